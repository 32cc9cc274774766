import type { Fetched } from '../base/fetch.js';
import { parseURL } from '../base/http/urls.js';
import { DAY_MS } from '../base/time.js';
import { retryAfterMs, timeText } from './schedule.js';

const LONGEST_HOLD_MS = 7 * DAY_MS;

/** A host, with its port, that has asked for no more requests until a time. */
export interface HostHold {
  host: string;
  until: string;
}

/** The hosts that have answered 429 during one call. A 429 is about the client, so it holds for every feed there. */
export class HostHolds {
  readonly #holds = new Map<string, HostHold>();
  readonly #intervalMs: number;

  /** `intervalMs` is the wait for a host that names none. */
  constructor(intervalMs: number) {
    this.#intervalMs = intervalMs;
  }

  /** Takes note of an answer, and gives the hold that it starts, if any. */
  note({ status, url, headers }: Fetched): HostHold | undefined {
    if (status !== 429) return undefined;
    const waitMs = Math.min(retryAfterMs(headers['retry-after']) || this.#intervalMs, LONGEST_HOLD_MS);
    const hold = { host: new URL(url).host, until: timeText(Date.now() + waitMs + 999) };
    this.#holds.set(hold.host, hold);
    return hold;
  }

  on(url: string): HostHold | undefined {
    const hold = this.#holds.size > 0 ? this.#holds.get(parseURL(url)?.host ?? '') : undefined;
    return hold && hold.until > timeText() ? hold : undefined;
  }
}

export function describeHold({ host, until }: HostHold): string {
  return `${host} answered 429 Too Many Requests for another feed, and is left alone until ${until}`;
}
