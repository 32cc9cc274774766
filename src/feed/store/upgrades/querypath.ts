import { RowloomError } from '../../../base/errors.js';
import { readTable } from '../../../db/catalog.js';
import type { Connection } from '../../../db/connection.js';

/** The columns of the two SQLite tables that QueryPath's RSS example makes. */
const COLUMNS = new Map([
  ['channel', 'channel_id,link,title'],
  ['item', 'channel_id,description,guid,link,title'],
]);

/** Whether `name` is a table with just QueryPath's columns. With any other column, it is someone else's. */
export function isQueryPathTable(db: Connection, name: string): boolean {
  const table = readTable(db, name);
  const columns = table?.hasRowid ? table.columns.map((column) => column.name.toLowerCase()) : [];
  return columns.sort().join() === COLUMNS.get(name);
}

/** With foreign keys on, dropping a table deletes the user's rows that refer to it. */
export async function withoutForeignKeys(db: Connection, work: () => Promise<void>): Promise<void> {
  const wereOn = Boolean(db.get('PRAGMA foreign_keys')?.foreign_keys);
  await db.execAsync('PRAGMA foreign_keys = OFF');
  try {
    await work();
  } finally {
    if (wereOn) await db.execAsync('PRAGMA foreign_keys = ON');
  }
}

/** Rebuilds QueryPath's tables as ours. Every row keeps its id, and the user's indexes and triggers come back. */
export function upgradeQueryPathTables(tx: Connection, tables: string[], schema: string): void {
  // The pragma does nothing inside a transaction that the caller began.
  if (tx.get('SELECT foreign_keys FROM pragma_foreign_keys')?.foreign_keys) {
    throw new RowloomError(
      'STATE',
      `The tables in ${tx.name} need an upgrade, which cannot run inside a transaction. Import once outside it.`,
    );
  }
  const attached = tx.all(
    `SELECT sql FROM sqlite_master
     WHERE type IN ('index', 'trigger') AND lower(tbl_name) IN ('channel', 'item') AND sql IS NOT NULL`,
  );
  const counted = tx.get("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_sequence'");
  const lastId = counted && tx.get("SELECT seq FROM sqlite_sequence WHERE lower(name) = 'channel'")?.seq;

  for (const table of tables) {
    tx.exec(`CREATE TABLE rowloom_old_${table} AS SELECT rowid AS old_id, * FROM ${table}; DROP TABLE ${table}`);
  }
  tx.exec(schema);
  for (const table of tables) {
    const columns = COLUMNS.get(table);
    const [to, from] = table === 'item' ? [`item_id,${columns}`, `old_id,${columns}`] : [columns, columns];
    tx.exec(`INSERT INTO ${table} (${to}) SELECT ${from} FROM rowloom_old_${table}; DROP TABLE rowloom_old_${table}`);
  }
  for (const { sql } of attached) tx.exec(String(sql));

  // Items whose channel was deleted must not join the next channel to be added.
  tx.run("DELETE FROM sqlite_sequence WHERE name = 'channel'");
  tx.run(
    `INSERT INTO sqlite_sequence (name, seq) SELECT 'channel', max(id) FROM (
       SELECT ? AS id UNION SELECT channel_id FROM channel
       UNION SELECT channel_id FROM item WHERE typeof(channel_id) = 'integer')`,
    [lastId ?? 0],
  );
}
