import { describe, expect, it } from 'vitest';
import { listTables } from '../../src/db/catalog.js';
import { migrate } from '../../src/db/migrations.js';
import { importFeed } from '../../src/feed/exports.js';
import { rss } from '../feed/store/samples.js';
import { connectForTest, dialects, freshDatabase } from '../support/databases.js';

const run = (sql) => (tx) => tx.execAsync(sql);
const addColumn = (name) => run(`ALTER TABLE note ADD COLUMN ${name} integer`);

/** An owner of the table `note`, which has the column `a` and one more for each step. */
const notes = (...added) => ({
  name: 'notes',
  title: 'the notes',
  create: run(`CREATE TABLE note (${['a', ...added].map((name) => `${name} integer`).join(', ')})`),
  steps: added.map(addColumn),
});

const versions = (db) => db.allAsync('SELECT name, version FROM rowloom_schema ORDER BY name');

describe.each(dialects)('migrations on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  async function atVersion1() {
    const dsn = await freshDatabase(dialect);
    const db = connectForTest(dsn);
    await migrate(db, notes());
    await db.runAsync('INSERT INTO note (a) VALUES (7)');
    return { db, dsn };
  }

  test('an empty database gets the latest version without its steps', async () => {
    const db = connectForTest(await freshDatabase(dialect));
    await migrate(db, notes('b', 'c'));
    expect(await versions(db)).toEqual([{ name: 'notes', version: 3 }]);
    expect((await listTables(db)).map(({ name }) => name)).toEqual(['note', 'rowloom_schema']);
  });

  test('an older version takes the steps that it lacks, and keeps its rows', async () => {
    const { db } = await atVersion1();
    await migrate(db, notes('b'));
    await migrate(db, notes('b', 'c', 'd'));
    expect(await db.allAsync('SELECT * FROM note')).toEqual([{ a: 7, b: null, c: null, d: null }]);
    expect(await versions(db)).toEqual([{ name: 'notes', version: 4 }]);
  });

  test('a step runs once when several connections try at once', async () => {
    const { db, dsn } = await atVersion1();
    const owner = { ...notes(), steps: [run('UPDATE note SET a = a + 1')] };
    await Promise.all([1, 2, 3, 4].map(() => migrate(connectForTest(dsn), owner)));
    expect(await db.allAsync('SELECT a FROM note')).toEqual([{ a: 8 }]);
  });

  test('after a step has failed, another connection goes on from what was kept', async () => {
    const { db, dsn } = await atVersion1();
    const broken = { ...notes(), steps: [addColumn('b'), run('ALTER TABLE missing ADD COLUMN c integer')] };
    await expect(migrate(db, broken)).rejects.toMatchObject({ code: 'SQL' });
    expect(await versions(db)).toEqual([{ name: 'notes', version: dialect === 'mysql' ? 2 : 1 }]);
    await migrate(connectForTest(dsn), notes('b', 'c'));
    expect(await db.allAsync('SELECT * FROM note')).toEqual([{ a: 7, b: null, c: null }]);
  });

  test('a version from a later release is refused', async () => {
    const { db } = await atVersion1();
    await migrate(db, notes('b'));
    await expect(migrate(db, notes())).rejects.toThrow(
      'has version 2 of the notes, and this Rowloom knows only up to 1',
    );
  });

  if (dialect === 'mysql') return;

  test.each(['before', 'after'])('another owner can come %s the feed store', async (when) => {
    const db = connectForTest(await freshDatabase(dialect));
    if (when === 'before') await migrate(db, notes());
    expect(await importFeed(db, rss([{ guid: 'a', title: 'One' }]))).toMatchObject({ added: 1 });
    await migrate(db, notes());
    expect(await versions(db)).toEqual([
      { name: 'feed', version: 3 },
      { name: 'notes', version: 1 },
    ]);
  });
});
