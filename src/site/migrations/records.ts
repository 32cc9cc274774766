// The table that says which files have run. Later releases must read what this one wrote, so a change to its columns,
// or to how a checksum is made, needs a step in `RECORDS`.
import { existsSync } from 'node:fs';
import { RowloomError } from '../../base/errors.js';
import { quoteTable, takenNames } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import { firstValue, migrateWhenFree, type Owner, storedVersion, VERSIONS_TABLE } from '../../db/migrations.js';

export const RECORDS_TABLE = 'rowloom_migration';

/** The progress of a file that cannot run in one transaction. */
export interface Progress {
  /** How many of its statements have taken effect. */
  done: number;
  /** How many had been started. Those past `done` may have taken effect. */
  begun: number;
  /** The checksum of the statements that have taken effect. */
  checksum: string;
  /** The database's error. Null while the file runs, and therefore also after its process was killed. */
  error: string | null;
}

export interface MigrationRecord {
  number: bigint;
  name: string;
  checksum: string;
  /** In UTC, as ISO 8601. */
  startedAt: string;
  /** Undefined once it has run to its end. */
  progress: Progress | undefined;
}

// Times are text, so that a row is the same on every database. The last four columns are NULL once finished_at is not.
const COLUMNS = `number BIGINT NOT NULL PRIMARY KEY,
  name VARCHAR(255) NOT NULL,
  checksum VARCHAR(64) NOT NULL,
  started_at VARCHAR(32) NOT NULL,
  finished_at VARCHAR(32),
  statements_done INTEGER,
  statements_begun INTEGER,
  done_checksum VARCHAR(64),
  error TEXT`;

const RECORDS: Owner = {
  name: 'migrations',
  title: `the table ${RECORDS_TABLE}`,
  // Where DDL commits, a run may have been killed between creating the table and storing its version.
  create: (tx) =>
    tx.execAsync(`CREATE TABLE IF NOT EXISTS ${RECORDS_TABLE} (${COLUMNS})${tx.traits.migrations.tableOptions}`),
  steps: [],
};

interface StoredRow {
  number: number | bigint;
  name: string;
  checksum: string;
  started_at: string;
  finished_at: string | null;
  statements_done: number | null;
  statements_begun: number | null;
  done_checksum: string | null;
  error: string | null;
}

function recordOf(row: StoredRow): MigrationRecord {
  const { number, name, checksum, started_at: startedAt, error } = row;
  const [done, begun] = [Number(row.statements_done), Number(row.statements_begun)];
  const progress = row.finished_at === null ? { done, begun, checksum: row.done_checksum ?? '', error } : undefined;
  return { number: BigInt(number), name, checksum, startedAt, progress };
}

/** Throws if the table is from a later release, or has been dropped. */
async function inspectTable(db: Connection): Promise<{ exists: boolean; isCurrent: boolean }> {
  if (db.file !== null && !existsSync(db.file)) return { exists: false, isCurrent: false };
  const isTaken = async (name: string): Promise<boolean> => (await takenNames(db, [name])).length > 0;
  // Read the version first. A concurrent run creates the table and then its version, so in the other order the table
  // could seem to have been dropped.
  const version = (await isTaken(VERSIONS_TABLE)) ? await storedVersion(db, RECORDS) : undefined;
  const exists = await isTaken(RECORDS_TABLE);
  if (exists || version === undefined) return { exists, isCurrent: version === RECORDS.steps.length + 1 };
  throw new RowloomError(
    'SCHEMA',
    `${RECORDS_TABLE} has been dropped from ${db.name}, so it is unknown which migrations have run. Restore it from ` +
      `a backup. To run them all again instead: DELETE FROM ${VERSIONS_TABLE} WHERE name = '${RECORDS.name}'`,
  );
}

/** Creates or upgrades the table, and with it a missing SQLite file. */
export async function prepareRecords(db: Connection, onWait: () => void): Promise<void> {
  if (!(await inspectTable(db)).isCurrent) await migrateWhenFree(db, RECORDS, onWait);
}

/** In the order of their numbers. The table must exist. */
export async function readRecords(db: Connection): Promise<MigrationRecord[]> {
  return (await db.allAsync<StoredRow>(`SELECT * FROM ${RECORDS_TABLE} ORDER BY number`)).map(recordOf);
}

/** As `readRecords`, where the table, or the whole SQLite file, may not exist yet. */
export async function recordsIfAny(db: Connection): Promise<MigrationRecord[]> {
  return (await inspectTable(db)).exists ? readRecords(db) : [];
}

/** Writes the record of one file. Use it only while holding the migration lock. */
export interface Recorder {
  /** Without `progress`, the file has run to its end. */
  write(progress?: Progress): Promise<void>;
  remove(): Promise<void>;
}

export async function recorderFor(db: Connection, record: Omit<MigrationRecord, 'progress'>): Promise<Recorder> {
  const { number, name, checksum, startedAt } = record;
  const { schemaOfTable } = db.traits.migrations;
  // Qualify the table with its schema now, since the migration may change the search path.
  const schema = schemaOfTable && String(await firstValue(db, schemaOfTable, { table: RECORDS_TABLE }));
  const table = quoteTable(db, { name: RECORDS_TABLE, schema });
  const itsRow = `WHERE number = ${number}`;
  return {
    async write(progress) {
      const row: Omit<StoredRow, 'number'> = {
        name,
        checksum,
        started_at: startedAt,
        finished_at: progress ? null : new Date().toISOString(),
        statements_done: progress?.done ?? null,
        statements_begun: progress?.begun ?? null,
        done_checksum: progress?.checksum ?? null,
        error: progress?.error ?? null,
      };
      const columns = Object.keys(row);
      const sql = (await db.getAsync(`SELECT 1 FROM ${table} ${itsRow}`))
        ? `UPDATE ${table} SET ${columns.map((column) => `${column} = :${column}`).join(', ')} ${itsRow}`
        : `INSERT INTO ${table} (number, ${columns.join(', ')}) VALUES (${number}, :${columns.join(', :')})`;
      await db.runAsync(sql, row);
    },
    remove: () => db.execAsync(`DELETE FROM ${table} ${itsRow}`),
  };
}
