import { chmodSync, copyFileSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { withConnection } from '../../src/db/connect.js';
import { importFeed, searchItems } from '../../src/feed/exports.js';
import { mergeFile } from '../../src/feed/merge/file.js';
import { feedOf } from '../starter/visiting.js';
import { connectForTest, dialects, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';

const run = (db: string, sql: string) => withConnection(db, {}, (open) => open.execAsync(sql));
const lines = (db: string, sql: string) =>
  withConnection(db, {}, async (open) => (await open.resultAsync(sql)).rows.map((row) => row.join(' ')).sort());
const titlesIn = (db: string, marks: string) => lines(db, `SELECT title FROM item JOIN ${marks} USING (item_id)`);
const mark = (table: string, title: string) =>
  `INSERT INTO ${table} (item_id) SELECT item_id FROM item WHERE title = '${title}';`;
const ITEMS = 'SELECT channel.title, item.title FROM item LEFT JOIN channel USING (channel_id)';

/** Fills a store with feeds that have addresses, such as `{ Quay: 2 }`, and then runs `sql`. */
async function fill(db: string, feeds: Record<string, number>, sql = '') {
  for (const [title, count] of Object.entries(feeds)) await importFeed(db, feedOf(title, count));
  await run(db, `UPDATE channel SET url = 'https://feeds.example/' || title; ${sql}`);
  return db;
}

const oldFile = (feeds: Record<string, number>, sql?: string) => fill(join(tempFolder(), 'examples.db'), feeds, sql);

describe.each(dialects.slice(0, 2))('merging a file into a store on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);
  const store = async (feeds: Record<string, number>, sql?: string) => fill(await freshDatabase(dialect), feeds, sql);

  test('keeps the items and marks of both, and a feed that both have once', async () => {
    const file = await oldFile({ Quay: 2, Lock: 1 }, mark('rowloom_star', 'Quay 1') + mark('rowloom_read', 'Lock 1'));
    const db = await store({ Weir: 1, Quay: 1 }, mark('rowloom_star', 'Weir 1') + mark('rowloom_read', 'Quay 1'));
    await mergeFile(file, db);
    expect(await lines(db, ITEMS)).toEqual(['Lock Lock 1', 'Quay Quay 1', 'Quay Quay 2', 'Weir Weir 1']);
    expect(await titlesIn(db, 'rowloom_star')).toEqual(['Quay 1', 'Weir 1']);
    expect(await titlesIn(db, 'rowloom_read')).toEqual(['Lock 1', 'Quay 1']);
  });

  test('brings logins, folders, names and pruned items, and lets those of the store stand', async () => {
    const extras = (word: string) => `INSERT INTO channel_login SELECT channel_id, '${word}', 'made-up' FROM channel;
      INSERT INTO rowloom_folder SELECT channel_id, '${word}' FROM channel;
      INSERT INTO rowloom_name SELECT channel_id, '${word}' FROM channel;
      INSERT INTO item_pruned (channel_id, identity, fingerprint) SELECT channel_id, '${word}', '' FROM channel`;
    const db = await store({ Quay: 1 }, extras('new'));
    await mergeFile(await oldFile({ Lock: 1, Quay: 1 }, extras('old')), db);
    const read = (column: string, table: string) =>
      lines(db, `SELECT title, ${column} FROM channel JOIN ${table} USING (channel_id)`);
    expect(await read('username', 'channel_login')).toEqual(['Lock old', 'Quay new']);
    expect(await read('name', 'rowloom_name')).toEqual(['Lock old', 'Quay new']);
    expect(await read('name', 'rowloom_folder')).toEqual(['Lock old', 'Quay new', 'Quay old']);
    expect(await read('identity', 'item_pruned')).toEqual(['Lock old', 'Quay new', 'Quay old']);
  });

  test('lets no alias hide a channel', async () => {
    const file = await oldFile({ Quay: 1 }, 'INSERT INTO rowloom_alias VALUES (2, 1), (3, 1), (9, 1)');
    const db = await store({ Weir: 1, Lock: 1, Pier: 1 }, "DELETE FROM channel WHERE title = 'Lock'");
    await mergeFile(file, db);
    expect(await lines(db, 'SELECT former_id, title FROM rowloom_alias JOIN channel USING (channel_id)')).toEqual([
      '2 Quay',
    ]);
  });

  test('keeps a starred item of no feed once, whichever store has its feed', async () => {
    const leave = (title: string) => `${mark('rowloom_star', `${title} 1`)}
      UPDATE item SET channel_id = NULL WHERE title = '${title} 1'; DELETE FROM channel WHERE title = '${title}';`;
    const db = await store({ Quay: 1, Lock: 1 }, leave('Lock'));
    await mergeFile(await oldFile({ Quay: 1, Lock: 1, Weir: 1 }, leave('Quay') + leave('Weir')), db);
    expect(await lines(db, ITEMS)).toEqual([' Weir 1', 'Lock Lock 1', 'Quay Quay 1']);
    expect(await titlesIn(db, 'rowloom_star')).toEqual(['Lock 1', 'Quay 1', 'Weir 1']);
  });

  test.each(['store-v1', 'used-store-v1', 'store-v2', 'store-v3'])('takes all of %s, and once only', async (name) => {
    const [file, whole] = ['examples.db', 'whole.db'].map((base) => join(tempFolder(), base)) as [string, string];
    copyFileSync(`test/fixtures/${name}.db`, whole);
    const db = await freshDatabase(dialect);
    for (const each of [whole, db]) await importFeed(each, feedOf('Weir', 1));
    // As after a kill just before the renaming.
    for (const _ of [1, 2]) {
      copyFileSync(`test/fixtures/${name}.db`, file);
      await mergeFile(file, db);
    }
    for (const sql of [
      'SELECT title, url, file, format, etag FROM channel',
      'SELECT channel.title, item.title, guid, identity, excerpt, content, sort_date FROM item LEFT JOIN channel USING (channel_id)',
      ...['item_category', 'item_enclosure', 'rowloom_image', 'rowloom_star', 'rowloom_read'].map(
        (table) => `SELECT title FROM item JOIN ${table} USING (item_id)`,
      ),
    ])
      expect(await lines(db, sql)).toEqual(await lines(whole, sql));
  });

  test('makes the new items searchable', async () => {
    const db = await store({ Weir: 1 });
    await mergeFile(await oldFile({ Quay: 1 }), db);
    expect(await searchItems(db, 'quay')).toMatchObject([{ title: 'Quay 1' }]);
  });
});

describe('merging a file', () => {
  const OWN = `CREATE TABLE note (about INTEGER REFERENCES item, text); CREATE INDEX note_text ON note (text);
    INSERT INTO note VALUES (2, 'good'); CREATE VIEW noted AS SELECT title, text FROM note JOIN item ON item_id = about;`;
  const store = (sql?: string) => fill(join(tempFolder(), 'rowloom.db'), { Weir: 3 }, sql);

  it('keeps every id where the database is new, and what only the -wal file has', async () => {
    const open = connectForTest(await oldFile({ Quay: 2 }));
    open.exec(`${OWN} DELETE FROM item WHERE item_id = 1`);
    const file = join(tempFolder(), 'examples.db');
    for (const suffix of ['', '-wal']) copyFileSync(open.file + suffix, file + suffix);
    const db = join(dirname(file), 'rowloom.db');
    const { keptAs } = await mergeFile(file, db);
    expect(readdirSync(dirname(file)).sort()).toEqual(['examples.old.db', 'rowloom.db']);
    for (const each of [db, keptAs])
      expect(await lines(each, 'SELECT item_id, text FROM item, note')).toEqual(['2 good']);
  });

  it("brings the user's tables, which follow the new ids", async () => {
    const db = await store();
    expect(await mergeFile(await oldFile({ Quay: 2 }, OWN), db)).toMatchObject({ left: [] });
    expect(await lines(db, 'SELECT * FROM noted')).toEqual(['Quay 2 good']);
  });

  it('renumbers ids that are text or behind two keys, and attaches no row to a stranger', async () => {
    const sql = `CREATE TABLE a (item_id TEXT); INSERT INTO a VALUES (1), (2); DELETE FROM item WHERE item_id = 1;
      CREATE TABLE b (id INTEGER PRIMARY KEY REFERENCES item); INSERT INTO b VALUES (2);
      CREATE TABLE c (id REFERENCES b); INSERT INTO c VALUES (2)`;
    const db = await store();
    await mergeFile(await oldFile({ Quay: 2 }, sql), db);
    expect(await lines(db, 'SELECT item_id FROM a')).toEqual(['-1', '4']);
    expect(await lines(db, 'SELECT title FROM c JOIN b USING (id) JOIN item ON item_id = id')).toEqual(['Quay 2']);
  });

  it('names a table whose name is taken, and leaves both', async () => {
    const db = await store("CREATE TABLE note (about, text); INSERT INTO note VALUES (1, 'mine')");
    const { keptAs, left } = await mergeFile(await oldFile({ Quay: 2 }, OWN), db);
    expect(left).toEqual(['note', 'noted']);
    expect([await lines(db, 'SELECT text FROM note'), await lines(keptAs, 'SELECT text FROM note')]).toEqual([
      ['mine'],
      ['good'],
    ]);
  });

  it('names a column that was added to a table of the store, and a trigger that needs it', async () => {
    const sql =
      'ALTER TABLE item ADD rating; CREATE TRIGGER rate AFTER INSERT ON item BEGIN UPDATE item SET rating = 1; END';
    expect((await mergeFile(await oldFile({ Quay: 1 }, sql), await store())).left).toEqual(['item.rating', 'rate']);
  });

  it('changes nothing if it fails midway', async () => {
    const db = await store(
      "CREATE TRIGGER refusal AFTER INSERT ON rowloom_star BEGIN SELECT RAISE(ABORT, 'No stars'); END",
    );
    const file = await oldFile({ Quay: 1 }, mark('rowloom_star', 'Quay 1'));
    await expect(mergeFile(file, db)).rejects.toThrow('No stars');
    expect([await lines(db, 'SELECT title FROM channel'), existsSync(file)]).toEqual([['Weir'], true]);
  });

  it('refuses a file that another program has open', { timeout: 30_000 }, async () => {
    const file = await oldFile({ Quay: 1 });
    connectForTest(file).get('SELECT 1 FROM item');
    await expect(mergeFile(file, await store())).rejects.toThrow('Another program has');
  });

  it('keeps the logins of a private file private', async () => {
    const [file, db] = [await oldFile({ Quay: 1 }), await store()];
    chmodSync(file, 0o600);
    await mergeFile(file, db);
    expect(statSync(db).mode & 0o777).toBe(0o600);
  });

  it('overwrites no file that was kept before', async () => {
    const file = await oldFile({ Quay: 1 });
    writeFileSync(join(dirname(file), 'examples.old.db'), 'earlier');
    expect((await mergeFile(file, await store())).keptAs).toMatch(/examples\.old-2\.db$/);
  });

  it('leaves alone a file that is the database itself', async () => {
    const file = await oldFile({ Quay: 1 });
    expect([await mergeFile(file, `sqlite:${file}`), existsSync(file)]).toEqual([undefined, true]);
  });
});
