const MOST_KEYS = 100_000;

/** A sliding window: allows each key at most `most` events in any `windowMs`. Its memory is bounded. */
export class RateLimit {
  readonly #most: number;
  readonly #windowMs: number;
  /** The times of each key's events. The key whose last event is oldest comes first, and is evicted first. */
  readonly #times = new Map<string, number[]>();

  constructor(most: number, windowMs: number) {
    this.#most = most;
    this.#windowMs = windowMs;
  }

  /** The seconds until there is room for another event, or 0. */
  wait(key: string, now: number): number {
    const times = this.#recent(key, now);
    return times.length < this.#most ? 0 : Math.ceil(((times[0] as number) + this.#windowMs - now) / 1000);
  }

  count(key: string, now: number): void {
    const times = [...this.#recent(key, now), now];
    this.#times.delete(key);
    this.#times.set(key, times);
    for (const [oldest, its] of this.#times) {
      if (this.#times.size <= MOST_KEYS && now - (its.at(-1) as number) < this.#windowMs) break;
      this.#times.delete(oldest);
    }
  }

  /** Takes back the event that was counted at `time`. */
  uncount(key: string, time: number): void {
    const times = this.#times.get(key) ?? [];
    if (times.includes(time)) times.splice(times.indexOf(time), 1);
    if (times.length === 0) this.#times.delete(key);
  }

  #recent(key: string, now: number): number[] {
    return (this.#times.get(key) ?? []).filter((time) => now - time < this.#windowMs);
  }
}
