// The writer process, as the server sees it. Posts have a process of their own so that a slow one holds up no page and
// can be stopped, and since a renderer's jobs are run again when it dies, which a post must never be.
//
// A post waits here until a writer is ready and has room. From then on it is sent: if that writer ends before it has
// answered, the post fails, and is in doubt.
import type { ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { setTimeout as pause } from 'node:timers/promises';
import { serialize } from 'node:v8';
import { messageOf, RowloomError } from '../../base/errors.js';
import { unavailable } from '../jobs/jobs.js';
import type { Post, PostOutcome, Writer } from '../jobs/posts.js';
import { ASK, FRAMES_FD, type Frame, FrameWriter, frameReader, TELL } from './frames.js';
import type { Start } from './messages.js';
import { programAt, spawnChild } from './spawn.js';
import { decodePostOutcome, encodePost, HEARTBEAT_MS } from './writer-messages.js';

const PROGRAM = programAt('writer-main.js');

/** As many as this can be put in doubt by one death. */
const MOST_SENT = 64;
/** Beyond the time limit, for compiling a page and loading what it needs. */
const COMPILING_MS = 1500;
const LEAST_WAIT_MS = 10_000;
const RESTART_PAUSE_MS = 500;
/** At a stop, for the posts of visitors who have left. */
const LAST_POSTS_MS = 50;
/** For closing its connections. */
const STOPPING_MS = 300;

interface Ticket {
  post: Post;
  createdAt: number;
  settle(outcome: PostOutcome): void;
}

interface Child {
  process: ChildProcess;
  pipe: Duplex;
  frames: FrameWriter;
  isReady: boolean;
  exited: Promise<void>;
}

export interface WriterOptions {
  timeoutMs: number;
  /** What a writer that starts now is told. */
  start(): Start;
  onError(error: Error): void;
}

export class WriterProcess implements Writer {
  readonly #options: WriterOptions;
  readonly #cwd = process.cwd();
  readonly #sent = new Map<number, Ticket>();
  readonly #supervisor = setInterval(() => this.#supervise(), HEARTBEAT_MS).unref();
  #queue: Ticket[] = [];
  #child: Child | undefined;
  #lastExit: Promise<void> = Promise.resolve();
  #state: 'open' | 'restarting' | 'closed' = 'open';
  #lastId = 0;
  /** The looks for which it has had posts and said nothing. Time would also count a pause of the server's own. */
  #silentLooks = 0;
  #mayStartAt = 0;
  #isDispatchDue = false;

  constructor(options: WriterOptions) {
    this.#options = options;
  }

  /** Starts the process now, rather than at the first post. */
  warmUp(): void {
    this.#child ??= this.#spawn();
  }

  post(post: Post): Promise<PostOutcome> {
    return new Promise((settle) => {
      this.#queue.push({ post, createdAt: performance.now(), settle });
      if (this.#isDispatchDue) return;
      this.#isDispatchDue = true;
      // Once the code that is running now has added all its posts, so that they share a write and a commit.
      queueMicrotask(() => {
        this.#isDispatchDue = false;
        this.#dispatch();
      });
    });
  }

  async restart(between: () => Promise<void>): Promise<void> {
    if (this.#state === 'open') this.#state = 'restarting';
    await this.#end('The database was replaced while this post ran.', 0);
    await between();
    if (this.#state === 'restarting') this.#state = 'open';
    this.#dispatch();
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    clearInterval(this.#supervisor);
    this.#dispatch();
    if (this.#sent.size > 0) await pause(LAST_POSTS_MS);
    await this.#end('The server stopped while this post ran.', this.#sent.size > 0 ? 0 : STOPPING_MS);
  }

  #dispatch(): void {
    if (this.#state === 'closed') this.#refuse(() => true, 'The server is stopping.');
    if (this.#state !== 'open' || this.#queue.length === 0) return;
    if (performance.now() >= this.#mayStartAt) this.warmUp();
    const child = this.#child;
    if (!child?.isReady) return;
    for (const ticket of this.#queue.splice(0, MOST_SENT - this.#sent.size)) {
      this.#sent.set(++this.#lastId, ticket);
      child.frames.add(ASK.post, this.#lastId, encodePost(ticket.post), ticket.post.body);
    }
    child.frames.flush();
  }

  #spawn(): Child | undefined {
    try {
      const { child: process, ended } = spawnChild(PROGRAM, this.#cwd);
      const pipe = process.stdio[FRAMES_FD] as Duplex;
      const exited = ended.then((trouble) => this.#onExit(child, trouble));
      const child: Child = { process, pipe, frames: new FrameWriter(pipe), isReady: false, exited };
      const read = frameReader((frame) => this.#onFrame(frame));
      pipe.on('data', (chunk: Buffer) => {
        if (this.#child !== child) return;
        child.isReady = true;
        this.#silentLooks = 0;
        read(chunk);
        this.#dispatch();
      });
      child.frames.add(ASK.start, 0, '', serialize(this.#options.start()));
      child.frames.flush();
      return child;
    } catch (error) {
      this.#mayStartAt = performance.now() + RESTART_PAUSE_MS;
      this.#refuse(() => true, `The writer could not start: ${messageOf(error)}.`);
      return undefined;
    }
  }

  #onFrame({ kind, id, text, bytes }: Frame): void {
    const ticket = this.#sent.get(id);
    this.#sent.delete(id);
    ticket?.settle(kind === TELL.stored ? { kind: 'stored', location: text } : decodePostOutcome(bytes));
  }

  #onExit(child: Child, trouble: string): void {
    for (const pipe of child.process.stdio) pipe?.destroy();
    if (this.#child !== child) return;
    if (!child.isReady) this.#mayStartAt = performance.now() + RESTART_PAUSE_MS;
    // A service manager signals the server and its children together.
    const isNews = this.#sent.size === 0 && !/SIGINT|SIGTERM/.test(trouble);
    if (isNews)
      this.#options.onError(new RowloomError('SITE', `The writer ended: ${trouble}. Another takes its place.`));
    this.#giveUp(`The writer ended while this post ran: ${trouble}.`);
    this.#dispatch();
  }

  /** Resolves once no writer is left. */
  #end(reason: string, graceMs: number): Promise<void> {
    const child = this.#child;
    if (!child) return this.#lastExit;
    const kill = (): boolean => child.process.kill('SIGKILL');
    const timer = setTimeout(kill, graceMs);
    if (graceMs > 0) child.pipe.end();
    else kill();
    this.#giveUp(reason);
    this.#lastExit = child.exited.then(() => clearTimeout(timer));
    return this.#lastExit;
  }

  #giveUp(reason: string): void {
    this.#child = undefined;
    for (const { post, settle } of this.#sent.values()) settle({ ...failure(post, reason), isInDoubt: true });
    this.#sent.clear();
  }

  #supervise(): void {
    const { timeoutMs } = this.#options;
    this.#silentLooks = this.#sent.size > 0 ? this.#silentLooks + 1 : 0;
    if (this.#silentLooks * HEARTBEAT_MS > timeoutMs + COMPILING_MS) {
      const advice = 'Make it faster, or raise --timeout (the option statementTimeoutMs).';
      void this.#end(`This post, or one beside it, passed the time limit of ${timeoutMs} ms. ${advice}`, 0);
    }
    if (this.#queue.length === 0) return;
    const longest = Math.max(timeoutMs, LEAST_WAIT_MS);
    const now = performance.now();
    this.#refuse(({ createdAt }) => now - createdAt > longest, `The writer was not free for ${longest} ms.`);
    this.#dispatch();
  }

  #refuse(isRefused: (ticket: Ticket) => boolean, message: string): void {
    for (const ticket of this.#queue) if (isRefused(ticket)) ticket.settle(failure(ticket.post, message));
    this.#queue = this.#queue.filter((ticket) => !isRefused(ticket));
  }
}

const failure = ({ job }: Post, message: string): ReturnType<typeof unavailable> =>
  unavailable(new RowloomError('LIMIT', message, { position: { file: job.match.file.path } }));
