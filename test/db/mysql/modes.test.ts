import { createPool } from 'mysql2';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect } from '../../../src/db/connect.js';
import type { Connection } from '../../../src/db/connection.js';
import { qp } from '../../../src/rowloom.js';
import { available, freshDatabase } from '../../support/databases.js';

/** One borrowed connection that is not strict. It takes one statement at a time. */
async function laxDatabase(mode: string) {
  const pool = createPool({ uri: await freshDatabase('mysql'), connectionLimit: 1 });
  onTestFinished(() => pool.promise().end());
  const db = connect(pool);
  await db.execAsync(`SET sql_mode = '${mode}'; CREATE TABLE t (n TINYINT) ENGINE = MyISAM`);
  return db;
}

const settingsOf = async (db: Connection) => (await db.resultAsync('SELECT @@sql_mode, @@foreign_key_checks')).rows[0];
const insert = (db: Connection) => db.runAsync('INSERT INTO t VALUES (1), (?)', [300]);

describe.skipIf(!available('mysql'))('modes', () => {
  it.each(['', 'STRICT_TRANS_TABLES'])(
    'makes a transaction strict under the sql_mode "%s", and no more',
    async (mode) => {
      const db = await laxDatabase(mode);
      await insert(db);
      await expect(db.inModes('strict').transactionAsync(insert)).rejects.toThrow('Out of range');
      await expect(qp('<p/>').insertIntoAsync('t', { n: () => 300 }, { db })).rejects.toThrow('Out of range');
      expect(await settingsOf(db)).toEqual([mode, 1]);
    },
  );

  it("gives the caller's transaction its settings back, however a nested one ends", async () => {
    const db = await laxDatabase('');
    await db.transactionAsync(async (tx) => {
      const strict = tx.inModes('strict', 'ignoresForeignKeys');
      expect(await strict.transactionAsync(settingsOf)).toEqual([expect.stringContaining('STRICT_ALL_TABLES'), 0]);
      expect(await settingsOf(tx)).toEqual(['', 1]);
      await expect(strict.transactionAsync(insert)).rejects.toThrow('Out of range');
      expect(await settingsOf(tx)).toEqual(['', 1]);
    });
  });
});
