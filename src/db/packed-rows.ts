// Rows as one buffer: value after value and row after row, with a separator between them. No JavaScript string or
// array is made for them until someone asks. packed-codes.ts has the format, and sqlite/packing and wire/ write it.

import type { Cursor, Result, SqlValue } from './driver.js';
import * as codes from './packed-codes.js';
import { integerValue } from './values.js';

/** A column that is packed, and one of the `NEEDS_` codes. */
export interface PackedField {
  column: number;
  need: number;
}

/** What reading through packed bytes has shown. */
export interface Inspection {
  /** More than were packed if a value holds the separator. */
  values: number;
  /** The fields that have a value whose type the reader cannot tell without a tag. */
  doubts: readonly number[];
}

/** Whole rows as a server sent them, one after another. */
export interface WireRun {
  bytes: Buffer;
  start: number;
  end: number;
}

/** How a server's rows are read. wire/codes.ts explains the framing, and the table that describes the columns. */
export interface WireFormat {
  framing: number;
  table: Uint8Array;
  /** Where the row that starts at `offset` ends. */
  rowEnd(bytes: Buffer, offset: number): number;
  /** One value of that row, as an ordinary row would have it. */
  valueAt(bytes: Buffer, offset: number, column: number): SqlValue;
}

/** The reader's side of packing. A driver that cannot pack ignores it. */
export interface Packer {
  /** The fields that the reader uses, or undefined to get ordinary rows. The same array for the same columns. */
  fieldsFor(columns: readonly string[]): readonly PackedField[] | undefined;
  /** `needs` has each field's need, with `UNTAGGED` where that applies. */
  inspect(bytes: Buffer, separatorLength: number, needs: Uint8Array): Inspection;
  /** Packs a server's rows, with tags, into bytes that the next call overwrites. Undefined if a value holds the separator. */
  repack(runs: readonly WireRun[], format: WireFormat, fields: readonly PackedField[]): Buffer | undefined;
  /**
   * If set, it is given a server's rows in batches as they arrive, and the result itself has no rows. It must not keep
   * a batch after it returns, since the bytes are reused.
   */
  take?: ((columns: readonly string[], rows: PackableRows) => void) | undefined;
}

function realValue(digits: string): number {
  return Number(digits.replace('Inf', 'Infinity'));
}

/** Up to this many digits, a number is exact. Adding them up is quicker than making a string of them. */
const SAFE_DIGITS = 15;

function integerAt(bytes: Buffer, start: number, end: number): number | bigint {
  if (end - start > SAFE_DIGITS || bytes[start] === 0x2d) return integerValue(bytes.toString('latin1', start, end));
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + (bytes[at] as number) - 0x30;
  return value;
}

/** The value whose packed form lies between `start` and `end`. */
export function valueAt(bytes: Buffer, start: number, end: number): SqlValue {
  if (start === end) return '';
  switch (bytes[start]) {
    case codes.TAG_NULL:
      return null;
    case codes.TAG_INTEGER:
      return integerAt(bytes, start + 1, end);
    case codes.TAG_BOOLEAN:
      return bytes[start + 1] === 0x74;
    case codes.TAG_DECIMAL:
      return Number(integerAt(bytes, start + 1, end)) / 10 ** codes.DECIMALS;
    case codes.TAG_REAL:
      return realValue(bytes.toString('latin1', start + 1, end));
    case codes.TAG_BLOB:
      return Buffer.from(bytes.toString('latin1', start + 1, end), 'hex');
    case codes.TAG_TEXT:
      return bytes.toString('utf8', start + 1, end);
    default:
      return bytes.toString('utf8', start, end);
  }
}

const tag = (code: number): string => String.fromCharCode(code);
const SEPARATOR_BYTE = Uint8Array.of(codes.SEPARATOR);
const UNPACKABLE = new RegExp(`[${tag(codes.SEPARATOR)}\\p{Surrogate}]`, 'u');

/** The packed form that `valueAt` reads as `value`, before it is encoded. Undefined if there is none. */
export function packedText(value: SqlValue): string | undefined {
  if (typeof value === 'string') {
    if (UNPACKABLE.test(value)) return undefined;
    return value.charCodeAt(0) <= codes.LAST_TAG ? tag(codes.TAG_TEXT) + value : value;
  }
  if (value === null) return tag(codes.TAG_NULL);
  if (typeof value === 'boolean') return tag(codes.TAG_BOOLEAN) + value;
  if (value instanceof Uint8Array) return tag(codes.TAG_BLOB) + Buffer.from(value).toString('hex');
  if (Object.is(value, -0)) return `${tag(codes.TAG_REAL)}-0`;
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) return tag(codes.TAG_INTEGER) + value;
  return tag(codes.TAG_REAL) + String(value).replace('Infinity', 'Inf');
}

/** One row or more, whose bytes have been checked: they are valid UTF-8, and no value holds the separator. */
export class PackedRows {
  readonly bytes: Buffer;
  readonly length: number;
  readonly fields: readonly PackedField[];
  /** 1, except in a stream, where random letters follow the separator's byte. */
  readonly separatorLength: number;

  constructor(bytes: Buffer, length: number, fields: readonly PackedField[], separatorLength: number) {
    this.bytes = bytes;
    this.length = length;
    this.fields = fields;
    this.separatorLength = separatorLength;
  }

  /** For batches with the same fields, and a separator of one byte. */
  static joined(batches: readonly PackedRows[]): PackedRows {
    const bytes = Buffer.concat(batches.flatMap((batch, at) => (at > 0 ? [SEPARATOR_BYTE, batch.bytes] : batch.bytes)));
    const length = batches.reduce((sum, batch) => sum + batch.length, 0);
    return new PackedRows(bytes, length, (batches[0] as PackedRows).fields, 1);
  }

  /** The row that starts at `offset`, and where the next one starts. Columns that were not packed are missing. */
  rowAt(offset: number): { row: SqlValue[]; next: number } {
    const row: SqlValue[] = [];
    let start = offset;
    for (const { column } of this.fields) {
      const found = this.bytes.indexOf(codes.SEPARATOR, start);
      const end = found < 0 ? this.bytes.length : found;
      row[column] = valueAt(this.bytes, start, end);
      start = end + this.separatorLength;
    }
    return { row, next: start };
  }

  /** Like an array's `slice`, for a range that is not empty. The result shares these bytes. */
  slice(from: number, to: number = this.length): PackedRows {
    const { bytes, fields, separatorLength } = this;
    const end = Math.min(to, this.length);
    const part = bytes.subarray(this.#startOf(from), this.#startOf(end) - separatorLength);
    return new PackedRows(part, end - from, fields, separatorLength);
  }

  /** The offset at which a row starts, found by counting separators from the nearer end of the buffer. */
  #startOf(row: number): number {
    const { bytes, fields, length, separatorLength } = this;
    const isNearStart = row < length / 2;
    let at = isNearStart ? -separatorLength : bytes.length;
    for (let left = (isNearStart ? row : length - row) * fields.length; left > 0; left--) {
      at = isNearStart
        ? bytes.indexOf(codes.SEPARATOR, at + separatorLength)
        : bytes.lastIndexOf(codes.SEPARATOR, at - 1);
    }
    return at + separatorLength;
  }

  unpack(): SqlValue[][] {
    let offset = 0;
    return Array.from({ length: this.length }, () => {
      const { row, next } = this.rowAt(offset);
      offset = next;
      return row;
    });
  }
}

/** Rows for a reader that takes either kind. */
export type PackableRows = SqlValue[][] | PackedRows;

/** A result for such a reader. */
export type PackableResult = Omit<Result, 'rows'> & { rows: PackableRows };

/** A cursor for such a reader. */
export type PackableCursor = Omit<Cursor, 'read'> & { read(): Promise<PackableRows> };
