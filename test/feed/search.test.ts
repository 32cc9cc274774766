import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { importFeed, searchItems } from '../../src/feed/exports.js';
import { connectForTest, freshDatabase } from '../support/databases.js';
import { rss, stores } from './store/samples.js';

const manual = readFileSync(new URL('../../docs/feeds.md', import.meta.url), 'utf8');
const PAGE_SEARCH = manual
  .split('```sql')
  .map((part) => part.split('```')[0])
  .find((sql, index) => index > 0 && sql.includes(':q'));

const ITEMS = [
  {
    guid: '1',
    title: 'Weather',
    description: '<p class="storm">A crème brûlée, or full text</p><p>at example.com</p>',
  },
  { guid: '2', title: 'Crème de la crème', description: 'The text is not full. It’s Привет, 3.14', author: 'Zoë' },
  { guid: '3', title: 'Other', description: `${'filler '.repeat(500)} needle` },
];

describe.each(stores)('search on $dialect', ({ dialect, skip }) => {
  async function filled() {
    const db = connectForTest(await freshDatabase(dialect));
    await importFeed(db, rss(ITEMS));
    return db;
  }

  it.skipIf(skip)("ranks titles first, and reads text alike from the library and from the manual's SQL", async () => {
    const db = await filled();
    const [weather, creme, other] = ITEMS.map((item) => item.title);
    const cases = [
      ['creme', [creme, weather]],
      ['BRÛLÉE  weather', [weather]],
      ['zoe', [creme]],
      ['привет', [creme]],
      ['needle', [other]],
      ['storm', []],
      ['example', [weather]],
      ['example.com', [weather]],
      ["it's", [creme]],
      ['full-text', [weather]],
      ['text NOT', [creme]],
      ['text OR', [weather]],
      ['-needle', [other]],
      ['"needle', [other]],
      ['needle * (', [other]],
      ['3.14', [creme]],
      ['title:weather', []],
      ['', []],
    ];
    for (const [q, expected] of cases) {
      expect(
        (await searchItems(db, q)).map((hit) => hit.title),
        q,
      ).toEqual(expected);
      expect(
        (await db.allAsync(PAGE_SEARCH, { q })).map((row) => row.title),
        q,
      ).toEqual(expected);
    }
    expect(await db.allAsync(PAGE_SEARCH, { q: null })).toEqual([]);
  });

  it.skipIf(skip)('takes phrases, a limit and a channel', async () => {
    const db = await filled();
    await importFeed(db, rss([{ title: 'Full text' }], { title: 'Second' }));
    expect(await searchItems(db, '"full text"')).toMatchObject([{ channel: 'Second' }, { channel: 'News' }]);
    expect(await searchItems(db, '"full text"', { channelId: 1 })).toMatchObject([{ itemId: 1, channelId: 1 }]);
    expect(await searchItems(db, 'text', { max: 2 })).toHaveLength(2);
  });

  it.skipIf(skip)('finds an item whatever punctuation is typed around its word', async () => {
    const db = await filled();
    const noise = fc.string({ unit: fc.constantFrom(...`"'*^:()[]{}-+&|!<>\\%_,;. \t\n“”`) });
    await fc.assert(
      fc.asyncProperty(noise, noise, async (before, after) => {
        const q = `${before}needle${after}`;
        expect(await searchItems(db, q)).toMatchObject([{ title: 'Other' }]);
        expect(await db.allAsync(PAGE_SEARCH, { q })).toMatchObject([{ title: 'Other' }]);
      }),
    );
    for (const q of ['a\0b', '\ud800', 'a '.repeat(50_000), 'a-'.repeat(50_000)]) {
      expect((await searchItems(db, `${q} absent`)).length).toBeLessThan(2);
      if (!q.includes('\0')) expect((await db.allAsync(PAGE_SEARCH, { q })).length).toBeLessThan(2);
    }
  });
});

it.for(stores)(
  'tells words apart by their vowel signs, and from an emoji, on $dialect',
  async ({ dialect, skip }, test) => {
    test.skip(skip);
    const db = await freshDatabase(dialect);
    await importFeed(db, rss([{ title: 'दिल' }, { title: 'दाल' }, { title: '❤️loom' }]));
    expect((await searchItems(db, 'दाल')).map(({ title }) => title)).toEqual(['दाल']);
    expect(await searchItems(db, 'loom')).toHaveLength(1);
  },
);
