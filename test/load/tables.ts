import { randomBytes } from 'node:crypto';
import { onTestFinished } from 'vitest';
import type { Connection } from '../../src/db/connection.js';
import type { Dialect } from '../../src/db/traits.js';
import { type LoadTableOptions, loadTable } from '../../src/load/exports.js';
import { connectForTest, freshDatabase } from '../support/databases.js';

const loader =
  (db: Connection) =>
  (text: string | string[], options: LoadTableOptions = {}) =>
    loadTable(
      db,
      [text].flat().map((one) => Buffer.from(one)),
      { table: 't', ...options },
    );

/** A new database with `schema` in it, on one connection. `load` goes to the table `t`, unless it is told another. */
export async function databaseWith(dialect: Dialect, schema: string) {
  const dsn = await freshDatabase(dialect);
  const db = connectForTest(dsn, { poolSize: 1 });
  await db.execAsync(schema);
  return {
    db,
    dsn,
    load: loader(db),
    rows: async (table = 't') => (await db.resultAsync(`SELECT * FROM ${table} ORDER BY 1`)).rows,
    /** `load`, for a new user who has only these rights, such as `SELECT ON t`. */
    async loadWith(...rights: string[]) {
      const name = `user_${randomBytes(6).toString('hex')}`;
      const user = dialect === 'postgres' ? name : `${name}@'127.0.0.1'`;
      await db.execAsync(`CREATE USER ${user} ${dialect === 'postgres' ? 'PASSWORD' : 'IDENTIFIED BY'} 'made-up'`);
      onTestFinished(() => db.execAsync(`${dialect === 'postgres' ? `DROP OWNED BY ${user};` : ''} DROP USER ${user}`));
      for (const right of rights) await db.execAsync(`GRANT ${right} TO ${user}`);
      return loader(connectForTest(Object.assign(new URL(dsn), { username: name, password: 'made-up' }).href));
    },
  };
}

/** Loads `text` into the table `t` of a new SQLite database, and gives its rows and the warnings as one text too. */
export async function loadText(text: string | Buffer | string[], options: LoadTableOptions = {}) {
  const db = connectForTest(':memory:');
  const sources = (Array.isArray(text) ? text : [text]).map((one) => Buffer.from(one));
  const loaded = await loadTable(db, sources, { table: 't', ...options });
  return { ...loaded, all: db.all('SELECT * FROM t'), said: loaded.warnings.join('\n') };
}
