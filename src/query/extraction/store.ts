// Stores rows in one transaction: all of them, or none.

import { existsSync } from 'node:fs';
import { RowloomError } from '../../base/errors.js';
import { readTable, readTableAsync } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { type Follow, transactAndTell, transactAndTellSync } from '../../db/tables/changes.js';
import type { StoredRow } from '../../db/tables/inserts.js';
import { type Blame, TableWriter, type WriterOptions } from '../../db/tables/table-writer.js';
import type { Table } from './table.js';

// Starting a transaction would create the file, only to find that it has no table.
function refuseMissingFile(db: Connection, table: Table): void {
  if (table.create || db.file === null || existsSync(db.file)) return;
  throw new RowloomError(
    'NO_DATABASE',
    `There is no database at ${db.file}. Check the path, or pass { create: true }.`,
  );
}

/** Without a key, rows are added as any INSERT of the program's would add them. */
const optionsFor = ({ destination, catalog }: Table, follow: Follow): WriterOptions => ({
  isPlainInsert: destination.key.length === 0,
  catalog,
  changes: follow(destination),
});

/** For a batch that has `before` rows ahead of it. */
const blameByNumber =
  (before: number): Blame =>
  (cause, index) =>
    new RowloomError(cause.code, `Cannot store row ${before + index + 1}. ${cause.message}`, { cause });

export function storeRows(db: Connection, table: Table, rows: readonly StoredRow[]): void {
  refuseMissingFile(db, table);
  transactAndTellSync(db, table.onRow, (follow) => {
    if (table.isMissing(readTable(db, table.name))) db.run(table.createSQL(rows));
    TableWriter.openSync(db, table.destination, optionsFor(table, follow)).write(() => rows, blameByNumber(0));
  });
}

/** Creates the table or checks it, and says whether it was created. */
async function prepare(db: Connection, table: Table, sample: readonly StoredRow[]): Promise<boolean> {
  const missing = table.isMissing(await readTableAsync(db, table.name));
  if (missing) await db.runAsync(table.createSQL(sample));
  return missing;
}

/** Stores batches as they come, on any database, and returns how many rows the table took. */
export async function storeBatches(
  db: Connection,
  table: Table,
  batches: Iterable<StoredRow[]> | AsyncIterable<StoredRow[]>,
  sample: readonly StoredRow[],
): Promise<number> {
  refuseMissingFile(db, table);
  const { canUndoDDL, isEmbedded } = db.traits;
  const createdEarly = !canUndoDDL && (await prepare(db, table, sample));
  try {
    return await transactAndTell(db.inModes('strict', 'keepsZeroIds'), table.name, table.onRow, async (tx, follow) => {
      if (canUndoDDL) await prepare(tx, table, sample);
      const writer = await TableWriter.open(tx, table.destination, optionsFor(table, follow));
      let count = 0;
      for await (const rows of batches) {
        if (isEmbedded) writer.write(() => rows, blameByNumber(count));
        else {
          const fitted = rows.map((row, at) => table.fitted(row, count + at + 1));
          await writer.writeAsync(fitted, blameByNumber(count));
        }
        count += rows.length;
      }
      await writer.sequences.advance();
      return writer.stored;
    });
  } catch (error) {
    if (createdEarly) await dropIfEmpty(db, table).catch(() => {});
    throw error;
  }
}

// Another program may have created or filled the table meanwhile, so it is dropped only if it is empty.
async function dropIfEmpty(db: Connection, table: Table): Promise<void> {
  const name = db.quoteName(table.name);
  if (!(await db.getAsync(`SELECT 1 FROM ${name} LIMIT 1`))) await db.runAsync(`DROP TABLE ${name}`);
}
