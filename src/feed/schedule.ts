import { DAY_MS, HOUR_MS } from '../base/time.js';

const LATEST_MS = Date.UTC(9999, 11, 31);
const EARLIEST_MS = Date.parse('0000-01-01T00:00:00Z');

export const DEFAULT_INTERVAL_MS = HOUR_MS;

/** A time as the store keeps it, such as `2026-01-02T03:04:05Z`. */
export function timeText(ms: number = Date.now()): string {
  return `${new Date(Math.max(EARLIEST_MS, Math.min(ms, LATEST_MS))).toISOString().slice(0, 19)}Z`;
}

/**
 * When a feed that answered is due again: a little early, at random. That spreads out feeds that were
 * imported together, and an hourly cron job finds hourly feeds due.
 */
export function nextCheck(intervalMs: number, now: number = Date.now()): string {
  return timeText(now + Math.max(1000, intervalMs * (0.9 + 0.08 * Math.random())));
}

/** When a feed is due after `failures` failures in a row: the wait doubles up to a day, or is what the server asked. */
export function nextRetry(intervalMs: number, failures: number, retryAfter?: string, now: number = Date.now()): string {
  const backOff = Math.min(intervalMs * 2 ** Math.min(failures - 1, 30), Math.max(intervalMs, DAY_MS));
  const asked = Math.min(retryAfterMs(retryAfter, now), 7 * DAY_MS);
  return timeText(now + Math.max(1000, backOff, asked));
}

/** The wait that a Retry-After header asks for, in seconds or as a date. Zero if it asks for none. */
export function retryAfterMs(header: string | undefined, now: number = Date.now()): number {
  const text = header?.trim() ?? '';
  return /^\d+$/.test(text) ? Number(text) * 1000 : waitUntilMs(text, now);
}

/** The time from `now` to an HTTP date. Zero if that is past, or no date. */
export function waitUntilMs(date: string, now: number): number {
  // HTTP dates are in GMT, even the old form that doesn't say so.
  return Math.max(0, Date.parse(date.endsWith('GMT') ? date : `${date} GMT`) - now) || 0;
}
