import type { Row, SqlValue } from './driver.js';

/** An integer as a number where that is exact, else as a bigint. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** The digits of an integer as a number where that is exact, else as a bigint. */
export function integerValue(digits: string): number | bigint {
  const number = Number(digits);
  return Number.isSafeInteger(number) ? number : BigInt(digits);
}

/** A decimal as a number, as SQLite has it, unless that would lose a digit. Then it stays text. */
export function decimalValue(text: string): number | bigint | string {
  let end = text.length;
  if (text.includes('.')) {
    while (text[end - 1] === '0') end--;
    if (text[end - 1] === '.') end--;
  }
  const digits = text.slice(0, end);
  if (/^-?\d+$/.test(digits)) return integerValue(digits);
  return String(Number(digits)) === digits ? Number(digits) : digits;
}

const TIMESTAMP = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(?:\.(\d{1,6}))?(?:([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?$/;

/** A server's timestamp in the form of `isoText`. One without a zone is UTC, and `infinity` stays as it is. */
export function timestampText(text: string): string {
  const found = TIMESTAMP.exec(text);
  if (!found) return text;
  const [, day, time, fraction, sign, hours = 0, minutes = 0, seconds = 0] = found;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  let whole = `${day}T${time}`;
  if (offset !== 0) whole = new Date(Date.parse(`${whole}Z`) - offset).toISOString().slice(0, -5);
  if (!Number(fraction)) return `${whole}Z`;
  const micros = (fraction as string).padEnd(6, '0');
  return `${whole}.${micros.endsWith('000') ? micros.slice(0, 3) : micros}Z`;
}

/** JSON without the spaces that servers put between its tokens, which is how SQLite writes it. */
export function compactJson(json: string): string {
  let compact = '';
  let from = 0;
  let inString = false;
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') inString = !inString;
    else if (character === '\\') at++;
    else if (!inString && (character === ' ' || character === '\n')) {
      compact += json.slice(from, at);
      from = at + 1;
    }
  }
  return compact + json.slice(from);
}

/** A value from a query of the catalogue, some of which MySQL sends as bytes. NULL is empty. */
export const catalogText = (value: SqlValue | undefined): string =>
  value instanceof Uint8Array ? Buffer.from(value).toString() : String(value ?? '');

/** Turns what a driver read from one column, never NULL, into its value. */
export type Reader = (raw: never) => SqlValue;

/** Applies each column's reader, in place. */
export function readColumns(rows: unknown[][], readers: readonly (Reader | undefined)[]): SqlValue[][] {
  readers.forEach((read, at) => {
    if (!read) return;
    for (const row of rows) if (row[at] !== null) row[at] = read(row[at] as never);
  });
  return rows as SqlValue[][];
}

/** A row as a plain object. Of two columns with one name, the later wins. */
export function toRow(columns: readonly string[], values: readonly SqlValue[]): Row {
  const row: Row = {};
  for (let at = 0; at < columns.length; at++) {
    const name = columns[at] as string;
    const value = values[at] as SqlValue;
    if (name !== '__proto__') row[name] = value;
    else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return row;
}

const VALUE_OVERHEAD = 24;

/** Roughly the bytes that a row takes in memory. */
export function rowSize(values: readonly unknown[]): number {
  let size = VALUE_OVERHEAD * (values.length + 1);
  for (const value of values) {
    if (typeof value === 'string' || value instanceof Uint8Array) size += value.length;
  }
  return size;
}
