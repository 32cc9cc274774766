// How long a publisher asks readers to stay away, in its headers and in the feed itself.
import { HOUR_MS } from '../../base/time.js';
import type { FeedHints } from '../model.js';
import { nextCheck, timeText, waitUntilMs } from '../schedule.js';

/** Servers often give a feed the year's lifetime that they meant for their pictures. */
const LONGEST_WAIT_MS = 24 * HOUR_MS;
/** Enough for a weekend. */
const MOST_SKIPPED_HOURS = 72;

type Schedule = Pick<FeedHints, 'interval' | 'skipHours' | 'skipDays'>;

/**
 * What `channel.asked_schedule` keeps, so that it still holds after a 304. Null if the feed asks for nothing. A feed
 * that says it is finished is fetched daily.
 */
export function scheduleText({ skipHours, skipDays, ...hints }: FeedHints): string | null {
  const interval = hints.isFinished ? LONGEST_WAIT_MS / 1000 : hints.interval;
  const asks = interval !== null || skipHours.length > 0 || skipDays.length > 0;
  return asks ? JSON.stringify({ interval, skipHours, skipDays }) : null;
}

/** When a feed that has just answered is due again, and the time before which no shorter interval may fetch it. */
export function nextFetch(
  intervalMs: number,
  headers: Record<string, string>,
  schedule: string | null,
  now: number = Date.now(),
): { nextCheck: string; askedUntil: string | null } {
  const { interval = null, skipHours = [], skipDays = [] }: Partial<Schedule> = JSON.parse(schedule ?? '{}');
  const askedMs = Math.min(Math.max((interval ?? 0) * 1000, freshnessMs(headers, now)), LONGEST_WAIT_MS);
  // A feed that asks for an hour, as WordPress does, must still be due when an hourly job comes round.
  const wanted = askedMs > intervalMs ? now + askedMs : Date.parse(nextCheck(intervalMs, now));
  const due = afterSkipped(wanted, skipHours, skipDays);
  const askedUntil = due > wanted ? due : now + askedMs;
  return { nextCheck: timeText(due), askedUntil: askedUntil > now ? timeText(askedUntil) : null };
}

/** How long an answer stays fresh, by RFC 9111. */
function freshnessMs(headers: Record<string, string>, now: number): number {
  const directives = (headers['cache-control'] ?? '')
    .toLowerCase()
    .split(',')
    .map((directive) => directive.trim());
  if (directives.includes('no-cache') || directives.includes('no-store')) return 0;
  const maxAge = directives.map((directive) => /^max-age\s*=\s*"?(\d+)"?$/.exec(directive)?.[1]).find(Boolean);
  const serverNow = Date.parse(headers.date ?? '') || now;
  const lifetimeMs = maxAge === undefined ? waitUntilMs(headers.expires ?? '', serverNow) : Number(maxAge) * 1000;
  return lifetimeMs - (/^\d{1,10}$/.test(headers.age ?? '') ? Number(headers.age) * 1000 : 0);
}

/** The first time from `time` on that isn't skipped. A feed that leaves none for days is not taken at its word. */
function afterSkipped(time: number, hours: number[], days: number[]): number {
  for (let ahead = 0; ahead <= MOST_SKIPPED_HOURS; ahead++) {
    const date = new Date(ahead === 0 ? time : (Math.floor(time / HOUR_MS) + ahead) * HOUR_MS);
    if (!hours.includes(date.getUTCHours()) && !days.includes(date.getUTCDay())) return date.getTime();
  }
  return days.length < 7 && hours.length < 24 ? time + MOST_SKIPPED_HOURS * HOUR_MS : time;
}
