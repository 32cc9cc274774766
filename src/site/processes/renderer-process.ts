// One renderer process, as the server sees it. Its states:
//   starting  until it says that it is ready
//   ready     it takes jobs
//   held      on SQLite, it has work and has been silent for a while. Its watchdog says which job is running, and the
//             others go back to the pool. Its next frame makes it ready again; past the time limit it is killed.
//   ending    it has been killed, or told to stop
import type { ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';
import { type Duplex, Readable } from 'node:stream';
import { serialize } from 'node:v8';
import { RowloomError } from '../../base/errors.js';
import { type Head, type Job, type Outcome, unavailable } from '../jobs/jobs.js';
import { ASK, FRAMES_FD, type Frame, FrameWriter, frameReader, TELL } from './frames.js';
import { decodeOutcome, encodeJob, type Start } from './messages.js';
import { type Report, WATCHDOG_FD } from './progress.js';
import { programAt, spawnChild } from './spawn.js';

export const PROGRAM = programAt('renderer-main.js');

const HELD_AFTER_MS = 40;
/** A job that nobody waits for is left this long to finish, since a new process costs about as much. */
const ABANDONED_MS = 300;
/** Beyond the time limit, for compiling a page and loading what it needs. */
const COMPILING_MS = 10_000;
/** For cancelling queries on a database server. */
const STOPPING_MS = 300;

/** A job on its way. */
export interface Ticket {
  readonly job: Job;
  readonly done: (outcome: Outcome) => void;
  readonly createdAt: number;
  /** The milliseconds that it is expected to take. */
  cost: number;
  isAbandoned: boolean;
  /** Whether a renderer has died with this job in its hands. */
  hasCrashed: boolean;
  /** Tells the renderer that has it. */
  cancel: (() => void) | undefined;
  /** Its body, once that has begun. From then on it cannot move to another renderer. */
  stream: Readable | undefined;
}

export interface ProcessEvents {
  /** It may have room for more jobs. */
  onProgress(): void;
  /** A job has taken this long. */
  onTimed(ticket: Ticket, ms: number): void;
  /** These jobs need another renderer. */
  onReturned(tickets: Ticket[]): void;
  /** `trouble` says why, unless the server ended it. */
  onExit(process: RendererProcess, trouble: string | undefined): void;
}

export class RendererProcess {
  state: 'starting' | 'ready' | 'held' | 'ending' = 'starting';
  hasStarted = false;
  /** The cost of the jobs that it has yet to answer. */
  backlog = 0;
  /** When it last had something to do, or was last heard from. */
  activeAt = performance.now();
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  readonly #frames: Duplex;
  readonly #watchdog: Duplex;
  readonly #writer: FrameWriter;
  readonly #events: ProcessEvents;
  readonly #timeoutMs: number;
  /** The jobs and streams for which a frame is due. */
  readonly #awaited = new Map<number, Ticket>();
  readonly #streams = new Map<number, Ticket>();
  #lastId = 0;
  #head: Head | undefined;
  #askedAt = 0;
  /** While held: the watchdog's last report, and when that job's first query began. */
  #report: Report | undefined;
  #queriedAt = 0;

  constructor(start: Start, cwd: string, events: ProcessEvents) {
    this.#events = events;
    this.#timeoutMs = start.settings.statementTimeoutMs;
    const { child, ended } = spawnChild(PROGRAM, cwd);
    this.#child = child;
    this.exited = ended.then((trouble) => this.#onExit(trouble));
    this.#frames = child.stdio[FRAMES_FD] as Duplex;
    this.#watchdog = child.stdio[WATCHDOG_FD] as Duplex;
    createInterface({ input: this.#watchdog })
      .on('error', () => {})
      .on('line', (line) => this.#onReport(JSON.parse(line)));
    const read = frameReader((frame) => this.#onFrame(frame));
    this.#frames.on('data', (chunk: Buffer) => {
      if (this.state === 'ending') return;
      this.activeAt = performance.now();
      this.state = 'ready';
      this.hasStarted = true;
      this.#report = undefined;
      read(chunk);
      events.onProgress();
    });
    this.#writer = new FrameWriter(this.#frames);
    this.#writer.add(ASK.start, 0, '', serialize(start));
    this.flush();
  }

  /** The jobs that it has yet to answer. */
  get tickets(): Iterable<Ticket> {
    return this.#awaited.values();
  }

  get load(): number {
    return this.#awaited.size;
  }

  get streams(): number {
    return this.#streams.size;
  }

  /** The job that has it held. */
  get slowJob(): Job | undefined {
    return this.#report && this.#awaited.get(this.#report.id)?.job;
  }

  /** Takes a job, which goes out with the next `flush`. */
  add(ticket: Ticket): void {
    const id = ++this.#lastId;
    this.#await(id, ticket);
    ticket.cancel = () => this.#ask(ASK.cancel, id);
    this.#writer.add(ASK.render, id, encodeJob(ticket.job));
  }

  flush(): void {
    this.#writer.flush();
  }

  /** On SQLite, call this often while it has work. */
  supervise(now: number): void {
    const silentMs = now - this.activeAt;
    const isDue = this.state === 'held' || (this.state === 'ready' && this.load > 0);
    if (!isDue || silentMs < HELD_AFTER_MS || now - this.#askedAt < HELD_AFTER_MS) return;
    const running = this.#report && this.#awaited.get(this.#report.id);
    if (running?.isAbandoned && silentMs > ABANDONED_MS) this.kill();
    else if (running && this.#report?.query && now - this.#queriedAt > this.#timeoutMs) this.#timeOut(running);
    else if (silentMs > this.#timeoutMs + COMPILING_MS) this.#timeOut(running);
    else {
      this.state = 'held';
      this.#askedAt = now;
      this.#watchdog.write(`${this.#lastId}\n`);
    }
  }

  /** Ends it at once. Its jobs go back to the pool, and its streams fail. */
  kill(): void {
    this.state = 'ending';
    this.#child.kill('SIGKILL');
    this.#giveUp();
  }

  /** Lets it close its connections first. */
  stop(): void {
    this.state = 'ending';
    this.#frames.end();
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOPPING_MS);
    void this.exited.then(() => clearTimeout(timer));
    this.#giveUp();
  }

  #timeOut(running: Ticket | undefined): void {
    const { id, query } = this.#report ?? { id: 0 };
    if (running) {
      const { path } = running.job.match.file;
      const { position = { file: path } } = query ?? {};
      const page = position.file === path ? '' : ` of ${path}`;
      const what = query ? `Query "${query.id}"${page}` : 'The page';
      const advice = 'Make it faster, or raise --timeout (the option statementTimeoutMs).';
      const message = `${what} passed the time limit of ${this.#timeoutMs} ms, and was stopped. ${advice}`;
      this.#forget(id);
      this.#finish(id, running, unavailable(new RowloomError('LIMIT', message, { position })));
    }
    for (const ticket of running ? [] : this.tickets) ticket.hasCrashed = true;
    this.kill();
  }

  #onReport(report: Report): void {
    // A frame has come since the question. Each job that was taken back gets its own.
    if (this.state !== 'held') return;
    const last = this.#report;
    if (last?.id !== report.id || !last.query) this.#queriedAt = last ? this.#askedAt : this.activeAt;
    // A label that was being written is no reason to start the clock again.
    this.#report = last?.id === report.id && !report.query ? last : report;
    const others = [...this.#awaited].filter(
      ([id, { stream }]) => id !== report.id && id <= report.takenBack && !stream,
    );
    for (const [id] of others) this.#forget(id);
    this.#events.onReturned(others.map(([, ticket]) => ticket));
  }

  #onFrame({ kind, id, text, bytes, crc, ms }: Frame): void {
    if (kind === TELL.page && text !== '') this.#head = JSON.parse(text);
    const ticket = this.#forget(id);
    const isWanted = ticket !== undefined && !ticket.isAbandoned;
    if (kind === TELL.stream && !isWanted) this.#ask(ASK.cancel, id);
    if (!isWanted) return;
    if (kind === TELL.page || kind === TELL.stream || kind === TELL.other) this.#events.onTimed(ticket, ms);
    switch (kind) {
      case TELL.page:
        ticket.done({ kind: 'page', head: this.#head as Head, body: bytes, crc });
        break;
      case TELL.stream:
        ticket.done({ kind: 'stream', head: JSON.parse(text), body: this.#open(id, ticket) });
        break;
      case TELL.piece:
        ticket.stream?.push(bytes);
        break;
      case TELL.end:
        this.#streams.delete(id);
        ticket.stream?.push(null);
        break;
      case TELL.skipped:
        this.#events.onReturned([ticket]);
        break;
      default:
        this.#finish(id, ticket, decodeOutcome(bytes));
    }
  }

  #finish(id: number, ticket: Ticket, outcome: Outcome): void {
    if (ticket.stream) {
      this.#streams.delete(id);
      ticket.stream.destroy(outcome.kind === 'failed' ? outcome.error : undefined);
    } else if (!ticket.isAbandoned) ticket.done(outcome);
  }

  /** One piece is asked for at a time, so a slow visitor holds back the query and nothing piles up. */
  #open(id: number, ticket: Ticket): Readable {
    this.#streams.set(id, ticket);
    ticket.stream = new Readable({
      read: () => {
        if (!this.#streams.has(id)) return;
        this.#await(id, ticket);
        this.#ask(ASK.more, id);
        this.#events.onProgress();
      },
      destroy: (error, destroyed) => {
        ticket.isAbandoned = true;
        if (this.#streams.delete(id)) this.#ask(ASK.cancel, id);
        this.#events.onProgress();
        destroyed(error);
      },
    });
    return ticket.stream;
  }

  #ask(kind: typeof ASK.more | typeof ASK.cancel, id: number): void {
    if (this.state === 'ending') return;
    this.#writer.add(kind, id);
    this.flush();
  }

  #await(id: number, ticket: Ticket): void {
    if (this.#awaited.size === 0 && this.state === 'ready') this.activeAt = performance.now();
    this.#awaited.set(id, ticket);
    this.backlog += ticket.cost;
  }

  #forget(id: number): Ticket | undefined {
    const ticket = this.#awaited.get(id);
    if (!ticket) return undefined;
    this.#awaited.delete(id);
    this.backlog = this.#awaited.size === 0 ? 0 : this.backlog - ticket.cost;
    ticket.cancel = undefined;
    return ticket;
  }

  #giveUp(): void {
    const tickets = [...this.tickets].filter(({ stream }) => !stream);
    for (const id of this.#awaited.keys()) this.#forget(id);
    for (const [id, ticket] of this.#streams) {
      const position = { file: ticket.job.match.file.path };
      const error = new RowloomError('SITE', 'A download was cut short, since its renderer ended.', { position });
      this.#finish(id, ticket, unavailable(error));
    }
    this.#events.onReturned(tickets);
  }

  #onExit(trouble: string): void {
    const { state } = this;
    this.state = 'ending';
    for (const pipe of [this.#frames, this.#watchdog]) pipe?.destroy();
    if (state !== 'ending') this.#blameJobs();
    this.#giveUp();
    const when = state === 'starting' ? 'A renderer could not start' : 'A renderer ended';
    this.#events.onExit(this, state === 'ending' ? undefined : `${when}: ${trouble}.`);
  }

  /** Any of its jobs may have ended the process. Each gets one more try, and on SQLite gets it alone. */
  #blameJobs(): void {
    for (const [id, ticket] of this.#awaited) {
      if (ticket.stream) continue;
      if (ticket.hasCrashed) {
        const position = { file: ticket.job.match.file.path };
        const message = 'Two renderers ended while they ran this page. It may need too much memory.';
        this.#forget(id);
        this.#finish(id, ticket, unavailable(new RowloomError('LIMIT', message, { position })));
      }
      ticket.hasCrashed = true;
    }
  }
}
