// The writer process, as the server sees it. Posts have a process of their own so that a slow one holds up no page and
// can be stopped, and since a renderer's jobs are run again when it dies, which a post must never be.
//
// A post waits in the queue until a writer is ready and has room. Once it is sent it never returns there: if that
// writer ends before it has answered, the post fails, and is in doubt.
import { setTimeout as pause } from 'node:timers/promises';
import { jobFailure } from '../jobs/jobs.js';
import type { Post, PostOutcome, Writer } from '../jobs/posts.js';
import { Child, type Exit, programAt, TIME_LIMIT_ADVICE } from './child-process.js';
import { ASK, type Frame, TELL } from './frames.js';
import { decodeOutcome, encodePost, HEARTBEAT_MS } from './messages.js';
import { type Queued, Supervisor, type SupervisorOptions } from './supervisor.js';

const PROGRAM = programAt('writer-main.js');

/** The most posts that are sent at a time, and so the most that one crash can put in doubt. */
const MOST_SENT = 64;
/** Beyond the time limit, for compiling a page and loading what it needs. */
const COMPILING_MS = 1500;
/** When the server stops, the posts of visitors who have left get this long to finish. */
const LAST_POSTS_MS = 50;

interface PostTicket extends Queued {
  readonly post: Post;
  readonly done: (outcome: PostOutcome) => void;
}

class WriterProcess extends Child<PostTicket> {
  /** Counted in timer ticks, so that a stall of this process is not blamed on the writer. */
  #missedHeartbeats = 0;

  add(ticket: PostTicket): void {
    this.awaited.set(++this.lastId, ticket);
    this.frames.add(ASK.post, this.lastId, encodePost(ticket.post), ticket.post.body);
  }

  supervise(): void {
    const { statementTimeoutMs } = this.launch.start.settings;
    this.#missedHeartbeats = this.load > 0 ? this.#missedHeartbeats + 1 : 0;
    if (this.#missedHeartbeats * HEARTBEAT_MS <= statementTimeoutMs + COMPILING_MS) return;
    this.end(
      'kill',
      `This post, or one beside it, passed the time limit of ${statementTimeoutMs} ms. ${TIME_LIMIT_ADVICE}`,
    );
  }

  /** `reason` is for the posts that it has not answered. */
  end(how: 'kill' | 'stop', reason: string): void {
    this.terminate(how);
    this.#putInDoubt(reason);
  }

  protected onFrame({ kind, id, text, bytes }: Frame): void {
    const ticket = this.awaited.get(id);
    this.awaited.delete(id);
    this.#missedHeartbeats = 0;
    ticket?.done(kind === TELL.stored ? { kind: 'stored', location: text } : decodeOutcome<PostOutcome>(bytes));
  }

  protected onCrash({ description }: Exit): boolean {
    const hadPosts = this.load > 0;
    this.#putInDoubt(`The writer ended while this post ran: ${description}.`);
    return hadPosts;
  }

  #putInDoubt(reason: string): void {
    for (const { job, done } of this.awaited.values()) done({ ...jobFailure(job, reason), isInDoubt: true });
    this.awaited.clear();
  }
}

export class SupervisedWriter extends Supervisor<PostTicket, WriterProcess> implements Writer {
  constructor(options: SupervisorOptions) {
    super(options, {
      title: 'The writer',
      tickMs: HEARTBEAT_MS,
      overdue: (ms) => `The writer was not free for ${ms} ms.`,
    });
  }

  /** Starts the process now, rather than at the first post. */
  warmUp(): void {
    if (this.living.length === 0) this.spawn((launch) => new WriterProcess(PROGRAM, launch));
  }

  post(post: Post): Promise<PostOutcome> {
    return new Promise((done) => {
      this.queue.push({ job: post.job, post, createdAt: performance.now(), done });
      this.dispatchSoon();
    });
  }

  protected handOut(): void {
    if (this.queue.length === 0) return;
    this.warmUp();
    const [writer] = this.living;
    if (writer?.state !== 'ready') return;
    for (const ticket of this.queue.splice(0, MOST_SENT - writer.load)) writer.add(ticket);
    writer.flush();
  }

  protected async end(writer: WriterProcess, reason: 'restart' | 'close'): Promise<void> {
    if (reason === 'restart') return writer.end('kill', 'The database was replaced while this post ran.');
    if (writer.load > 0) await pause(LAST_POSTS_MS);
    writer.end(writer.load > 0 ? 'kill' : 'stop', 'The server stopped while this post ran.');
  }
}
