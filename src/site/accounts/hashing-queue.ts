// A hash takes a core and 32 MiB for a third of a second. One runs at a time, off the main thread, and only a few may
// wait. So a flood of passwords exhausts neither the memory nor the thread pool that files and compression need.
//
// Each known user has a queue, and all anonymous visitors share one. The queues take turns, so none can starve the
// others.

/** If no other queue is in use, the last anonymous visitor waits about five seconds. */
const MOST_WAITING = { anonymous: 16, user: 6, queues: 32 };

/** Turns a post away for the moment. The message is for the visitor. */
export class TryLater extends Error {
  readonly status: number;
  readonly seconds: number;

  constructor(status: number, seconds: number, message: string) {
    super(message);
    this.status = status;
    this.seconds = seconds;
  }
}

export class HashingQueue {
  /** The queues by user, in the order of their turns. An empty queue is removed. */
  readonly #queues = new Map<string | undefined, (() => void)[]>();
  #isRunning = false;

  /** `user` is undefined for an anonymous visitor. Rejects with `TryLater` at once if too many hashes are waiting. */
  async run<T>(user: string | undefined, hash: () => Promise<T>): Promise<T> {
    if (this.#isRunning) await this.#turnOf(user);
    this.#isRunning = true;
    try {
      return await hash();
    } finally {
      this.#startNext();
    }
  }

  #turnOf(user: string | undefined): Promise<void> {
    const queue = this.#queues.get(user) ?? [];
    const most = user === undefined ? MOST_WAITING.anonymous : MOST_WAITING.user;
    if (queue.length >= most || (queue.length === 0 && this.#queues.size >= MOST_WAITING.queues)) {
      throw new TryLater(503, 5, 'Too many passwords are waiting. Try again in a moment.');
    }
    this.#queues.set(user, queue);
    return new Promise((start) => queue.push(start));
  }

  #startNext(): void {
    const [next] = this.#queues;
    this.#isRunning = next !== undefined;
    if (!next) return;
    const [user, queue] = next;
    this.#queues.delete(user);
    queue.shift()?.();
    if (queue.length > 0) this.#queues.set(user, queue);
  }
}
