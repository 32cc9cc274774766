// Converts one file's rows and sends them to a table. A row that is refused is named by its line.

import { type Position, RowloomError } from '../base/errors.js';
import type { Connection } from '../db/connection.js';
import type { ParameterValue } from '../db/driver.js';
import { problemOf, quotedColumn } from '../db/failures.js';
import { Misfit } from '../db/tables/fit.js';
import { type DirectInsert, directInsert, type StoredRow } from '../db/tables/inserts.js';
import type { Blame, TableWriter } from '../db/tables/table-writer.js';
import type { Records } from '../formats/csv/scanner.js';
import { misfitError } from './converters.js';
import type { DataFile } from './data-file.js';
import type { ColumnMapping } from './plan.js';
import type { Cell } from './traits.js';

/** Beyond this many values in a statement, SQLite gets no faster. */
const SQLITE_VALUES = 384;

export class RowWriter {
  /** The caller may replace these between batches, by mappings that store the same values. */
  mappings: readonly ColumnMapping[];
  readonly #db: Connection;
  readonly #file: DataFile;
  readonly #table: TableWriter;
  readonly #isKey: readonly boolean[];
  #insert: DirectInsert | undefined;

  constructor(db: Connection, file: DataFile, mappings: readonly ColumnMapping[], table: TableWriter) {
    this.mappings = mappings;
    this.#db = db;
    this.#file = file;
    this.#table = table;
    this.#isKey = mappings.map(({ column }) => table.destination.key.includes(column));
  }

  async write(batch: Records<Cell>): Promise<void> {
    const blame: Blame = (cause, row, values) => this.#refusal(cause, batch.lines[row] as number, values);
    if (!this.#db.traits.isEmbedded) return this.#table.writeAsync(this.#converted(batch), blame);
    this.#insert ??= await directInsert(this.#db, this.#table.destination);
    const insert = this.#insert;
    this.#table.write(
      () => this.#converted(batch),
      blame,
      (made) => this.#insertDirectly(batch, insert, made),
    );
  }

  /** Puts the values of a row into `values`, from `offset` on. */
  #convert({ rows, lines }: Records<Cell>, row: number, values: ParameterValue[], offset: number): void {
    const { mappings } = this;
    const cells = rows[row] as Cell[];
    let at = 0;
    try {
      for (; at < mappings.length; at++) {
        const { index, convert, empty } = mappings[at] as ColumnMapping;
        const cell = cells[index];
        const value = cell === '' ? empty : cell === null || cell === undefined ? null : convert(cell);
        if (this.#isKey[at] && (value === null || cell === ''))
          throw new Misfit('is blank, but the column is part of the key.');
        values[offset + at] = value;
      }
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      const mapping = mappings[at] as ColumnMapping;
      throw misfitError(error, mapping.column, cells[mapping.index], this.#positionOf(lines[row] as number, mapping));
    }
  }

  /** In CSV, the column is the number of the field. */
  #positionOf(line: number, mapping: ColumnMapping | undefined): Position {
    return {
      file: this.#file.name,
      line,
      column: mapping && this.#file.kind !== 'records' ? mapping.index + 1 : undefined,
    };
  }

  /**
   * For SQLite. It converts cells straight into the statement's values, with no array for each row, unless `made`
   * already has those arrays. Returns how many rows the table took.
   */
  #insertDirectly(batch: Records<Cell>, insert: DirectInsert, made: readonly StoredRow[] | undefined): number {
    const width = this.mappings.length;
    let count = 2 ** Math.floor(Math.log2(Math.max(1, SQLITE_VALUES / width)));
    let values: ParameterValue[] = new Array(count * width).fill(null);
    let stored = 0;
    for (let start = 0; start < batch.rows.length; start += count) {
      while (start + count > batch.rows.length) {
        count /= 2;
        values = values.slice(0, count * width);
      }
      for (let row = 0; row < count; row++) {
        const own = made?.[start + row];
        if (own) for (let at = 0; at < width; at++) values[row * width + at] = own[at] ?? null;
        else this.#convert(batch, start + row, values, row * width);
      }
      stored += insert(count, values);
    }
    return stored;
  }

  #converted(batch: Records<Cell>): StoredRow[] {
    return batch.rows.map((_, row) => {
      const values: ParameterValue[] = [];
      this.#convert(batch, row, values, 0);
      // Text lets PostgreSQL take each type from its column, so that one statement serves every batch.
      if (!this.#db.traits.infersParameterTypes) return values;
      return values.map((value) => (value === null || ArrayBuffer.isView(value) ? value : String(value)));
    });
  }

  /** The database's error, at the row's line, and at the column that it names or quotes. */
  #refusal(cause: RowloomError, line: number, values: StoredRow): RowloomError {
    const mapping = this.mappings[quotedColumn(cause, this.#table.destination.columns, values)];
    const subject = mapping
      ? `The column "${mapping.column}" does not take this row's value`
      : 'The table does not take this row';
    return new RowloomError(cause.code, `${subject}. ${problemOf(cause)}`, {
      cause,
      position: this.#positionOf(line, mapping),
    });
  }
}
