// Dates and times as spreadsheets write them. Unlike a feed's dates, these are read whole or not at all.

import { monthOf } from '../base/months.js';
import { MINUTE_MS } from '../base/time.js';

/** Whether `03/04/2026` has the day first, or the month. */
export type DateOrder = 'dmy' | 'mdy';

/** A text that is a date in at least one order. */
interface WrittenDate {
  /** The ISO 8601 date in each order, where that is a real day. A spelling that shows its order has the same in both. */
  dmy: string | undefined;
  mdy: string | undefined;
  /** `10:30:00`, perhaps with a fraction. */
  time: string | undefined;
  /** Minutes east of UTC, if it has a zone. */
  offset: number | undefined;
  /** The character between its numbers. Set only where the order of day and month is not evident from the spelling. */
  separator: string | undefined;
  hasShortYear: boolean;
}

type Day = Omit<WrittenDate, 'time' | 'offset'>;

const LONGEST = 64;
const TIME =
  /(?:T|,? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,6})0*)?)?(?:\s?([ap])\.?m\.?)?(?: ?(Z|UTC|GMT)?(?:([-+])(\d\d)(?::?(\d\d))?)?)$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const DAY_THEN_NAME =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[ -](?:de |of )?(?<name>\p{L}{3,})\.?,?[ -](?:de )?(?<year>\d{4}|\d\d)$/u;
const NAME_THEN_DAY = /^(?<name>\p{L}{3,})\.?[ -](?<day>\d\d?)(?:st|nd|rd|th)?,?[ -](?<year>\d{4})$/u;

const two = (number: number): string => (number < 10 ? `0${number}` : String(number));

export function isRealDay(year: number, month: number, day: number): boolean {
  if (year < 1000 || month < 1 || month > 12 || day < 1) return false;
  if (month !== 2) return day <= (month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31);
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day <= (isLeap ? 29 : 28);
}

const isoDay = (year: number, month: number, day: number): string | undefined =>
  isRealDay(year, month, day) ? `${year}-${two(month)}-${two(day)}` : undefined;

const fullYear = (written: string, firstYear: number): number =>
  written.length === 4 ? Number(written) : firstYear + ((Number(written) - (firstYear % 100) + 100) % 100);

function readDay(text: string, firstYear: number): Day | undefined {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) {
    const day = isoDay(Number(yearFirst[1]), Number(yearFirst[3]), Number(yearFirst[4]));
    return { dmy: day, mdy: day, separator: undefined, hasShortYear: false };
  }
  const [, first = '', separator, second = '', last = ''] = YEAR_LAST.exec(text) ?? [];
  if (separator) {
    const hasShortYear = last.length === 2;
    // 1.2.10 is a version.
    if (hasShortYear && separator !== '/' && first.length + second.length < 4) return undefined;
    const [year, one, other] = [fullYear(last, firstYear), Number(first), Number(second)];
    return { dmy: isoDay(year, other, one), mdy: isoDay(year, one, other), separator, hasShortYear };
  }
  const bare = text.replace(WEEKDAY, '');
  const { day, name = '', year = '' } = (DAY_THEN_NAME.exec(bare) ?? NAME_THEN_DAY.exec(bare))?.groups ?? {};
  if (day === undefined) return undefined;
  const month = monthOf(name.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase());
  const named = isoDay(fullYear(year, firstYear), month, Number(day));
  return { dmy: named, mdy: named, separator: undefined, hasShortYear: year.length === 2 };
}

function readTime([, hours, minutes, seconds = '00', fraction, half, utc, sign, zoneHours, zoneMinutes]: string[]):
  | Pick<WrittenDate, 'time' | 'offset'>
  | undefined {
  let hour = Number(hours);
  if (half && (hour < 1 || hour > 12)) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const zone = Number(zoneHours ?? 0) * 60 + Number(zoneMinutes ?? 0);
  if (hour > 23 || Number(minutes) > 59 || Number(seconds) > 59 || zone > 14 * 60) return undefined;
  const offset = sign === '-' ? -zone : zone;
  return {
    time: `${two(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ''}`,
    offset: utc || sign ? offset : undefined,
  };
}

/** What trimmed text can mean as a date. A year of two digits falls in the century from `firstYear` on. */
export function readDate(text: string, firstYear: number): WrittenDate | undefined {
  if (text.length < 6 || text.length > LONGEST) return undefined;
  const clock = text.includes(':') ? TIME.exec(text) : null;
  const day = readDay(clock ? text.slice(0, clock.index) : text, firstYear);
  const time = clock ? readTime(clock) : { time: undefined, offset: undefined };
  if (!time || !day || (day.dmy === undefined && day.mdy === undefined)) return undefined;
  // 9999-12-31 often stands for "never". With a negative offset it may fall in the year 10000 in UTC, which no database
  // takes.
  if (day.dmy === '9999-12-31' && (time.offset ?? 0) < 0) return undefined;
  const { dmy, mdy, separator, hasShortYear } = day;
  return { dmy, mdy, separator, hasShortYear, time: time.time, offset: time.offset };
}

/** A day with the time of `written`, in ISO 8601. A time with a zone is given in UTC, so that such times sort. */
export function isoTime(day: string, { time = '00:00:00', offset }: WrittenDate): string {
  if (offset === undefined) return `${day}T${time}`;
  if (offset === 0) return `${day}T${time}Z`;
  const utc = new Date(Date.parse(`${day}T${time.slice(0, 8)}Z`) - offset * MINUTE_MS);
  return `${utc.toISOString().slice(0, -5)}${time.slice(8)}Z`;
}

/** Spreadsheets count days from here. Earlier than March 1900 they disagree among themselves. */
const SERIAL_EPOCH = Date.UTC(1899, 11, 30);

/** A spreadsheet's number for a day, perhaps with a fraction for the time, in ISO 8601. */
export function fromSerial(text: string): string | undefined {
  if (!/^\d{3,5}(?:[.,]\d+)?$/.test(text)) return undefined;
  const seconds = Math.round(Number(text.replace(',', '.')) * 86_400);
  return new Date(SERIAL_EPOCH + seconds * 1000).toISOString().slice(0, 19);
}
