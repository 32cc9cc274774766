import { setMaxListeners } from 'node:events';
import { type Limits, limitError } from '../limits.js';

/** A longer delay would make setTimeout fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The time limits of one fetch, and the caller's signal. Time that the caller spends on a chunk is not counted. */
export class Deadline {
  /** Called when the fetch is stopped, to close its connection. */
  onStop: (() => void) | undefined;
  readonly #name: string;
  readonly #limits: Limits;
  readonly #signal: AbortSignal | undefined;
  readonly #waiting = new Set<(reason: unknown) => void>();
  #stopped: { reason: unknown } | undefined;
  #spentMs = 0;

  constructor(name: string, limits: Limits, signal: AbortSignal | undefined) {
    signal?.throwIfAborted();
    this.#name = name;
    this.#limits = limits;
    this.#signal = signal;
    if (!signal) return;
    // Node warns of a leak at eleven listeners, and one signal may well serve more fetches than that.
    setMaxListeners(Number.POSITIVE_INFINITY, signal);
    signal.addEventListener('abort', this.#onAbort);
  }

  /** Waits for one sign of life from the network. */
  progress<T>(work: Promise<T>): Promise<T> {
    return this.#within(work, this.#limits.maxIdleMs, 'maxIdleMs', 'stalled');
  }

  /** Waits for a part of the fetch, and counts the time towards the whole. */
  async spend<T>(work: Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      return await this.#within(work, this.#limits.maxFetchMs - this.#spentMs, 'maxFetchMs', 'took too long');
    } finally {
      this.#spentMs += performance.now() - start;
    }
  }

  throwIfStopped(): void {
    if (this.#stopped) throw this.#stopped.reason;
  }

  end(): void {
    this.#signal?.removeEventListener('abort', this.#onAbort);
  }

  readonly #onAbort = (): void => this.#stop(this.#signal?.reason);

  #stop(reason: unknown): void {
    this.#stopped ??= { reason };
    for (const reject of this.#waiting) reject(reason);
    this.onStop?.();
  }

  #within<T>(work: Promise<T>, ms: number, limit: keyof Limits, what: string): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    let fail: (reason: unknown) => void;
    return new Promise<T>((resolve, reject) => {
      fail = reject;
      work.then(resolve, reject);
      if (this.#stopped) return reject(this.#stopped.reason);
      const expire = (): void => {
        if (this.#waiting.has(reject)) this.#stop(limitError(limit, this.#limits, `Fetching ${this.#name} ${what}`));
      };
      this.#waiting.add(reject);
      if (ms <= 0) return expire();
      // After long synchronous work, timers run before the data that came meanwhile is read. Let that go first.
      if (ms <= LONGEST_TIMER_MS) timer = setTimeout(() => setImmediate(expire), ms);
    }).finally(() => {
      clearTimeout(timer);
      this.#waiting.delete(fail);
    });
  }
}
