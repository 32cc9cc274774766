// Calendar arithmetic for a time axis. A wall time is the number that, read in UTC, gives the clock of the page's zone.

import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../base/time.js';
import { wallClock } from '../../template/formats/dates.js';
import { cachedIntl, multiplesBetween } from './axes.js';

export const UNITS = ['second', 'minute', 'day', 'month', 'year'] as const;

/** How exactly a time is named. Hours are named with their minutes. */
export type Unit = (typeof UNITS)[number];

export const isFiner = (unit: Unit, than: Unit): boolean => UNITS.indexOf(unit) < UNITS.indexOf(than);

export interface Clock {
  wallOf(instant: number): number;
  /** None for a time that a change of clocks skips, and two for one that it repeats. */
  instantsOf(wall: number): number[];
}

const UTC: Clock = { wallOf: (instant) => instant, instantsOf: (wall) => [wall] };

export function clockOf(timeZone: string): Clock {
  if (timeZone === 'UTC') return UTC;
  const wallOf = cachedIntl(`clock ${timeZone}`, () => wallClock(timeZone));
  const instantsOf = (wall: number): number[] => {
    const offsets = new Set([wall - DAY_MS, wall + DAY_MS].map((near) => wallOf(near) - near));
    return [...offsets].map((offset) => wall - offset).filter((instant) => wallOf(instant) === wall);
  };
  return { wallOf, instantsOf };
}

/** Counts months from the year 0. */
export function monthOf(wall: number): number {
  const date = new Date(wall);
  return date.getUTCFullYear() * 12 + date.getUTCMonth();
}

/** Date.UTC would take the year 0 for 1900. */
export const startOfMonth = (month: number): number => new Date(0).setUTCFullYear(0, month);

export interface Step {
  unit: Unit;
  /** In milliseconds. For months and years it is an average. */
  length: number;
  /** The wall times of its ticks from `from` to `to`. */
  between(from: number, to: number): number[];
}

const evenStep = (unit: Unit, length: number, origin = 0): Step => ({
  unit,
  length,
  between: (from, to) => multiplesBetween(length, from - origin, to - origin).map((time) => time + origin),
});

const monthStep = (unit: Unit, months: number): Step => ({
  unit,
  length: months * 30.44 * DAY_MS,
  between: (from, to) => multiplesBetween(months, monthOf(from - 1) + 1, monthOf(to)).map(startOfMonth),
});

const FIRST_MONDAY = 4 * DAY_MS;

/** The round distances between ticks, from the shortest. */
export const STEPS: readonly Step[] = [
  ...[1, 5, 15, 30].map((seconds) => evenStep('second', seconds * 1000)),
  ...[1, 5, 15, 30].map((minutes) => evenStep('minute', minutes * MINUTE_MS)),
  ...[1, 3, 6, 12].map((hours) => evenStep('minute', hours * HOUR_MS)),
  ...[1, 2, 7, 14].map((days) => evenStep('day', days * DAY_MS, FIRST_MONDAY)),
  ...[1, 2, 3, 6].map((months) => monthStep('month', months)),
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000].map((years) => monthStep('year', years * 12)),
];
