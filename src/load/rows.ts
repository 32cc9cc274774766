// Converts one file's rows and sends them to a table, many to a statement.
//
// A statement that the database refuses is undone and tried again a row at a time, so that the error can name the line.
import { describeValue, type Position, RowloomError } from '../base/errors.js';
import type { Connection } from '../db/connection.js';
import type { ParameterValue } from '../db/driver.js';
import { problemOf, quotedColumn } from '../db/failures.js';
import { type Destination, insertSQL } from '../db/tables/definitions.js';
import { type DirectInsert, directInsert, inBatches, insertMany } from '../db/tables/inserts.js';
import type { Records } from '../formats/csv/scanner.js';
import { Misfit } from './converters.js';
import type { DataFile } from './data-file.js';
import type { ColumnMapping } from './plan.js';
import { type Cell, textOfCell } from './traits.js';

/** Beyond this many values in a statement, SQLite gets no faster. */
const SQLITE_VALUES = 384;

const isAboutRow = (error: unknown): error is RowloomError =>
  error instanceof RowloomError && (error.code === 'SQL' || error.code === 'PARAMETER');

export class RowWriter {
  /** The caller may replace these between batches, by mappings that store the same values. */
  mappings: readonly ColumnMapping[];
  readonly #db: Connection;
  readonly #file: DataFile;
  readonly #destination: Destination;
  readonly #isKey: readonly boolean[];
  #insert: DirectInsert | undefined;

  constructor(
    db: Connection,
    file: DataFile,
    mappings: readonly ColumnMapping[],
    table: string,
    key: readonly string[],
  ) {
    this.mappings = mappings;
    this.#db = db;
    this.#file = file;
    this.#destination = { table, key, columns: mappings.map(({ column }) => column) };
    this.#isKey = mappings.map(({ column }) => key.includes(column));
  }

  async write(batch: Records<Cell>): Promise<void> {
    if (!this.#db.traits.isEmbedded) return this.#writeToServer(batch);
    this.#insert ??= await directInsert(this.#db, this.#destination);
    this.#writeToSqlite(batch, this.#insert);
  }

  /** Puts the values of a row into `values`, from `offset` on. */
  #convert({ rows, lines }: Records<Cell>, row: number, values: ParameterValue[], offset: number): void {
    const { mappings } = this;
    const cells = rows[row] as Cell[];
    let at = 0;
    try {
      for (; at < mappings.length; at++) {
        const { index, convert } = mappings[at] as ColumnMapping;
        const cell = cells[index];
        const value = cell === '' || cell === null || cell === undefined ? null : convert(cell);
        if (value === null && this.#isKey[at]) throw new Misfit('is blank, but the column is part of the key.');
        values[offset + at] = value;
      }
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      const mapping = mappings[at] as ColumnMapping;
      const value = describeValue(textOfCell(cells[mapping.index] ?? ''));
      const message = `In the column "${mapping.column}", ${value} ${error.message}`;
      throw new RowloomError('VALUE', message, { position: this.#positionOf(lines[row] as number, mapping) });
    }
  }

  /** In CSV, the column is the number of the field. */
  #positionOf(line: number, mapping: ColumnMapping | undefined): Position {
    return { file: this.#file.name, line, column: mapping && !this.#file.isJson ? mapping.index + 1 : undefined };
  }

  #writeToSqlite(batch: Records<Cell>, insert: DirectInsert): void {
    const width = this.mappings.length;
    let count = 2 ** Math.floor(Math.log2(Math.max(1, SQLITE_VALUES / width)));
    let values: ParameterValue[] = new Array(count * width).fill(null);
    for (let start = 0; start < batch.rows.length; start += count) {
      while (start + count > batch.rows.length) {
        count /= 2;
        values = values.slice(0, count * width);
      }
      for (let row = 0; row < count; row++) this.#convert(batch, start + row, values, row * width);
      try {
        insert(count, values);
      } catch (error) {
        // A constraint or trigger may have ended the transaction, and rows stored now would stay.
        if (!isAboutRow(error) || !this.#db.binding?.inTransaction) throw error;
        throw this.#findRefusedRow(insert, batch.lines.slice(start, start + count), values) ?? error;
      }
    }
  }

  #findRefusedRow(insert: DirectInsert, lines: number[], values: ParameterValue[]): unknown {
    const width = this.mappings.length;
    for (const [row, line] of lines.entries()) {
      const own = values.slice(row * width, (row + 1) * width);
      try {
        insert(1, own);
      } catch (error) {
        return this.#refusal(error, line, own);
      }
    }
    return undefined;
  }

  async #writeToServer(batch: Records<Cell>): Promise<void> {
    const rows = batch.rows.map((_, row) => {
      const values: ParameterValue[] = [];
      this.#convert(batch, row, values, 0);
      // Text lets PostgreSQL take each type from its column, so that one statement serves every batch.
      if (!this.#db.traits.infersParameterTypes) return values;
      return values.map((value) => (value === null ? null : String(value)));
    });
    try {
      await this.#db.transactionAsync(async (savepoint) => {
        for (const part of inBatches(rows)) await insertMany(savepoint, this.#destination, part);
      });
    } catch (error) {
      if (!isAboutRow(error)) throw error;
      for (const [row, values] of rows.entries()) {
        await this.#db.runAsync(insertSQL(this.#db, this.#destination, 1), values).catch((refusal: unknown) => {
          throw this.#refusal(refusal, batch.lines[row] as number, values);
        });
      }
      throw error;
    }
  }

  /** The database's error, at the row's line, and at the column that it names or quotes. */
  #refusal(cause: unknown, line: number, values: ParameterValue[]): unknown {
    if (!isAboutRow(cause)) return cause;
    const mapping = this.mappings[quotedColumn(cause, this.#destination.columns, values)];
    const subject = mapping
      ? `The column "${mapping.column}" does not take this row's value`
      : 'The table does not take this row';
    return new RowloomError(cause.code, `${subject}. ${problemOf(cause)}`, {
      cause,
      position: this.#positionOf(line, mapping),
    });
  }
}
