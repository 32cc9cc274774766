// Renderer processes, and the queue of jobs that wait for one.
//
// A renderer gets a few milliseconds of work at a time, so quick pages travel in batches and slow ones alone. The first
// renderer with room takes a job: a quiet site keeps one busy, and more start only when jobs are left waiting. On
// SQLite one more stands by, to take over at once from one that a slow query holds.
import { availableParallelism } from 'node:os';
import { messageOf, RowloomError } from '../../base/errors.js';
import type { SiteFile } from '../files/folder.js';
import { type Abandon, type Job, type Outcome, type Renderers, unavailable } from '../jobs/jobs.js';
import type { Start } from './messages.js';
import { type ProcessEvents, RendererProcess, type Ticket } from './renderer-process.js';

const BACKLOG_MS = 8;
const FIRST_COST_MS = 1;
const LEAST_COST_MS = 0.05;
/** On a database server a renderer has ten connections, and one page's jobs leave two for the others. */
const SERVER_JOBS = 64;
const SERVER_JOBS_OF_A_PAGE = 8;
const SUPERVISE_MS = 10;
/** A renderer that is held for less than this is not worth starting another for. */
const SOON_FREE_MS = 250;
const RESTART_PAUSE_MS = 500;
/** A renderer that a busy spell started is stopped when it has had nothing to do for this long. */
const IDLE_MS = 60_000;

/** SQLite's renderers are also there to be held by slow queries. A server's each bring a pool of connections. */
export function defaultWorkers(queriesBlock: boolean): number {
  const cores = availableParallelism();
  return queriesBlock ? Math.min(Math.max(cores, 4), 16) : Math.min(Math.max(cores - 1, 1), 4);
}

export interface PoolOptions {
  /** The most processes. */
  workers: number;
  queriesBlock: boolean;
  timeoutMs: number;
  /** What a renderer that starts now is told. */
  start(): Start;
  onError(error: Error): void;
}

export class RendererPool implements Renderers {
  readonly #options: PoolOptions;
  readonly #cwd = process.cwd();
  readonly #cores = availableParallelism();
  /** A moving average of each page's milliseconds. */
  readonly #costs = new WeakMap<SiteFile, number>();
  readonly #processes = new Set<RendererProcess>();
  readonly #idleTimer = setInterval(() => this.#stopIdle(), IDLE_MS / 4).unref();
  #queue: Ticket[] = [];
  #supervisor: NodeJS.Timeout | undefined;
  #isDispatchDue = false;
  #mayStartAt = 0;
  #state: 'open' | 'restarting' | 'closed' = 'open';

  readonly #events: ProcessEvents = {
    onProgress: () => this.#dispatchSoon(),
    onTimed: ({ job }, ms) => {
      if (job.onlyCompiles) return;
      const { file } = job.match;
      const cost = this.#costs.get(file) ?? FIRST_COST_MS;
      // One very slow run must not make a quick page travel alone for long.
      this.#costs.set(file, cost + (Math.min(ms, 4 * BACKLOG_MS) - cost) / 4);
    },
    onReturned: (tickets) => {
      if (tickets.length > 0) this.#queue = [...tickets, ...this.#queue];
      this.#dispatchSoon();
    },
    onExit: (process, trouble) => {
      this.#processes.delete(process);
      if (trouble) this.#onTrouble(trouble, process.hasStarted);
      this.#dispatchSoon();
    },
  };

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  render(job: Job, done: (outcome: Outcome) => void): Abandon {
    const ticket: Ticket = {
      job,
      done,
      createdAt: performance.now(),
      cost: 0,
      isAbandoned: false,
      hasCrashed: false,
      cancel: undefined,
      stream: undefined,
    };
    this.#queue.push(ticket);
    this.#dispatchSoon();
    return () => {
      ticket.isAbandoned = true;
      ticket.cancel?.();
    };
  }

  async restart(between: () => Promise<void>): Promise<void> {
    if (this.#state === 'open') this.#state = 'restarting';
    await this.#endAll();
    await between();
    if (this.#state === 'restarting') this.#state = 'open';
    this.#dispatchSoon();
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    clearInterval(this.#idleTimer);
    const ended = this.#endAll();
    this.#dispatch();
    await ended;
  }

  async #endAll(): Promise<void> {
    const processes = [...this.#processes];
    for (const process of processes) this.#end(process);
    await Promise.all(processes.map(({ exited }) => exited));
  }

  #end(process: RendererProcess): void {
    if (process.state === 'ending') return;
    // A reader of SQLite has nothing to finish.
    if (!this.#options.queriesBlock && process.state === 'ready') process.stop();
    else process.kill();
  }

  /** Once the code that is running now has added all its jobs, so that they share a write. */
  #dispatchSoon(): void {
    if (this.#isDispatchDue) return;
    this.#isDispatchDue = true;
    queueMicrotask(() => {
      this.#isDispatchDue = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    if (this.#state === 'closed') this.#refuse(() => true, 'The server is stopping.');
    if (this.#state !== 'open') return;
    const all = [...this.#processes];
    // A download would stall behind a slow query, and be lost with its renderer.
    const ready = all.filter(({ state }) => state === 'ready').sort((a, b) => a.streams - b.streams);
    const wantsRoom = this.#queue.length > 0 && this.#handOut(ready, this.#crowdingPage(all));
    for (const process of ready) process.flush();
    this.#grow(all, wantsRoom);
    this.#supervisor ??= setInterval(() => this.#supervise(), SUPERVISE_MS);
  }

  /** Gives out what it can, and says whether a job was left for want of a renderer. */
  #handOut(ready: readonly RendererProcess[], crowding: SiteFile | undefined): boolean {
    const left: Ticket[] = [];
    let isFull = false;
    for (const ticket of this.#queue) {
      if (ticket.isAbandoned) continue;
      const { file } = ticket.job.match;
      if (isFull || file === crowding) {
        left.push(ticket);
        continue;
      }
      const cost = Math.max(this.#costs.get(file) ?? FIRST_COST_MS, LEAST_COST_MS);
      // No other job joins one that may have ended a process.
      ticket.cost = ticket.hasCrashed ? 2 * BACKLOG_MS : cost;
      const process = ready.find((one) => this.#hasRoom(one, ticket));
      if (process) process.add(ticket);
      else left.push(ticket);
      isFull = !process && (this.#options.queriesBlock || ready.every(({ load }) => load >= SERVER_JOBS));
    }
    this.#queue = left;
    return isFull || (!this.#options.queriesBlock && left.length > 0);
  }

  #hasRoom(process: RendererProcess, ticket: Ticket): boolean {
    if (process.load === 0) return true;
    if (this.#options.queriesBlock) return process.backlog + ticket.cost <= BACKLOG_MS;
    if (process.load >= SERVER_JOBS) return false;
    let ofThisPage = 0;
    for (const { job } of process.tickets) if (job.match.file === ticket.job.match.file) ofThisPage++;
    return ofThisPage < SERVER_JOBS_OF_A_PAGE;
  }

  /** The page whose slow queries hold every renderer but one. That one is kept for the other pages. */
  #crowdingPage(all: readonly RendererProcess[]): SiteFile | undefined {
    const most = Math.max(2, this.#options.workers - 1);
    if (all.length < most) return undefined;
    const files = all.flatMap(({ slowJob }) => slowJob?.match.file ?? []);
    return files.find((file) => files.filter((other) => other === file).length >= most);
  }

  get #standing(): number {
    return this.#options.queriesBlock ? 2 : 1;
  }

  #grow(all: readonly RendererProcess[], wantsRoom: boolean): void {
    const living = all.filter(({ state }) => state !== 'ending');
    // One at a time: a start takes a whole core.
    if (living.length >= this.#options.workers || living.some(({ state }) => state === 'starting')) return;
    const now = performance.now();
    const free = living.filter(({ state, activeAt }) => state === 'ready' || now - activeAt < SOON_FREE_MS).length;
    const isWanted = free < this.#standing || (wantsRoom && free < this.#cores);
    if (!isWanted || now < this.#mayStartAt) return;
    // While the pages are being compiled, a second renderer would not get all their sources.
    if (living.length > 0 && this.#isCompiling(living)) return;
    try {
      this.#processes.add(new RendererProcess(this.#options.start(), this.#cwd, this.#events));
    } catch (error) {
      this.#onTrouble(`A renderer could not start: ${messageOf(error)}.`, false);
    }
  }

  #isCompiling(living: readonly RendererProcess[]): boolean {
    return [this.#queue, ...living.map(({ tickets }) => [...tickets])].flat().some(({ job }) => job.onlyCompiles);
  }

  #onTrouble(trouble: string, hadStarted: boolean): void {
    // A service manager signals the server and its renderers together.
    const wasAskedTo = /SIGINT|SIGTERM/.test(trouble);
    if (wasAskedTo) return;
    if (!hadStarted) this.#mayStartAt = performance.now() + RESTART_PAUSE_MS;
    const isHopeless = !hadStarted && this.#processes.size === 0 && !trouble.includes('SIGKILL');
    if (isHopeless && this.#queue.length > 0) this.#refuse(() => true, trouble);
    else this.#options.onError(new RowloomError('SITE', `${trouble} Another takes its place.`));
  }

  #supervise(): void {
    const now = performance.now();
    const { queriesBlock, timeoutMs } = this.#options;
    const all = [...this.#processes];
    if (queriesBlock) for (const process of all) process.supervise(now);
    if (this.#queue.length > 0 || all.some(({ state }) => state === 'held')) {
      // A short limit on queries must leave time for a renderer to start.
      const longest = Math.max(timeoutMs, 10_000);
      const message = `No renderer was free for ${longest} ms. Look for slow queries, or raise --workers.`;
      this.#refuse(({ createdAt, job }) => now - createdAt > longest && !job.onlyCompiles, message);
      this.#dispatch();
    } else if (all.every(({ load }) => load === 0)) {
      clearInterval(this.#supervisor);
      this.#supervisor = undefined;
    }
  }

  #refuse(isRefused: (ticket: Ticket) => boolean, message: string): void {
    const refused = this.#queue.filter(isRefused);
    if (refused.length === 0) return;
    this.#queue = this.#queue.filter((ticket) => !isRefused(ticket));
    for (const { job, done, isAbandoned } of refused) {
      const position = { file: job.match.file.path };
      if (!isAbandoned) done(unavailable(new RowloomError('LIMIT', message, { position })));
    }
  }

  #stopIdle(): void {
    const ready = [...this.#processes].filter(({ state }) => state === 'ready');
    for (const process of ready.slice(this.#standing)) {
      const isIdle = process.load + process.streams === 0 && performance.now() - process.activeAt > IDLE_MS;
      if (isIdle) this.#end(process);
    }
  }
}
