// The fixtures were written by version 1, and starter-v1 by its `init`. They must never be written again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { copyFeeds, importFeed, listFeeds, searchItems } from '../../../../src/feed/exports.js';
import { buildSite, createHandler } from '../../../../src/site/exports.js';
import { available, connectForTest, freshDatabase } from '../../../support/databases.js';
import { tempFolder } from '../../../support/folders.js';
import { column, execute, query, rss, stores } from '../samples.js';

const fixture = (extension) => readFileSync(`test/fixtures/used-store-v1.${extension}`);
const URL_OF_FEED = 'http://127.0.0.1:9/feed.xml?token=sesame42&a=b';
const STARTER = 'test/fixtures/starter-v1';
const found = async (db, text) => (await searchItems(db, text)).map((hit) => hit.itemId);

async function released(dialect) {
  if (dialect === 'sqlite') return join(tempFolder({ 'store.db': fixture('db') }), 'store.db');
  const dsn = await freshDatabase(dialect);
  await execute(dsn, String(fixture('postgres.sql')));
  return dsn;
}

const SHAPES = {
  sqlite: [
    "SELECT name, sql FROM sqlite_master WHERE name LIKE 'rowloom%' OR name = 'item_search' ORDER BY 1",
    `SELECT t.name AS t, c.name, type, "notnull", hidden FROM (SELECT name FROM sqlite_master
       WHERE name IN ('channel', 'item', 'item_pruned')) AS t, pragma_table_xinfo(t.name) AS c WHERE c.name <> 'starred'`,
    'SELECT * FROM item_search_config',
  ],
  postgres: [
    `SELECT table_name, column_name, data_type, collation_name, generation_expression FROM information_schema.columns
     WHERE table_schema = 'public' AND table_name NOT IN ('item_read', 'latest', 'about_boats')
       AND column_name <> 'starred' ORDER BY table_name, ordinal_position`,
    `SELECT proname, regexp_replace(prosrc, '\\s+', ' ', 'g') AS source FROM pg_proc
     WHERE pronamespace = CAST('public' AS regnamespace) ORDER BY 1, 2`,
    'SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1',
  ],
};

describe.each(stores)('a used store of version 1 on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  test("keeps its rows, ids and the user's additions, and ends up as a new store is", async () => {
    const db = await released(dialect);
    const kept = [
      'SELECT item_id, channel_id, guid, title, published, first_seen, identity, excerpt, starred FROM item ORDER BY 1',
      'SELECT channel_id, title, link, url, next_check FROM channel',
      'SELECT * FROM item_category',
      'SELECT * FROM item_read',
      'SELECT * FROM about_boats',
      'SELECT identity, published FROM item_pruned',
    ];
    const read = () => Promise.all(kept.map((sql) => query(db, sql)));
    const before = await read();
    expect(before.map((rows) => rows.length)).toEqual([6, 1, 1, 1, 1, 1]);
    await listFeeds(db);
    expect(await read()).toEqual(before);
    expect(await column(db, "SELECT title FROM latest WHERE sort_date > '2099'")).toEqual([]);
    expect(await Promise.all(['渡轮', 'boat', 'ข้ามฟาก', '東京'].map((text) => found(db, text)))).toEqual([
      [2],
      [3],
      [4],
      [8],
    ]);

    for (const _ of [1, 2]) {
      expect(await importFeed(db, fixture('xml'), { url: URL_OF_FEED })).toMatchObject({ channelId: 2, added: 0 });
    }
    await importFeed(db, rss([{ title: 'Next' }]));
    expect(await query(db, "SELECT item_id, channel_id FROM item WHERE title = 'Next'")).toEqual([
      { item_id: 9, channel_id: 3 },
    ]);
    if (dialect === 'sqlite') expect(await column(db, 'PRAGMA integrity_check')).toEqual(['ok']);

    const fresh = await freshDatabase(dialect);
    await importFeed(fresh, rss([]));
    for (const sql of SHAPES[dialect]) expect(await query(db, sql)).toEqual(await query(fresh, sql));
  });

  test('still builds and searches under the released starter, and shows no token', async () => {
    const db = await released(dialect);
    const site = createHandler(STARTER, { db });
    onTestFinished(() => site.close());
    const search = async (q) => (await site(new Request(`http://localhost/search.html?q=${q}`))).text();
    await listFeeds(db);
    const out = join(tempFolder(), 'out');
    await buildSite(STARTER, { db, out });
    const pages = readdirSync(out, { recursive: true }).filter((name) => /\.(?:html|xml)$/.test(name));
    expect(pages).toEqual(expect.arrayContaining(['feeds.html', join('item', '5.html')]));
    expect(pages.filter((name) => readFileSync(join(out, name), 'utf8').includes('sesame42'))).toEqual([]);
    expect(await search('boats')).toContain('Boats delayed');
    expect(await search('渡轮')).toContain('港口明天');
  });

  test('is listed and searched as it is on a read-only connection', async () => {
    const db = connectForTest(await released(dialect), { readOnly: true });
    expect(await listFeeds(db)).toMatchObject([
      { items: 6, folders: [], lastError: expect.not.stringContaining('sesame') },
    ]);
    expect(await found(db, 'boats')).toEqual([3]);
  });

  test('stays version 1, whole, if the upgrade fails near its end', async () => {
    const db = await released(dialect);
    await execute(
      db,
      "CREATE UNIQUE INDEX dated ON item ((CASE WHEN guid IN ('future', 'zh') THEN sort_date < '2099' END))",
    );
    await expect(listFeeds(db)).rejects.toMatchObject({ code: 'SCHEMA' });
    expect(await column(db, 'SELECT version FROM rowloom_schema')).toEqual([1]);
    expect(await column(db, 'SELECT item_id FROM about_boats')).toEqual([3]);
    await execute(db, 'DROP INDEX dated');
    const upgraded = await Promise.all([listFeeds(db), listFeeds(db)]);
    expect(upgraded).toMatchObject([[{ items: 6 }], [{ items: 6 }]]);
  });
});

it('is searched through a read-only handle', async () => {
  const handle = new Database(await released('sqlite'), { readonly: true });
  expect(await found(handle, 'boats')).toEqual([3]);
  handle.close();
});

it('loses nothing to a kill in the middle of the upgrade', async () => {
  const db = await released('sqlite');
  // A tiny cache spills the half-done work to disk. The trigger fires after the tables have been changed.
  const script = `
    import Database from 'better-sqlite3';
    import { listFeeds } from './dist/feed/exports.js';
    const db = new Database(process.argv[1]);
    db.pragma('cache_size = 1');
    db.function('die', () => process.kill(process.pid, 'SIGKILL'));
    db.exec('CREATE TEMP TRIGGER dying AFTER UPDATE ON item BEGIN SELECT die(); END');
    await listFeeds(db);`;
  const before = await query(db, 'SELECT * FROM item');
  const [, signal] = await once(spawn(process.execPath, ['--input-type=module', '-e', script, db]), 'exit');
  expect(signal).toBe('SIGKILL');
  expect(await query(db, 'SELECT * FROM item')).toEqual(before);
  expect(await column(db, 'PRAGMA integrity_check')).toEqual(['ok']);
  expect(await found(db, '渡轮')).toEqual([2]);
});

it("upgrades inside the caller's transaction, while another connection is open", async () => {
  const db = await released('sqlite');
  const other = new Database(db);
  const latest = other.prepare('SELECT max(sort_date) FROM item NOT INDEXED').pluck();
  expect(latest.get()).toBe('2100-01-01T00:00:00Z');
  await connectForTest(db).transactionAsync((tx) => listFeeds(tx));
  expect(latest.get() < '2100').toBe(true);
  other.close();
});

it.skipIf(!available('postgres'))('is copied to PostgreSQL without being changed', async () => {
  const [from, to] = [await released('sqlite'), await freshDatabase('postgres')];
  expect(await copyFeeds(from, to)).toMatchObject({ items: 6, pruned: 1 });
  expect(readFileSync(from).equals(fixture('db'))).toBe(true);
  expect(await found(to, '渡轮航线')).toEqual([2]);
  expect(await column(to, "SELECT title FROM item WHERE sort_date > '2099' OR content LIKE '%sesame%'")).toEqual([]);
});
