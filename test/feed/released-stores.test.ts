// Each fixture was written by a released version from the feed beside it, and must never be written again.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { importFeed, listFeeds, searchItems } from '../../src/feed/exports.js';
import { SCHEMA_VERSION } from '../../src/feed/store/schema.js';
import { connectForTest } from '../support/databases.js';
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

it.each([
  ['feed-2.sql', '09436e13bb31c859'],
  ['feed-2.postgres.sql', 'e75aacaa7268594b'],
])('the released step %s is unchanged', (file, digest) => {
  const text = readFileSync(`migrations/${file}`, 'utf8').replaceAll('\r\n', '\n');
  expect(createHash('sha256').update(text).digest('hex').slice(0, 16)).toBe(digest);
});
