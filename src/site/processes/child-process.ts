// A renderer or the writer, as the server sees it. Its states:
//   starting  until its first frame
//   ready     it takes work
//   held      a renderer that a slow query on SQLite keeps from answering. Its next frame makes it ready again.
//   ending    it has been killed, or told to stop

import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import { RowloomError } from '../../base/errors.js';
import { packageFile } from '../../base/package-files.js';
import { ASK, FRAMES_FD, type Frame, FrameWriter, frameReader } from './frames.js';
import type { Start } from './messages.js';
import { WATCHDOG_FD } from './progress.js';

/** Node's flags that a child shares. Others, such as --inspect and --eval, are about the server's own program. */
const SHARED_FLAG = /^--(?:max[-_].*=|use-\w+-ca$|dns-result-order=|tls-.*(?:=|\d$)|no-warnings$|icu-data-dir=)/;

/**
 * By default V8 lets garbage grow to several times the live heap, and compiling a large site makes a lot of it.
 * Collecting sooner slows an uncached page by about a tenth, so only large sites get these flags. They come first on
 * the command line, so that the user's own flags override them.
 */
const HEAP_FLAGS = ['--max-semi-space-size=4', '--heap-growing-percent=30'];
const LARGE_SITE_PAGES = 250;

/** How long a process that is told to stop has for cancelling its queries and closing its connections. */
const STOPPING_MS = 300;

/** The built file of this name in this folder, whether this module runs from dist or from src. */
export const programAt = (name: string): string => fileURLToPath(packageFile(`dist/site/processes/${name}`));

export const TIME_LIMIT_ADVICE = 'Make it faster, or raise --timeout (the option statementTimeoutMs).';

/** How a process ended, or why it never started. */
export interface Exit {
  description: string;
  signal?: string | null;
}

/** What a supervisor gives each process that it starts. */
export interface Launch {
  start: Start;
  cwd: string;
  /** The process may have room for more work. */
  onProgress(): void;
  /**
   * `exit` is undefined if the server ended the process, or if the cause was already reported as the failure of its
   * work.
   */
  onExit(exit: Exit | undefined): void;
}

export abstract class Child<Ticket> {
  state: 'starting' | 'ready' | 'held' | 'ending' = 'starting';
  hasStarted = false;
  /** When it was last heard from, or was last given work while idle. */
  activeAt = performance.now();
  readonly exited: Promise<void>;
  protected readonly launch: Launch;
  protected readonly frames: FrameWriter;
  protected readonly watchdog: Duplex;
  /** The work for which a frame is due, by id. */
  protected readonly awaited = new Map<number, Ticket>();
  protected lastId = 0;
  readonly #process: ChildProcess;
  readonly #pipe: Duplex;

  constructor(program: string, launch: Launch) {
    const heapFlags = launch.start.pageCount > LARGE_SITE_PAGES ? HEAP_FLAGS : [];
    const args = [...heapFlags, ...process.execArgv.filter((flag) => SHARED_FLAG.test(flag)), program];
    const child = spawn(process.execPath, args, {
      cwd: launch.cwd,
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
      windowsHide: true,
    });
    const ended = new Promise<Exit>((resolve) => {
      child.on('error', ({ message }) => resolve({ description: message }));
      child.on('exit', (status, signal) =>
        resolve({ description: signal ? `it got ${signal}` : `it exited with status ${status}`, signal }),
      );
    });
    // If no file descriptor was free there are no pipes, and the child's 'error' event follows.
    if (!child.stdio) throw new RowloomError('LIMIT', 'too many files are open');
    // Output is piped, since inheriting the server's would make it blocking, and a stalled reader would then stop the
    // server.
    child.stdout?.on('data', (chunk) => process.stdout.write(chunk));
    child.stderr?.on('data', (chunk) => process.stderr.write(chunk));
    // A broken pipe only means that the process is ending, which its 'exit' event reports.
    for (const pipe of child.stdio) pipe?.on('error', () => {});

    this.launch = launch;
    this.exited = ended.then((exit) => this.#onExit(exit));
    this.watchdog = child.stdio[WATCHDOG_FD] as Duplex;
    this.#process = child;
    this.#pipe = child.stdio[FRAMES_FD] as Duplex;
    const read = frameReader((frame) => this.onFrame(frame));
    this.#pipe.on('data', (chunk: Buffer) => {
      if (this.state === 'ending') return;
      this.activeAt = performance.now();
      this.state = 'ready';
      this.hasStarted = true;
      read(chunk);
      launch.onProgress();
    });
    this.frames = new FrameWriter(this.#pipe);
    this.frames.add(ASK.start, 0, '', serialize(launch.start));
    this.flush();
  }

  get load(): number {
    return this.awaited.size;
  }

  /** Sends the work that has been added. */
  flush(): void {
    this.frames.flush();
  }

  /** Applies the time limit. It is called at each of the supervisor's ticks. */
  abstract supervise(now: number): void;

  protected abstract onFrame(frame: Frame): void;

  /** Settles the work of a process that ended by itself, and says whether that has reported the cause. */
  protected abstract onCrash(exit: Exit): boolean;

  /** `stop` lets it close its connections first. */
  protected terminate(how: 'kill' | 'stop'): void {
    this.state = 'ending';
    const kill = (): void => void this.#process.kill('SIGKILL');
    if (how === 'kill') kill();
    else {
      this.#pipe.end();
      const timer = setTimeout(kill, STOPPING_MS);
      void this.exited.then(() => clearTimeout(timer));
    }
  }

  #onExit(exit: Exit): void {
    const wasEnded = this.state === 'ending';
    this.state = 'ending';
    for (const pipe of [this.#pipe, this.watchdog]) pipe?.destroy();
    this.launch.onExit(wasEnded || this.onCrash(exit) ? undefined : exit);
  }
}
