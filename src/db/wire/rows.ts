// A server's rows, kept as the bytes that it sent. They become packed rows without a string being made for a value, or
// else ordinary rows. Which of the two is decided only when they have all come, so the query never runs twice.
import { isUtf8 } from 'node:buffer';
import type { SqlValue } from '../driver.js';
import { type PackableRows, PackedRows, type Packer, type WireFormat, type WireRun } from '../packed-rows.js';
import { COLUMN, MOST_COLUMNS, OTHER, SPELLING } from './codes.js';

/** Below this, ordinary rows are quicker. */
const FEWEST_PACKED = 4;
/** Long values that JavaScript must read anyway, such as pictures, only lose by being packed. */
const LONGEST_DECODED_ROW = 8192;

/** The columns of a result, and how its rows are read. */
export interface RowFormat extends WireFormat {
  columns: readonly string[];
  /** All the values of the row that starts at `offset`. */
  rowAt(bytes: Buffer, offset: number): SqlValue[];
}

/** What the kernel is told of one column. */
export type ColumnCodes = readonly [spelling: number, width?: number, detail?: number];

export function columnTable(columns: readonly ColumnCodes[]): Uint8Array {
  const table = new Uint8Array(columns.length * COLUMN);
  for (const [at, codes] of columns.entries()) table.set(codes as readonly number[], at * COLUMN);
  return table;
}

export class WireRows {
  length = 0;
  byteLength = 0;
  readonly #runs: WireRun[] = [];
  #last: WireRun | undefined;

  /** Adds one whole row, with its frame. */
  add(bytes: Buffer, start: number, end: number): void {
    this.length++;
    this.byteLength += end - start;
    if (this.#last?.bytes === bytes && this.#last.end === start) this.#last.end = end;
    else {
      this.#last = { bytes, start, end };
      this.#runs.push(this.#last);
    }
  }

  /** Packed for a reader that has a packer, where that is sure to be right and likely to be quicker. */
  read(format: RowFormat, packer: Packer | undefined): PackableRows {
    return (packer && this.#packed(format, packer)) ?? this.values(format);
  }

  values(format: RowFormat): SqlValue[][] {
    const rows: SqlValue[][] = [];
    for (const { bytes, start, end } of this.#runs) {
      for (let at = start; at < end; at = format.rowEnd(bytes, at)) rows.push(format.rowAt(bytes, at));
    }
    return rows;
  }

  #packed(format: RowFormat, packer: Packer): PackedRows | undefined {
    if (this.length < FEWEST_PACKED || format.columns.length > MOST_COLUMNS) return undefined;
    const fields = packer.fieldsFor(format.columns);
    if (!fields) return undefined;
    let decoded = 0;
    for (const { column } of fields) if (format.table[column * COLUMN + SPELLING] === OTHER) decoded++;
    if (decoded === fields.length) return undefined;
    if (decoded > 0 && this.byteLength > this.length * LONGEST_DECODED_ROW) return undefined;
    const bytes = packer.repack(this.#runs, format, fields);
    return bytes && isUtf8(bytes) ? new PackedRows(bytes, this.length, fields, 1) : undefined;
  }
}
