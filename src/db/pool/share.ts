/** Some of a pool's connections, which is all that one user of the pool may hold at once. */
export class Share {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(size: number) {
    this.#free = size;
  }

  get hasRoom(): boolean {
    return this.#free > 0;
  }

  /** Calls `start` once a connection may be taken. It must later lead to one `giveBack`. */
  take(start: () => void): void {
    if (this.#free === 0) return void this.#waiting.push(start);
    this.#free--;
    start();
  }

  giveBack(): void {
    const next = this.#waiting.shift();
    // Not at once: a long queue of those who have given up would overflow the stack.
    if (next) queueMicrotask(next);
    else this.#free++;
  }
}
