// An axis of times. It reads a value as the format `date` does, so that a chart and a table name it alike: a bare day
// or month is the same everywhere, and anything with a time of day is shown on the clock of the page's zone.

import { DAY_MS, MINUTE_MS } from '../../base/time.js';
import { toDate } from '../../template/formats/dates.js';
import type { Locale } from '../../template/formatters.js';
import { ascending, type BaseAxis, cachedIntl, DENSE, isYear, numberOf, placesAll, type Tick } from './axes.js';
import { type Clock, clockOf, isFiner, monthOf, STEPS, startOfMonth, type Unit } from './calendar.js';

interface Time {
  wall: number;
  /** Undefined for a bare day, month or year. */
  instant: number | undefined;
  /** Set for a value that is written as a month or a year. */
  period?: Unit | undefined;
}

/** What the times stand for. */
interface Cadence {
  /** The unit of their places and ticks. */
  unit: Unit;
  /** The unit of their full names. It may be finer: a month's last day has the month's place, but is named as a day. */
  named: Unit;
}

type Style = Intl.DateTimeFormatOptions;

const DAY: Style = { month: 'short', day: 'numeric' };
const YEAR: Style = { year: 'numeric' };

/** For each unit: how to name a time in full, its tick, and the line below the tick. */
const STYLES: Record<Unit, { full: Style; tick: Style; below?: Style }> = {
  second: { full: { dateStyle: 'medium', timeStyle: 'medium' }, tick: { timeStyle: 'medium' }, below: DAY },
  minute: { full: { dateStyle: 'medium', timeStyle: 'short' }, tick: { timeStyle: 'short' }, below: DAY },
  day: { full: { dateStyle: 'medium' }, tick: DAY, below: YEAR },
  month: { full: { year: 'numeric', month: 'short' }, tick: { month: 'short' }, below: YEAR },
  year: { full: YEAR, tick: YEAR },
};

const MOST_TICKS = 16;
/** The Unix seconds of the year 10000. */
const LATEST = 253_402_300_800;

const formatter = (locale: string, style: Style, timeZone = 'UTC'): Intl.DateTimeFormat =>
  cachedIntl(
    JSON.stringify([locale, style, timeZone]),
    () => new Intl.DateTimeFormat(locale, { calendar: 'gregory', timeZone, ...style }),
  );

/** Numbers are times only where the axis `isDeclared`: years, or else Unix seconds. */
function timeOf(value: unknown, clock: Clock, isDeclared: boolean): Time | undefined {
  const number = isDeclared ? numberOf(value) : undefined;
  if (number !== undefined && isYear(number)) return { wall: Date.UTC(number, 0), instant: undefined, period: 'year' };
  if (number === undefined ? typeof value !== 'string' : Math.abs(number) >= LATEST) return undefined;
  const text = number === undefined ? (value as string) : '';
  const isMonth = text.length === 7;
  const time = toDate(number ?? (isMonth ? `${text}-01` : text))?.getTime();
  if (time === undefined) return undefined;
  if (isMonth || text.length === 10) return { wall: time, instant: undefined, period: isMonth ? 'month' : undefined };
  return { wall: clock.wallOf(time), instant: time };
}

/** Whether two of these instants have the same local time, as happens when the clocks go back. */
function hasRepeatedWallTimes(times: readonly Time[]): boolean {
  const timed = times.filter(({ instant }) => instant !== undefined);
  return new Set(timed.map(({ wall }) => wall)).size < new Set(timed.map(({ instant }) => instant)).size;
}

/** The largest unit that has one place for each of the times. */
function cadenceOf(times: readonly Time[], isAmbiguous: boolean): Cadence {
  const of = (unit: Unit): Cadence => ({ unit, named: unit });
  const walls = times.map(({ wall }) => wall);
  if (isAmbiguous || walls.some((wall) => wall % DAY_MS !== 0)) {
    return of(walls.every((wall) => wall % MINUTE_MS === 0) ? 'minute' : 'second');
  }
  const period = times[0]?.period;
  if (period && times.every((time) => time.period === period)) return of(period);
  // One first of the month alone is no sign of a monthly series.
  if (walls.every((wall) => wall === walls[0])) return of('day');
  const startedBy = (days: readonly number[]): Unit | undefined => {
    if (days.some((day) => new Date(day).getUTCDate() !== 1)) return undefined;
    return days.every((day) => monthOf(day) % 12 === 0) ? 'year' : 'month';
  };
  const started = startedBy(walls);
  return started ? of(started) : { unit: startedBy(walls.map((wall) => wall + DAY_MS)) ?? 'day', named: 'day' };
}

/** How wall times and places correspond. */
interface Placing {
  /** `instant` tells the two places of a repeated hour apart. */
  placesOf(wall: number, instant?: number): number[];
  wallAt(place: number): number;
}

/** Months and days differ in length, but their bars should not. Shorter times keep their true distances. */
function placingOf(unit: Unit, clock: Clock): Placing {
  if (unit === 'day') return { placesOf: (wall) => [wall], wallAt: (place) => place };
  if (isFiner(unit, 'day')) {
    return {
      placesOf: (wall, instant) => (instant === undefined ? clock.instantsOf(wall) : [instant]),
      wallAt: clock.wallOf,
    };
  }
  const months = unit === 'year' ? 12 : 1;
  return { placesOf: (wall) => [Math.floor(monthOf(wall) / months)], wallAt: (place) => startOfMonth(place * months) };
}

/** How many months one mark stands for: 1, unless all the places are whole quarters, half years or years apart. */
const monthsInSlot = (places: readonly number[]): number =>
  [12, 6, 3].find((months) => places.every((place) => (place - (places[0] as number)) % months === 0)) ?? 1;

/**
 * The unit in which to label `some` of the times. It is coarser than `unit` if the hour or the day would only be noise.
 */
function unitOfLabels(some: readonly number[], all: readonly number[], unit: Unit): Unit {
  if (!isFiner(unit, 'month') || some.length < 2) return unit;
  const differIn = (walls: readonly number[], periodOf: (wall: number) => number): boolean =>
    new Set(walls.map(periodOf)).size === walls.length;
  const dayOf = (wall: number): number => Math.floor(wall / DAY_MS);
  const days = dayOf(some.at(-1) as number) - dayOf(some[0] as number);
  if (days > 365 && some.length < all.length && differIn(some, monthOf)) return 'month';
  return differIn(days > 7 ? some : all, dayOf) ? 'day' : unit;
}

/** The line below a tick is written only where it changes. */
function labelled(places: readonly number[], { wallAt }: Placing, unit: Unit, locale: string): Tick[] {
  const { tick, below } = STYLES[unit];
  const walls = places.map(wallAt);
  const [upper, lower] = [formatter(locale, tick), below && formatter(locale, below)];
  const lines = walls.map((wall) => lower?.format(wall));
  return places.map((at, index) => ({
    at,
    label: upper.format(walls[index]),
    below: lines[index] === lines[index - 1] ? undefined : lines[index],
  }));
}

/** Undefined if a value is no time, unless the axis `isDeclared`. */
export function timeAxis(
  values: readonly unknown[],
  { locale, timeZone }: Locale,
  isDeclared: boolean,
): BaseAxis | undefined {
  const clock = clockOf(timeZone);
  const times = values.map((value) => timeOf(value, clock, isDeclared));
  if (!isDeclared && !placesAll(values, times)) return undefined;
  const known = times.filter((time) => time !== undefined);
  const isAmbiguous = hasRepeatedWallTimes(known);
  const { unit, named } = cadenceOf(known, isAmbiguous);
  const placing = placingOf(unit, clock);
  // A bare day whose midnight the clocks skip starts when the day before has ended.
  const placeOf = ({ wall, instant }: Time): number =>
    placing.placesOf(wall, instant)[0] ?? (placing.placesOf(wall - 1)[0] ?? wall) + 1;
  const places = times.map((time) => time && placeOf(time));
  const walls = new Map(times.flatMap((time, row) => (time ? [[places[row] as number, time.wall] as const] : [])));
  const full = formatter(locale, STYLES[named].full);
  const zone = isAmbiguous ? formatter(locale, { timeZoneName: 'short' }, timeZone) : undefined;
  const zoneAt = (instant: number): string =>
    zone ? ` ${zone.formatToParts(instant).find(({ type }) => type === 'timeZoneName')?.value}` : '';
  const wallsAt = (some: readonly number[]): number[] => some.map((place) => walls.get(place) as number);
  return {
    kind: 'time',
    places,
    slot: unit === 'month' ? monthsInSlot([...walls.keys()]) : undefined,
    nameOf: (place) => full.format(walls.get(place)) + zoneAt(place),
    ticksAt: (some) => labelled(some, placing, unitOfLabels(wallsAt(some), [...walls.values()], unit), locale),
    *roundTicks(from, to) {
      const [first, last] = [placing.wallAt(from), placing.wallAt(to)];
      // Around a change of clocks, a wall time between two instants can lie outside theirs.
      const shift = isFiner(unit, 'day') ? Math.abs(last - first - (to - from)) : 0;
      for (const step of STEPS) {
        if (isFiner(step.unit, unit) || step.length * MOST_TICKS < last - first + shift) continue;
        const all = step.between(first - shift, last + shift).flatMap((wall) => placing.placesOf(wall));
        const some = ascending(all).filter((place) => place >= from && place <= to);
        if (some.length < 2) return;
        // On an axis of days, a monthly tick says "Feb 1". Above a bare "Feb", the mark for 31 January would seem to be
        // February's.
        const keepsItsUnit = isFiner(step.unit, 'day') || (step.unit === 'year' && walls.size > DENSE);
        yield labelled(some, placing, keepsItsUnit ? step.unit : isFiner(unit, 'day') ? 'day' : unit, locale);
      }
    },
  };
}
