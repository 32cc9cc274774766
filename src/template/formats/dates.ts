import { isoText } from '../../base/time.js';
import { chosen, type Format, type FormatMaker, type Locale, withoutArgument } from './format.js';

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

/** Reads a Date, Unix seconds, or ISO 8601 as databases write it. Without a zone it is UTC, never the machine's. */
export function toDate(value: unknown): Date | undefined {
  let date = typeof value === 'number' ? new Date(value * 1000) : value;
  const [, day, time = '00:00', zone = 'Z'] = (typeof value === 'string' && ISO.exec(value)) || [];
  // Date would roll 30 February over into March.
  if (day && new Date(day).getUTCDate() === Number(day.slice(8))) {
    date = new Date(`${day}T${time}${zone.length === 3 ? `${zone}:00` : zone}`);
  }
  return date instanceof Date && !Number.isNaN(date.getTime()) ? date : undefined;
}

/** Makes a function that shifts a timestamp, so that reading it in UTC gives the local time in `timeZone`. */
export function wallClock(timeZone: string): (time: number) => number {
  const offsets = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  return (time) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(offsets.format(time)) ?? [];
    return time + (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
  };
}

const isBareDay = (value: unknown): boolean => typeof value === 'string' && value.length === 10;

/** Turns a date of Temporal, Luxon or Day.js into ISO 8601 text, through its `toJSON`. */
function unwrapped(value: unknown): unknown {
  const { toJSON } = (value ?? {}) as { toJSON?: unknown };
  return typeof toJSON === 'function' && !(value instanceof Date || value instanceof Uint8Array)
    ? toJSON.call(value)
    : value;
}

/** A value that is no date shows as it is: hiding it would lose it. */
function forDates(format: (date: Date, isDay: boolean) => string): Format {
  return (given) => {
    const value = unwrapped(given);
    const date = toDate(value);
    return date ? format(date, isBareDay(value)) : given;
  };
}

type Style = Intl.DateTimeFormatOptions;

function intlDates({ locale, timeZone }: Locale, dayStyle: Style, timeStyle?: Style): Format {
  const instant = new Intl.DateTimeFormat(locale, { ...dayStyle, ...timeStyle, timeZone });
  // A bare day is the same day everywhere.
  const day = new Intl.DateTimeFormat(locale, { ...dayStyle, timeZone: 'UTC' });
  return forDates((date, isDay) => (isDay ? day : instant).format(date));
}

const LENGTHS = ['long', 'short', 'medium', 'full'] as const;

export const date: FormatMaker = (locale, argument) => {
  const dateStyle = chosen(argument, [...LENGTHS, 'month']);
  if (dateStyle !== 'month') return intlDates(locale, { dateStyle });
  const month = intlDates(locale, { year: 'numeric', month: 'long' });
  return (value) => month(typeof value === 'string' && /^\d{4}-(?:0[1-9]|1[0-2])$/.test(value) ? `${value}-01` : value);
};

export const datetime: FormatMaker = (locale, argument) => {
  const dateStyle = chosen(argument, [...LENGTHS, 'zone']);
  if (dateStyle !== 'zone') return intlDates(locale, { dateStyle }, { timeStyle: 'short' });
  // Intl refuses `timeZoneName` together with `dateStyle`, so the fields of the long style are listed one by one.
  const day = { year: 'numeric', month: 'long', day: 'numeric' } as const;
  return intlDates(locale, day, { hour: 'numeric', minute: '2-digit', timeZoneName: 'short' });
};

export const time: FormatMaker = ({ locale, timeZone }, argument) => {
  const timeStyle = chosen(argument, ['short', 'medium']);
  const instant = new Intl.DateTimeFormat(locale, { timeStyle, timeZone });
  // A bare time, as in a TIME column, is the same on every clock.
  const clock = new Intl.DateTimeFormat(locale, { timeStyle, timeZone: 'UTC' });
  return (given) => {
    const value = unwrapped(given);
    const bare = typeof value === 'string' && /^[\d:.]+$/.test(value) ? toDate(`1970-01-01 ${value}`) : undefined;
    if (bare) return clock.format(bare);
    const date = isBareDay(value) ? undefined : toDate(value);
    return date ? instant.format(date) : given;
  };
};

const DAY = 86_400;

/** Each unit with its seconds, and the count from which the next unit reads better. */
const UNITS: readonly [Intl.RelativeTimeFormatUnit, number, number][] = [
  ['second', 1, 60],
  ['minute', 60, 60],
  ['hour', 3600, 24],
  ['day', DAY, 7],
  ['week', 7 * DAY, 5],
  ['month', 30.44 * DAY, 12],
  ['year', 365.25 * DAY, Number.POSITIVE_INFINITY],
];

export const relative: FormatMaker = withoutArgument(({ locale, timeZone }) => {
  // Words such as "yesterday" speak of the calendar, so elapsed time never uses them.
  const elapsed = new Intl.RelativeTimeFormat(locale, { numeric: 'always' });
  const calendar = new Intl.RelativeTimeFormat(locale, { numeric: 'auto' });
  const localDay = new Intl.DateTimeFormat('sv', { dateStyle: 'short', timeZone });
  return forDates((date, isDay) => {
    const now = isDay ? Date.parse(localDay.format(Date.now())) : Date.now();
    const seconds = (date.getTime() - now) / 1000;
    if (isDay && Math.abs(seconds) <= DAY) return calendar.format(seconds / DAY, 'day');
    if (Math.abs(seconds) < 1) return calendar.format(0, 'second');
    const counts = UNITS.map(([unit, size, most]) => ({ unit, count: Math.round(Math.abs(seconds) / size), most }));
    const { unit, count } = counts.find(({ count, most }) => count < most) as (typeof counts)[number];
    return elapsed.format(Math.sign(seconds) * count, unit);
  });
});

/** For `datetime` attributes, and for Atom and sitemaps. */
export const isoFormat: Format = forDates(isoText);

export const iso: FormatMaker = withoutArgument(() => isoFormat);

export const rfc822: FormatMaker = withoutArgument(() => forDates((date) => date.toUTCString()));
