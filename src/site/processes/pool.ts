// Renderer processes, and the queue of jobs that wait for one.
//
// A renderer gets a few milliseconds of work at a time, so quick pages travel in batches and slow ones alone. The first
// renderer with room takes a job: a quiet site keeps one busy, and more start only when jobs are left waiting. On
// SQLite one more stands by, to take over at once from one that a slow query holds.
import { availableParallelism } from 'node:os';
import type { SiteFile } from '../files/folder.js';
import { type Abandon, type Job, mayStream, type Outcome, type Renderers } from '../jobs/jobs.js';
import { type RendererHost, RendererProcess, type Ticket } from './renderer-process.js';
import { ResumedStream } from './resumed-stream.js';
import { Supervisor, type SupervisorOptions } from './supervisor.js';

const BACKLOG_MS = 8;
const FIRST_COST_MS = 1;
const LEAST_COST_MS = 0.05;
/** On a database server a renderer runs many jobs at once. */
const SERVER_JOBS = 64;
/**
 * The jobs of one page in one renderer, which equals the connections that a page may use. Further jobs would wait
 * inside that renderer, where no other renderer could take them.
 */
const SERVER_JOBS_OF_A_PAGE = 8;
/**
 * The load up to which a renderer takes downloads, or extra jobs of a quick page. The rest is reserved for other pages.
 */
const SERVER_JOBS_BEFORE_RESERVE = 48;
/** A page counts as quick if it takes less than this, including its wait inside a busy renderer. */
const QUICK_MS = 3 * BACKLOG_MS;
const TICK_MS = 10;
/** A renderer that has been held for less than this may soon be free, so no other is started in its place. */
const SOON_FREE_MS = 250;
/** Renderers beyond the standing ones are stopped when they have had nothing to do for this long. */
const IDLE_MS = 60_000;

/**
 * On SQLite a slow query blocks its whole process, so allow more than there are cores. On PostgreSQL and MySQL each
 * process opens up to ten connections, so allow few.
 */
export function defaultWorkers(queriesBlock: boolean): number {
  const cores = availableParallelism();
  return queriesBlock ? Math.min(Math.max(cores, 4), 16) : Math.min(Math.max(cores - 1, 1), 4);
}

export interface PoolOptions extends SupervisorOptions {
  /** The most processes. */
  workers: number;
  /** Whether the database is SQLite, where a renderer runs one job at a time. */
  queriesBlock: boolean;
}

export class RendererPool extends Supervisor<Ticket, RendererProcess> implements Renderers {
  readonly #options: PoolOptions;
  readonly #cores = availableParallelism();
  /** A moving average of each page's milliseconds. */
  readonly #costs = new WeakMap<SiteFile, number>();
  readonly #idleTimer = setInterval(() => this.#stopIdle(), IDLE_MS / 4).unref();

  constructor(options: PoolOptions) {
    const overdue = (ms: number): string =>
      `No renderer was free for ${ms} ms. Look for slow queries, or raise --workers.`;
    super(options, { title: 'A renderer', tickMs: TICK_MS, overdue });
    this.#options = options;
  }

  render(job: Job, done: (outcome: Outcome) => void): Abandon {
    return this.#enqueue(job, (outcome) => {
      if (outcome.kind !== 'stream') done(outcome);
      else done({ ...outcome, body: new ResumedStream(outcome.body, (next) => this.#enqueue(job, next)) });
    });
  }

  #enqueue(job: Job, done: (outcome: Outcome) => void): Abandon {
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
    this.queue.push(ticket);
    this.dispatchSoon();
    return () => {
      ticket.isAbandoned = true;
      ticket.cancel?.();
    };
  }

  override close(): Promise<void> {
    clearInterval(this.#idleTimer);
    return super.close();
  }

  protected end(process: RendererProcess): void {
    // A renderer on SQLite has no queries to cancel on a server, so it can simply be killed.
    process.end(!this.#options.queriesBlock && process.state === 'ready' ? 'stop' : 'kill');
  }

  protected handOut(): void {
    const all = [...this.processes];
    // Renderers without downloads come first: a download would stall behind a slow query, and lose its renderer.
    const ready = all.filter(({ state }) => state === 'ready').sort((a, b) => a.streams - b.streams);
    const hasWaitingJobs = this.queue.length > 0 && this.#assign(ready, this.#crowdingPage(all));
    for (const process of ready) process.flush();
    this.#grow(hasWaitingJobs);
  }

  /** Assigns the queued jobs that fit. Returns whether any job was left because no renderer had room. */
  #assign(ready: readonly RendererProcess[], crowding: SiteFile | undefined): boolean {
    const left: Ticket[] = [];
    let isFull = false;
    for (const ticket of this.queue) {
      if (ticket.isAbandoned) continue;
      const { file } = ticket.job.match;
      if (isFull || file === crowding) {
        left.push(ticket);
        continue;
      }
      const cost = Math.max(this.#costs.get(file) ?? FIRST_COST_MS, LEAST_COST_MS);
      // A job that may have crashed a renderer runs alone, so its cost fills the backlog.
      ticket.cost = ticket.hasCrashed ? 2 * BACKLOG_MS : cost;
      const process = ready.find((one) => this.#hasRoom(one, ticket)) ?? this.#overflowFor(ticket, ready);
      if (process) process.add(ticket);
      else left.push(ticket);
      isFull = !process && (this.#options.queriesBlock || ready.every(({ load }) => load >= SERVER_JOBS));
    }
    this.queue = left;
    return isFull || (!this.#options.queriesBlock && left.length > 0);
  }

  #hasRoom(process: RendererProcess, ticket: Ticket): boolean {
    if (process.load === 0) return true;
    if (this.#options.queriesBlock) return process.backlog + ticket.cost <= BACKLOG_MS;
    if (process.load >= SERVER_JOBS) return false;
    const { file, download } = ticket.job.match;
    let ofThisPage = 0;
    for (const { job } of process.tickets) if (job.match.file === file && job.match.download === download) ofThisPage++;
    if (ofThisPage >= SERVER_JOBS_OF_A_PAGE) return false;
    return !mayStream(ticket.job) || process.load < SERVER_JOBS_BEFORE_RESERVE;
  }

  /**
   * When no more renderers can start, a quick page's extra jobs may wait inside one, where their queries share round
   * trips.
   */
  #overflowFor(ticket: Ticket, ready: readonly RendererProcess[]): RendererProcess | undefined {
    const { queriesBlock, workers } = this.#options;
    if (queriesBlock || ready.length < Math.min(workers, this.#cores)) return undefined;
    if (ticket.cost >= QUICK_MS || mayStream(ticket.job)) return undefined;
    const least = ready.reduce((a, b) => (b.load < a.load ? b : a));
    return least.load < SERVER_JOBS_BEFORE_RESERVE ? least : undefined;
  }

  /** The page whose slow queries hold every renderer but one. That one is kept for the other pages. */
  #crowdingPage(all: readonly RendererProcess[]): SiteFile | undefined {
    const most = Math.max(2, this.#options.workers - 1);
    if (all.length < most) return undefined;
    const files = all.flatMap(({ slowJob }) => slowJob?.match.file ?? []);
    return files.find((file) => files.filter((other) => other === file).length >= most);
  }

  /** How many renderers are kept running when the site is quiet. */
  get #standing(): number {
    return this.#options.queriesBlock ? 2 : 1;
  }

  #grow(hasWaitingJobs: boolean): void {
    const { living } = this;
    // Renderers start one at a time, since starting keeps a whole core busy.
    if (living.length >= this.#options.workers || living.some(({ state }) => state === 'starting')) return;
    const now = performance.now();
    const free = living.filter(({ state, activeAt }) => state === 'ready' || now - activeAt < SOON_FREE_MS).length;
    const allHaveDownloads = this.#options.queriesBlock && living.every(({ streams }) => streams > 0);
    const isWanted = free < this.#standing || allHaveDownloads || (hasWaitingJobs && free < this.#cores);
    if (!isWanted) return;
    // While the pages are being compiled, a second renderer would not get all their sources.
    if (living.length > 0 && this.#isCompiling(living)) return;
    const host: RendererHost = {
      queriesBlock: this.#options.queriesBlock,
      onTimed: ({ job }, ms) => this.#noteCost(job, ms),
      onReturned: (tickets) => {
        if (tickets.length > 0) this.queue = [...tickets, ...this.queue];
        this.dispatchSoon();
      },
    };
    this.spawn((launch) => new RendererProcess(launch, host));
  }

  #noteCost({ match: { file }, onlyCompiles, onlyAdmits }: Job, ms: number): void {
    const cost = this.#costs.get(file) ?? FIRST_COST_MS;
    // One very slow run must not keep a quick page out of batches for long.
    if (!onlyCompiles && !onlyAdmits) this.#costs.set(file, cost + (Math.min(ms, 4 * BACKLOG_MS) - cost) / 4);
  }

  #isCompiling(living: readonly RendererProcess[]): boolean {
    const compiles = ({ job }: Ticket): unknown => job.onlyCompiles;
    return this.queue.some(compiles) || living.some(({ tickets }) => [...tickets].some(compiles));
  }

  #stopIdle(): void {
    const ready = [...this.processes].filter(({ state }) => state === 'ready');
    for (const process of ready.slice(this.#standing)) {
      const isIdle = process.load + process.streams === 0 && performance.now() - process.activeAt > IDLE_MS;
      if (isIdle) this.end(process);
    }
  }
}
