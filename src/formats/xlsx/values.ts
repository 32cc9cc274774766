// What a cell's number means. A workbook stores dates, times and durations as counts of days, and only the cell's
// number format tells them from other numbers.
import { DAY_MS } from '../../base/time.js';
import type { JsonNumber } from '../json/value.js';

/** Dates and times are ISO 8601 text. */
export type SheetCell = string | boolean | JsonNumber | null;

export type NumberFormat =
  | { kind: 'number' }
  /** A code that is shown with leading zeros, as by `00000`. */
  | { kind: 'padded'; digits: number }
  | { kind: 'date' | 'datetime' | 'time' | 'duration'; hasMilliseconds: boolean };

/**
 * How days are counted. Excel's 1900 system has a 29 February 1900, which never was. LibreOffice's has none, so the two
 * differ by a day before March 1900.
 */
export type DateSystem = 'excel1900' | 'true1900' | '1904';

export const GENERAL: NumberFormat = { kind: 'number' };

/** The formats that a workbook names only by number, with those of East Asia and Thailand. */
const BUILT_IN: [code: string, ids: number[]][] = [
  ['yyyy-mm-dd', [14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81]],
  ['h:mm:ss', [18, 19, 20, 21, 32, 33, 34, 35, 45, 55, 56, 75, 76, 78]],
  ['yyyy-mm-dd h:mm', [22, 77]],
  ['[h]:mm:ss', [46, 79]],
  ['mm:ss.0', [47, 80]],
];

export const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
const [FIRST_MS, LAST_MS] = [Date.UTC(1000, 0, 1), Date.UTC(10_000, 0, 1) - 1];
/** Under a format that shows only a time, fewer days than this are a duration, and more are a date. */
const LONGEST_DURATION = 366;
/** Excel shows and calculates with this many. The digits after them are the noise of binary fractions. */
export const DIGITS = 15;
/** Quoted and escaped text, padding, fill, and a colour, condition or locale in brackets. */
const LITERALS = /"[^"]*"?|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]?|general|standard|boolean/gi;

/** The meaning of a format's code, or without one, of a built-in format's number. */
export function numberFormat(id: number, given: string | undefined): NumberFormat {
  const code = given ?? BUILT_IN.find(([, ids]) => ids.includes(id))?.[0] ?? '';
  if (/^0{2,20}$/.test(code)) return { kind: 'padded', digits: code.length };
  const symbols = code.replace(LITERALS, '').toLowerCase();
  const hasMilliseconds = /s\]?[.,]0/.test(symbols);
  if (symbols.includes('[')) return { kind: 'duration', hasMilliseconds };
  // Letters beside the digits of a number are a unit that lacks its quotes.
  if (/[0#?]/.test(symbols.replace(/s[.,]0+/g, 's'))) return GENERAL;
  const hasTime = /[hs]/.test(symbols);
  // An m is a minute beside hours or seconds, and otherwise a month.
  const hasDate = /[yd]|mmm/.test(symbols) || (!hasTime && symbols.includes('m'));
  if (!hasDate && !hasTime) return GENERAL;
  return { kind: hasDate ? (hasTime ? 'datetime' : 'date') : 'time', hasMilliseconds };
}

const padded = (number: number, digits = 2): string => String(number).padStart(digits, '0');

/** `14:30:00`, with as many hours as there are. */
function clockOf(signed: number): string {
  const ms = Math.abs(signed);
  const seconds = Math.floor(ms / 1000);
  const clock = `${padded(Math.floor(seconds / 3600))}:${padded(Math.floor(seconds / 60) % 60)}:${padded(seconds % 60)}`;
  return `${signed < 0 ? '-' : ''}${clock}${ms % 1000 === 0 ? '' : `.${padded(ms % 1000, 3)}`}`;
}

/** The day in ISO 8601. Undefined outside the years 1000 to 9999. */
function dayOf(days: number, system: DateSystem): string | undefined {
  const isBeforeLeapDay = system === 'excel1900' && days >= 0 && days <= 60;
  // Days 0 and 60 are written as Excel shows them. Neither is a real date, so the load will warn of them.
  if (isBeforeLeapDay && days % 60 === 0) return days === 0 ? '1900-01-00' : '1900-02-29';
  const ms = (system === '1904' ? EPOCH_1904 : EPOCH_1900) + (isBeforeLeapDay ? days + 1 : days) * DAY_MS;
  if (!(ms >= FIRST_MS && ms <= LAST_MS)) return undefined;
  const date = new Date(ms);
  return `${date.getUTCFullYear()}-${padded(date.getUTCMonth() + 1)}-${padded(date.getUTCDate())}`;
}

function timeOf(
  serial: number,
  { kind, hasMilliseconds }: Extract<NumberFormat, { hasMilliseconds: boolean }>,
  system: DateSystem,
): string | undefined {
  const ms = hasMilliseconds ? Math.round(serial * DAY_MS) : Math.round(serial * 86_400) * 1000;
  if (!Number.isSafeInteger(ms)) return undefined;
  if (kind === 'duration' || (kind === 'time' && Math.abs(serial) < LONGEST_DURATION)) return clockOf(ms);
  const days = Math.floor(ms / DAY_MS);
  const rest = ms - days * DAY_MS;
  if (days === 0 && rest > 0 && system === 'excel1900') return clockOf(rest);
  const day = dayOf(days, system);
  // A time that the format hides is still part of the value.
  return day === undefined || (kind === 'date' && rest === 0) ? day : `${day}T${clockOf(rest)}`;
}

/** A stored number as its format means it. Undefined if the text is no number. */
export function numberCell(text: string, format: NumberFormat, system: DateSystem): SheetCell | undefined {
  const value = Number(text);
  if (!Number.isFinite(value)) return undefined;
  if (format.kind === 'padded') {
    if (Number.isInteger(value) && value >= 0 && value < 10 ** (format.digits - 1)) return padded(value, format.digits);
  } else if (format.kind !== 'number') {
    const time = timeOf(value, format, system);
    if (time !== undefined) return time;
  }
  if (text.length <= DIGITS) return { kind: 'number', text: String(value) };
  // Other programs write long ids in full, and rounding would make two of them one.
  return { kind: 'number', text: /^-?[1-9]\d*$/.test(text) ? text : String(Number(value.toPrecision(DIGITS))) };
}

/** A cell that holds its date as ISO 8601, as strict workbooks do. A workbook has no time zones, so a Z means nothing. */
export function isoCell(text: string, format: NumberFormat): string {
  const [, day, clock] = /^(\d{4}-\d\d-\d\d)?T?(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?Z?$/.exec(text) ?? [];
  const ms = Date.parse(`${day ?? '1899-12-30'}T${clock ?? '00:00'}Z`) - EPOCH_1900;
  if (!(day ?? clock) || Number.isNaN(ms)) return text;
  const kind = day === undefined ? 'time' : 'date';
  const shown = day !== undefined && 'hasMilliseconds' in format ? format : ({ kind, hasMilliseconds: true } as const);
  // Writers disagree on the day that they put before a bare time.
  const isBareTime = shown.kind === 'time' && /^(?:1899-12-3|1900-01-01|1904-01-01|1970-01-01)/.test(text);
  return timeOf((isBareTime ? ms % DAY_MS : ms) / DAY_MS, shown, 'true1900') ?? text;
}
