// Stores many rows in few statements.
import { jsonText } from '../../base/json.js';
import type { Connection } from '../connection.js';
import type { ParameterValue, RunResult } from '../driver.js';
import type { Binding, Prepared } from '../sqlite/binding.js';
import { sqliteError } from '../sqlite/failures.js';
import { runsInsert } from '../sqlite/script.js';
import { type Destination, insertSQL, updatedColumns } from './definitions.js';

export type StoredRow = ParameterValue[];

// A batch stays well inside every server's limits on parameters and packets.
const BATCH_ROWS = 512;
const BATCH_VALUES = 30_000;
const BATCH_CHARACTERS = 1_000_000;

/** Collects rows until they are worth a round trip. */
export class Batch {
  #rows: StoredRow[] = [];
  #characters = 0;

  /** Adds a row, and says whether the batch is now full. */
  add(row: StoredRow): boolean {
    for (const value of row) this.#characters += (value as { length?: number } | null)?.length ?? 8;
    const count = this.#rows.push(row);
    return count >= BATCH_ROWS || count * row.length >= BATCH_VALUES || this.#characters >= BATCH_CHARACTERS;
  }

  take(): StoredRow[] {
    const rows = this.#rows;
    this.#rows = [];
    this.#characters = 0;
    return rows;
  }
}

export function* inBatches(rows: readonly StoredRow[]): Iterable<StoredRow[]> {
  const batch = new Batch();
  for (const row of rows) if (batch.add(row)) yield batch.take();
  yield batch.take();
}

/** How many of the rows of a statement are in the table, if the database counted `changes`. */
export function storedCount(db: Connection, destination: Destination, rows: number, changes: number): number {
  if (destination.key.length === 0) return changes;
  // MySQL counts an updated row twice. And a row that has nothing to update is not counted, though it is there.
  return db.dialect === 'mysql' || updatedColumns(destination).length === 0 ? rows : changes;
}

/** Stores one batch in few statements, and says how many of its rows the table took. */
export async function insertMany(db: Connection, destination: Destination, given: StoredRow[]): Promise<number> {
  const key = destination.key.map((name) => destination.columns.indexOf(name));
  // PostgreSQL refuses to change a row twice in one statement.
  const keyOf = (row: StoredRow): string => jsonText(key.map((index) => row[index]));
  // Of rows with the same key only the last is kept, and at its own position. The order matters, since a collation may
  // treat two keys that differ here as one.
  const last = new Map(key.length > 0 ? given.map((row) => [keyOf(row), row]) : []);
  const rows = key.length > 0 ? given.filter((row) => last.get(keyOf(row)) === row) : given;
  let stored = given.length - rows.length;
  for (let start = 0; start < rows.length; ) {
    // Powers of two keep the number of distinct prepared statements small.
    const count = 2 ** Math.floor(Math.log2(rows.length - start));
    const { changes } = await db.runAsync(insertSQL(db, destination, count), rows.slice(start, start + count).flat());
    stored += storedCount(db, destination, count, changes);
    start += count;
  }
  return stored;
}

/** Inserts `count` rows, whose values follow each other in one array, and says how many the table took. */
export type DirectInsert = (count: number, values: ParameterValue[]) => number;

/**
 * For SQLite. It prepares statements on the binding itself, which skips the checks and copies that `db.run` makes for
 * each value. Numbers are then bound as reals.
 */
export async function directInsert(db: Connection, destination: Destination): Promise<DirectInsert> {
  // Describing the statement applies the connection's rules, such as read-only, which the binding would bypass.
  await db.describe(insertSQL(db, destination, 1));
  const byCount: Prepared[] = [];
  return (count, values) => {
    try {
      byCount[count] ??= (db.binding as Binding).prepare(insertSQL(db, destination, count));
      // The binding reads arguments faster than it reads an array.
      return storedCount(db, destination, count, byCount[count].run(...values).changes);
    } catch (error) {
      throw sqliteError(error, db.name, '', true);
    }
  };
}

/** The last key that a script inserted. Null if the database cannot tell, and undefined without an INSERT. */
export function insertIdAfter(db: Connection, script: string): RunResult['lastInsertId'] | undefined {
  // The raw text is searched and not the tokens, since the body of a DO block is a string.
  if (db.dialect !== 'sqlite') return /\b(?:insert|replace)\b[^;]{0,40}\binto\b/i.test(script) ? null : undefined;
  return runsInsert(script) ? (db.get('SELECT last_insert_rowid() AS id')?.id as number | bigint) || null : undefined;
}
