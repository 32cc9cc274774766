// A database's value as a cell. What a spreadsheet would change, such as a long id or a day in 1850, is written as text.
import { DAY_MS } from '../../base/time.js';
import type { ResultType, SqlValue } from '../../db/driver.js';
import { ESCAPERS } from '../../dom/write/escape.js';
import { toDate } from '../../template/formats/dates.js';
import { toText } from '../../template/values.js';
import { escaped } from './strings.js';
import { decimalStyle, STYLE } from './styles.js';
import { DIGITS, EPOCH_1900 } from './values.js';

/** A cell's markup after its reference: the rest of its start tag, and its content. */
export type CellWriter = (value: NonNullable<SqlValue>) => string;

/** Excel counts a 29 February 1900 and LibreOffice does not, so they agree only on the days after it. */
const [FIRST_MS, LAST_MS] = [Date.UTC(1900, 2, 1), Date.UTC(10_000, 0, 1) - 1];
const CLOCK = /^(\d{2,3}):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?$/;
const SMALLEST_NUMBER = 1e-307;
/** From here on, the General format shows a whole number as 1.23E+11. */
const LONG_INTEGER = 1e11;
/** Text that would become a formula or a number if its cell were edited. */
const LOOKS_LIKE_INPUT = /^[-=+@]|^[\d.]+$/;

const numberCell = (value: number, style: number): string => `${style ? ` s="${style}"` : ''}><v>${value}</v>`;

export function textCell(text: string, style = LOOKS_LIKE_INPUT.test(text) ? STYLE.quoted : 0): string {
  const content = ESCAPERS.xml.text.escape(escaped(text));
  const space = /^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : '';
  return `${style ? ` s="${style}"` : ''} t="inlineStr"><is><t${space}>${content}</t></is>`;
}

/** A sheet has no time zones, so a time that names one is given in UTC. */
function dateCell(text: string): string | undefined {
  const ms = toDate(text)?.getTime();
  if (ms === undefined || ms < FIRST_MS || ms > LAST_MS) return undefined;
  const style = text.length === 10 ? STYLE.date : ms % 1000 === 0 ? STYLE.datetime : STYLE.exactDatetime;
  return numberCell((ms - EPOCH_1900) / DAY_MS, style);
}

/** MySQL's times run to 838 hours. They may also be negative, which Excel cannot show. */
function clockCell(text: string): string | undefined {
  const [, hours, minutes, seconds = 0, fraction = ''] = CLOCK.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const millis = Number(fraction.slice(0, 3).padEnd(3, '0'));
  const ms = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + millis;
  const [whole, exact] = ms < DAY_MS ? [STYLE.time, STYLE.exactTime] : [STYLE.duration, STYLE.exactDuration];
  return numberCell(ms / DAY_MS, millis === 0 ? whole : exact);
}

/**
 * The number for a decimal that a server gave as text, or undefined if a cell would lose some of its digits. The result
 * of avg() or a division has no scale and is rounded instead, since SUM() silently skips cells of text.
 */
function decimalNumber(text: string, scale: number | undefined): number | undefined {
  if (!/^-?(?:0|[1-9]\d*)\.\d+$/.test(text)) return undefined;
  const size = Math.abs(Number(text));
  const fits = text.replace(/^[-0.]+|\./g, '').length <= DIGITS || (scale === undefined && size < LONG_INTEGER);
  return fits && size >= SMALLEST_NUMBER ? Number(text) : undefined;
}

export function cellWriter({ kind, scale }: ResultType): CellWriter {
  const style = decimalStyle(scale);
  const ofNumber = (value: number): string | undefined => {
    const size = Math.abs(value);
    if (size < LONG_INTEGER) return numberCell(value, style);
    if (!Number.isInteger(value)) return Number.isFinite(value) ? numberCell(value, style) : undefined;
    if (size < 10 ** DIGITS) return numberCell(value, style || STYLE.integer);
    // Excel would turn the last digits of an id into zeros. A larger integer would have come as a bigint.
    return kind === 'float' || !Number.isSafeInteger(value) ? numberCell(value, style) : undefined;
  };
  const ofText = (text: string): string | undefined => {
    if (kind === 'time') return dateCell(text) ?? clockCell(text);
    const number = kind === 'decimal' ? decimalNumber(text, scale) : undefined;
    return number === undefined ? undefined : ofNumber(number);
  };
  return (value) => {
    if (typeof value === 'boolean') return ` t="b"><v>${Number(value)}</v>`;
    const typed = typeof value === 'number' ? ofNumber(value) : typeof value === 'string' ? ofText(value) : undefined;
    return typed ?? textCell(toText(value));
  };
}
