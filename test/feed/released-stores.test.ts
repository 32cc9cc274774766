// Each fixture was written by a released version from the feed beside it, and must never be written again.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { copyFeeds, importFeed, listFeeds, searchItems } from '../../src/feed/exports.js';
import { SCHEMA_VERSION } from '../../src/feed/store/schema.js';
import { available, connectForTest, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';

const versions = Array.from({ length: SCHEMA_VERSION }, (_, index) => index + 1);

it.each(versions)('a store of version %i opens whole, and still knows its items', async (version) => {
  const fixture = (extension) => readFileSync(`test/fixtures/store-v${version}.${extension}`);
  const db = connectForTest(join(tempFolder({ 'store.db': fixture('db') }), 'store.db'));

  expect((await listFeeds(db)).map(({ title, items }) => `${title}: ${items}`).sort()).toEqual([
    'By hand: 1',
    'Café notes: 5',
  ]);
  for (const [table, rows] of Object.entries(JSON.parse(String(fixture('json'))))) {
    expect(db.all(`SELECT * FROM ${table}`), table).toMatchObject(rows);
  }
  expect((await searchItems(db, 'creme')).map(({ title }) => title)).toEqual(['By guid']);

  // One changed item, so that the others are matched one by one.
  const edited = Buffer.from(String(fixture('xml')).replace('By guid', 'Edited'));
  const result = await importFeed(db, edited, { url: 'https://example.com/feed.xml' });
  expect(result).toMatchObject({ channelId: 1, added: 0, updated: 1 });
});

it('a store of version 2 that cannot be upgraded still gives its folders and word forms', async () => {
  const file = join(tempFolder({ 'store.db': readFileSync('test/fixtures/store-v2.db') }), 'store.db');
  connectForTest(file).exec("DELETE FROM rowloom_folder; INSERT INTO rowloom_folder VALUES (1, 'Food')");
  const db = connectForTest(file, { readOnly: true });
  expect((await listFeeds(db))[0].folders).toEqual(['Food']);
  expect((await searchItems(db, 'cremes')).map(({ title }) => title)).toEqual(['By guid']);
  expect(db.get('SELECT version FROM rowloom_schema').version).toBe(2);
});

it("the upgrade from version 2 neither runs nor breaks a trigger of the user's", async () => {
  const db = connectForTest(join(tempFolder({ 's.db': readFileSync('test/fixtures/store-v2.db') }), 's.db'));
  db.exec(`CREATE TABLE history AS SELECT * FROM channel WHERE FALSE;
    CREATE TRIGGER keep AFTER UPDATE ON channel BEGIN INSERT INTO history SELECT * FROM channel LIMIT 1; END`);
  await listFeeds(db);
  db.run('UPDATE channel SET gone = FALSE WHERE channel_id = 1');
  expect(db.get('SELECT version, count(*) AS kept FROM history, rowloom_schema')).toEqual({
    version: SCHEMA_VERSION,
    kept: 1,
  });
});

it.skipIf(!available('postgres'))('a copy of a store of version 2 keeps the places of its items', async () => {
  const file = join(tempFolder({ 'store.db': readFileSync('test/fixtures/store-v2.db') }), 'store.db');
  connectForTest(file).exec(
    "UPDATE item SET published = '2099-01-01T00:00:00Z', sort_override = '2020-01-01T00:00:00Z'",
  );
  const to = await freshDatabase('postgres');
  await copyFeeds(file, to);
  expect(await connectForTest(to).allAsync('SELECT DISTINCT sort_date FROM item')).toEqual([
    { sort_date: '2020-01-01T00:00:00Z' },
  ]);
});

it.each([
  ['feed-2.sql', '09436e13bb31c859'],
  ['feed-2.postgres.sql', 'e75aacaa7268594b'],
  ['feed-3.sql', '2beca7b8b7002657'],
  ['feed-3.postgres.sql', '6b4a28272cdd8a9f'],
])('the released step %s is unchanged', (file, digest) => {
  const text = readFileSync(`migrations/${file}`, 'utf8').replaceAll('\r\n', '\n');
  expect(createHash('sha256').update(text).digest('hex').slice(0, 16)).toBe(digest);
});
