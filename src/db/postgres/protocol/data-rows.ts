// How the values of a DataRow message are read: a count, and then each value's length and its text.
import type { SqlValue } from '../../driver.js';
import type { Reader } from '../../values.js';
import * as codes from '../../wire/codes.js';
import { type ColumnCodes, columnTable, namesOf, type RowFormat } from '../../wire/rows.js';

const FIRST_VALUE = 7;

/** One column. Without a reader, its values are text already. */
interface DataColumn {
  name: string;
  read: Reader | undefined;
  spelling: number;
}

export class DataRows implements RowFormat {
  readonly framing = codes.DATA_ROW;
  readonly columns: readonly string[];
  readonly table: Uint8Array;
  readonly #readers: readonly (Reader | undefined)[];

  constructor(columns: readonly DataColumn[]) {
    this.columns = namesOf(columns);
    this.table = columnTable(columns.map(({ spelling }): ColumnCodes => [spelling]));
    this.#readers = columns.map(({ read }) => read);
  }

  rowEnd(bytes: Buffer, offset: number): number {
    return offset + 1 + bytes.readInt32BE(offset + 1);
  }

  rowAt(bytes: Buffer, offset: number): SqlValue[] {
    const row: SqlValue[] = [];
    for (let at = offset + FIRST_VALUE; row.length < this.#readers.length; at = pastValue(bytes, at)) {
      row.push(this.#value(bytes, at, row.length));
    }
    return row;
  }

  valueAt(bytes: Buffer, offset: number, column: number): SqlValue {
    let at = offset + FIRST_VALUE;
    for (let skipped = 0; skipped < column; skipped++) at = pastValue(bytes, at);
    return this.#value(bytes, at, column);
  }

  #value(bytes: Buffer, at: number, column: number): SqlValue {
    const length = bytes.readInt32BE(at);
    if (length < 0) return null;
    const text = bytes.toString('utf8', at + 4, at + 4 + length);
    const read = this.#readers[column];
    return read ? read(text as never) : text;
  }
}

const pastValue = (bytes: Buffer, at: number): number => at + 4 + Math.max(0, bytes.readInt32BE(at));
