/** A semaphore that limits how many of a pool's connections one user of the pool may hold at once. */
export class Share {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(size: number) {
    this.#free = size;
  }

  get hasRoom(): boolean {
    return this.#free > 0;
  }

  /** Calls `start` once a connection may be taken. Each such call must be followed by exactly one `giveBack`. */
  take(start: () => void): void {
    if (this.#free === 0) return void this.#waiting.push(start);
    this.#free--;
    start();
  }

  giveBack(): void {
    const next = this.#waiting.shift();
    // Deferred, because a waiter that has timed out calls `giveBack` straight away. A long queue of those would
    // overflow the stack.
    if (next) queueMicrotask(next);
    else this.#free++;
  }
}
