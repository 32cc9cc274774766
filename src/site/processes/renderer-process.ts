// One renderer process, as the server sees it. On SQLite, one that has work and has been silent for a while is held:
// its watchdog says which job is running, and the others go back to the pool. Past the time limit it is killed.
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { RowloomError } from '../../base/errors.js';
import { type Head, type Job, jobFailure, type Outcome, unavailable } from '../jobs/jobs.js';
import { Child, type Launch, programAt, TIME_LIMIT_ADVICE } from './child-process.js';
import { ASK, type Frame, TELL } from './frames.js';
import { decodeOutcome, encodeJob } from './messages.js';
import type { Report } from './progress.js';
import { DisplacedError } from './resumed-stream.js';
import type { Queued } from './supervisor.js';

export const PROGRAM = programAt('renderer-main.js');

const HELD_AFTER_MS = 40;
/**
 * The assumed speed of the pipe, in characters. A job with a refused post may be megabytes long, and if it were taken
 * back while still being sent, it would never reach any renderer.
 */
const SENT_PER_MS = 10_000;
/** A job that nobody waits for gets this long to finish, since replacing its renderer costs about as much. */
const ABANDONED_MS = 300;
/** As `ABANDONED_MS`, for a renderer that also has downloads, which would have to run again from their start. */
const ABANDONED_BESIDE_DOWNLOADS_MS = 5000;
/** Beyond the time limit, for compiling a page and loading what it needs. */
const COMPILING_MS = 10_000;

export interface Ticket extends Queued {
  readonly done: (outcome: Outcome) => void;
  /** The milliseconds that it is expected to take. */
  cost: number;
  isAbandoned: boolean;
  /** Whether a renderer has died while it had this job. */
  hasCrashed: boolean;
  /** Cancels the job in the renderer that has it. */
  cancel: (() => void) | undefined;
  /** Its body, once that has begun. From then on it cannot move to another renderer. */
  stream: Readable | undefined;
}

/** What a renderer needs of its pool. */
export interface RendererHost {
  queriesBlock: boolean;
  /** A job has taken this long. */
  onTimed(ticket: Ticket, ms: number): void;
  /** These jobs need another renderer. */
  onReturned(tickets: Ticket[]): void;
}

export class RendererProcess extends Child<Ticket> {
  /** The cost of the jobs that it has yet to answer. */
  backlog = 0;
  readonly #host: RendererHost;
  readonly #timeoutMs: number;
  readonly #streams = new Map<number, Ticket>();
  #head: Head | undefined;
  #askedAt = 0;
  /** When its long jobs should have reached it. */
  #arrivedAt = 0;
  /** While held: the watchdog's last report, and when that job's first query began. */
  #report: Report | undefined;
  #queriedAt = 0;

  constructor(launch: Launch, host: RendererHost) {
    super(PROGRAM, launch);
    this.#host = host;
    this.#timeoutMs = launch.start.settings.statementTimeoutMs;
    createInterface({ input: this.watchdog })
      .on('error', () => {})
      .on('line', (line) => this.#onReport(JSON.parse(line)));
  }

  /** The jobs that it has yet to answer. */
  get tickets(): Iterable<Ticket> {
    return this.awaited.values();
  }

  get streams(): number {
    return this.#streams.size;
  }

  /** While held, the job that is running. */
  get slowJob(): Job | undefined {
    return this.state === 'held' ? this.#report && this.awaited.get(this.#report.id)?.job : undefined;
  }

  /** Takes a job, which goes out with the next `flush`. */
  add(ticket: Ticket): void {
    const id = ++this.lastId;
    this.#await(id, ticket);
    ticket.cancel = () => this.#ask(ASK.cancel, id);
    const text = encodeJob(ticket.job);
    if (text.length > SENT_PER_MS)
      this.#arrivedAt = Math.max(this.#arrivedAt, performance.now()) + text.length / SENT_PER_MS;
    this.frames.add(ASK.render, id, text);
  }

  supervise(now: number): void {
    if (!this.#host.queriesBlock) return;
    if (this.state === 'ready') this.#report = undefined;
    const silentMs = now - this.activeAt;
    const isDue = this.state === 'held' || (this.state === 'ready' && this.load > 0);
    if (!isDue || now < this.#arrivedAt || silentMs < HELD_AFTER_MS || now - this.#askedAt < HELD_AFTER_MS) return;
    const running = this.#report && this.awaited.get(this.#report.id);
    const graceMs = this.streams > 0 ? ABANDONED_BESIDE_DOWNLOADS_MS : ABANDONED_MS;
    if (running?.isAbandoned && silentMs > graceMs) this.end('kill', true);
    else if (running && this.#report?.query && now - this.#queriedAt > this.#timeoutMs) this.#timeOut(running);
    else if (silentMs > this.#timeoutMs + COMPILING_MS) this.#timeOut(running);
    else {
      this.state = 'held';
      this.#askedAt = now;
      this.watchdog.write(`${this.lastId}\n`);
    }
  }

  /**
   * Ends the process, and returns its jobs to the pool. Its streams fail, but with `isForOneJob`, which says that
   * another job is to blame, they may be resumed in another renderer.
   */
  end(how: 'kill' | 'stop', isForOneJob = false): void {
    this.terminate(how);
    this.#giveUp(isForOneJob);
  }

  #timeOut(running: Ticket | undefined): void {
    const { id, query } = this.#report ?? { id: 0 };
    if (running) {
      const { path } = running.job.match.file;
      const { position = { file: path } } = query ?? {};
      const page = position.file === path ? '' : ` of ${path}`;
      const what = query ? `Query "${query.id}"${page}` : 'The page';
      const message = `${what} passed the time limit of ${this.#timeoutMs} ms, and was stopped. ${TIME_LIMIT_ADVICE}`;
      this.#forget(id);
      this.#finish(id, running, unavailable(new RowloomError('LIMIT', message, { position })));
    }
    for (const ticket of running ? [] : this.tickets) ticket.hasCrashed = true;
    this.end('kill', running !== undefined);
  }

  #onReport(report: Report): void {
    // The renderer has answered since the watchdog was asked, and will itself report each job that it skips.
    if (this.state !== 'held') return;
    const last = this.#report;
    if (last?.id !== report.id || !last.query) this.#queriedAt = last ? this.#askedAt : this.activeAt;
    // A report has no query while the renderer is writing the next one's label. That must not restart the time limit.
    this.#report = last?.id === report.id && !report.query ? last : report;
    const others = [...this.awaited].filter(
      ([id, { stream }]) => id !== report.id && id <= report.takenBack && !stream,
    );
    for (const [id] of others) this.#forget(id);
    this.#host.onReturned(others.map(([, ticket]) => ticket));
  }

  protected onFrame({ kind, id, text, bytes, crc, ms }: Frame): void {
    if (kind === TELL.page && text !== '') this.#head = JSON.parse(text);
    const ticket = this.#forget(id);
    const isWanted = ticket !== undefined && !ticket.isAbandoned;
    if (kind === TELL.stream && !isWanted) this.#ask(ASK.cancel, id);
    if (!isWanted) return;
    if (kind === TELL.page || kind === TELL.stream || kind === TELL.other) this.#host.onTimed(ticket, ms);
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
        this.#host.onReturned([ticket]);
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
        this.launch.onProgress();
      },
      destroy: (error, destroyed) => {
        ticket.isAbandoned = true;
        if (this.#streams.delete(id)) this.#ask(ASK.cancel, id);
        this.launch.onProgress();
        destroyed(error);
      },
    });
    return ticket.stream;
  }

  #ask(kind: typeof ASK.more | typeof ASK.cancel, id: number): void {
    if (this.state === 'ending') return;
    this.frames.add(kind, id);
    this.flush();
  }

  #await(id: number, ticket: Ticket): void {
    if (this.awaited.size === 0 && this.state === 'ready') this.activeAt = performance.now();
    this.awaited.set(id, ticket);
    this.backlog += ticket.cost;
  }

  #forget(id: number): Ticket | undefined {
    const ticket = this.awaited.get(id);
    if (!ticket) return undefined;
    this.awaited.delete(id);
    this.backlog = this.awaited.size === 0 ? 0 : this.backlog - ticket.cost;
    ticket.cancel = undefined;
    return ticket;
  }

  #giveUp(mayResume: boolean): void {
    const tickets = [...this.tickets].filter(({ stream }) => !stream);
    for (const id of this.awaited.keys()) this.#forget(id);
    for (const [id, ticket] of this.#streams) {
      const { error } = jobFailure(ticket.job, 'A download was cut short, since its renderer ended.', 'SITE');
      this.#finish(id, ticket, unavailable(mayResume ? new DisplacedError(error) : error));
    }
    this.#host.onReturned(tickets);
  }

  /** Any of its jobs may have ended the process. Each gets one more try, and on SQLite gets it alone. */
  protected onCrash(): boolean {
    const hadOtherJobs = [...this.tickets].some(({ stream }) => !stream);
    for (const [id, ticket] of this.awaited) {
      if (ticket.stream) continue;
      if (ticket.hasCrashed) {
        const message = 'Two renderers ended while they ran this page. It may need too much memory.';
        this.#forget(id);
        this.#finish(id, ticket, jobFailure(ticket.job, message));
      }
      ticket.hasCrashed = true;
    }
    this.#giveUp(hadOtherJobs);
    return false;
  }
}
