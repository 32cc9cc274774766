import type { Row, SqlValue } from './driver.js';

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
