// What the renderers and the writer have in common: a queue of work, and child processes that are started for it,
// replaced when they end, and stopped with the server. What becomes of the work of a process that ends is left to each.
import { messageOf, RowloomError } from '../../base/errors.js';
import { type Failure, type Job, jobFailure } from '../jobs/jobs.js';
import type { Child, Exit, Launch } from './child-process.js';
import type { Start } from './messages.js';

/** After a process has failed to start, no other is started for this long. */
const RESTART_PAUSE_MS = 500;
/** Work may wait this long even under a shorter time limit, which must leave time for a process to start. */
const LEAST_WAIT_MS = 10_000;

/** Work in the queue. */
export interface Queued {
  readonly job: Job;
  readonly createdAt: number;
  readonly done: (failure: Failure) => void;
  /** Whether nobody waits for it any more. */
  isAbandoned?: boolean;
}

export interface SupervisorOptions {
  timeoutMs: number;
  /** What a process that starts now is told. */
  start(): Start;
  onError(error: Error): void;
}

/** One kind of process. */
interface Role {
  /** Starts a message, as in "A renderer". */
  title: string;
  /** How often the time limits are checked while there is work. */
  tickMs: number;
  /** The message for work that has waited this long. */
  overdue(ms: number): string;
}

export abstract class Supervisor<Ticket extends Queued, Process extends Child<Ticket>> {
  protected readonly processes = new Set<Process>();
  protected queue: Ticket[] = [];
  readonly #options: SupervisorOptions;
  readonly #role: Role;
  readonly #cwd = process.cwd();
  #state: 'open' | 'restarting' | 'closed' = 'open';
  #timer: NodeJS.Timeout | undefined;
  #isDispatchDue = false;
  #mayStartAt = 0;

  constructor(options: SupervisorOptions, role: Role) {
    this.#options = options;
    this.#role = role;
  }

  /** Ends every process, calls `between`, and goes on with new ones. Work waits in the queue meanwhile. */
  async restart(between: () => Promise<void>): Promise<void> {
    if (this.#state === 'open') this.#state = 'restarting';
    await this.#endAll('restart');
    await between();
    if (this.#state === 'restarting') this.#state = 'open';
    this.dispatchSoon();
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    const ended = this.#endAll('close');
    this.#dispatch();
    await ended;
    clearInterval(this.#timer);
  }

  /** Gives work from the queue to the processes that have room, and starts more if they are needed. */
  protected abstract handOut(): void;

  protected abstract end(process: Process, reason: 'restart' | 'close'): void | Promise<void>;

  /** The processes that have not been told to end. */
  protected get living(): Process[] {
    return [...this.processes].filter(({ state }) => state !== 'ending');
  }

  /** Waits until the running code has queued all its work, so that the work shares one write to the pipe. */
  protected dispatchSoon(): void {
    if (this.#isDispatchDue) return;
    this.#isDispatchDue = true;
    queueMicrotask(() => {
      this.#isDispatchDue = false;
      this.#dispatch();
    });
  }

  protected spawn(create: (launch: Launch) => Process): void {
    if (performance.now() < this.#mayStartAt) return;
    try {
      const onExit = (exit: Exit | undefined): void => {
        this.processes.delete(child);
        if (exit) this.#onCrash(exit, child.hasStarted);
        this.dispatchSoon();
      };
      const child = create({
        start: this.#options.start(),
        cwd: this.#cwd,
        onProgress: () => this.dispatchSoon(),
        onExit,
      });
      this.processes.add(child);
    } catch (error) {
      this.#onCrash({ description: messageOf(error) }, false);
    }
  }

  async #endAll(reason: 'restart' | 'close'): Promise<void> {
    const exits = Array.from(this.processes, ({ exited }) => exited);
    await Promise.all([...this.living.map((process) => this.end(process, reason)), ...exits]);
  }

  #dispatch(): void {
    if (this.#state === 'open') this.handOut();
    if (this.#state === 'closed') this.#refuse(() => true, 'The server is stopping.');
    else this.#timer ??= setInterval(() => this.#tick(), this.#role.tickMs);
  }

  #onCrash({ description, signal }: Exit, hadStarted: boolean): void {
    if (!hadStarted) this.#mayStartAt = performance.now() + RESTART_PAUSE_MS;
    // A service manager signals the server and its children together.
    if (signal === 'SIGINT' || signal === 'SIGTERM') return;
    const problem = `${this.#role.title} ${hadStarted ? 'ended' : 'could not start'}: ${description}.`;
    // A SIGKILL came from outside, so it does not show that the next process will fail to start.
    const isHopeless = !hadStarted && this.processes.size === 0 && signal !== 'SIGKILL';
    if (isHopeless && this.queue.length > 0) this.#refuse(() => true, problem);
    else this.#options.onError(new RowloomError('SITE', `${problem} Another takes its place.`));
  }

  #tick(): void {
    const now = performance.now();
    const all = [...this.processes];
    for (const process of all) process.supervise(now);
    if (this.queue.length > 0 || all.some(({ state }) => state === 'held')) {
      const longest = Math.max(this.#options.timeoutMs, LEAST_WAIT_MS);
      this.#refuse(({ createdAt, job }) => now - createdAt > longest && !job.onlyCompiles, this.#role.overdue(longest));
      this.#dispatch();
    } else if (all.every(({ load }) => load === 0)) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  }

  #refuse(isRefused: (ticket: Ticket) => boolean, message: string): void {
    const refused = this.queue.filter(isRefused);
    if (refused.length === 0) return;
    this.queue = this.queue.filter((ticket) => !isRefused(ticket));
    for (const { job, done, isAbandoned } of refused) if (!isAbandoned) done(jobFailure(job, message));
  }
}
