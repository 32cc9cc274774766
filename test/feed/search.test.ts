import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { importFeed, searchItems } from '../../src/feed/exports.js';
import { pairsOf } from '../../src/feed/store/pairs.js';
import { connectForTest, freshDatabase } from '../support/databases.js';
import { rss, stores } from './store/samples.js';

const manual = readFileSync(new URL('../../docs/guides/import-feeds.md', import.meta.url), 'utf8');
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

describe.each(stores)('search in any language on $dialect', ({ dialect, skip }) => {
  const TEXTS = {
    chinese: '港口明天开放新的渡轮航线。新的Wi-Fi标准',
    japanese: '東京湾のフェリーは欠航です',
    thai: `${'ก'.repeat(17_000)}เรือข้ามฟากล่าช้า`,
    korean: '서울에서 출발합니다',
    boats: 'Boats delayed, and the ferries stopped running',
    hope: 'She hoped that the child would care',
    car: 'A new car can hop',
  };
  const CASES = {
    chinese: ['渡轮', '轮', '渡轮航线', '港口　航线，', 'wi-fi', '标准 WI', 'fi标准'],
    japanese: ['フェリー', '欠航', '東京湾'],
    thai: ['ข้ามฟาก', 'เรือ', 'ล่าช้า'],
    korean: ['서울', '"서울에서 출발"'],
    boats: ['boat', 'delays', 'Ferry, — stop', 'ran', '"boats delayed"', 'delaying runs'],
    hope: ['hoping', 'children', 'caring'],
    car: ['cars', 'hopped'],
    none: ['轮渡', '线新', 'ฟากข้าม', '渡轮 boat', '"boat"', 'news', 'thing'],
  };

  it.skipIf(skip)("gives the same items, imported or written by hand, to the library and a page's SQL", async () => {
    const db = connectForTest(await freshDatabase(dialect));
    await importFeed(
      db,
      rss(Object.entries(TEXTS).map(([name, description]) => ({ link: `https://n.test/${name}`, description }))),
    );
    await db.runAsync('INSERT INTO item (link, description) SELECT link, description FROM item');
    for (const [name, searches] of Object.entries(CASES)) {
      const expected = name === 'none' ? [] : [1, 2].map(() => ({ link: `https://n.test/${name}` }));
      for (const q of searches) {
        expect(await searchItems(db, q), q).toMatchObject(expected);
        expect(await db.allAsync(PAGE_SEARCH, { q }), q).toMatchObject(expected);
      }
    }
    await db.runAsync("UPDATE item SET title = '渡轮', description = NULL WHERE item_id = 2");
    expect(await searchItems(db, '渡轮')).toMatchObject([{ title: '渡轮' }, { title: null }, { title: null }]);
    expect(await searchItems(db, '欠航')).toHaveLength(1);
  });

  it.skipIf(skip)('stores a long text of all different pairs', async () => {
    const db = await freshDatabase(dialect);
    const letter = (n) => String.fromCodePoint(0x4e00 + ((n * n + (n >> 3)) % 20_011));
    const description = Array.from({ length: 210_000 }, (_, n) => (n % 8 === 7 ? '，' : letter(n))).join('');
    await importFeed(db, rss([{ description }]));
    expect(await searchItems(db, description.slice(800, 804))).toHaveLength(1);
  });
});

it("leaves a user's own FTS5 queries as they were", async () => {
  const db = connectForTest(':memory:');
  await importFeed(db, rss([{ title: 'Boats running', description: '港口开放 today' }, { title: 'A boat' }]));
  const matching = (query) =>
    db.all("SELECT highlight(item_search, 0, '[', ']') AS t, body FROM item_search(?)", [query]);
  expect(matching('runn*')).toEqual([{ t: 'Boats [running]', body: '港口开放 today' }]);
  expect(matching('title:boat')).toEqual([{ t: 'A [boat]', body: '' }]);
  expect(matching('港口开放')).toHaveLength(1);
});

it('makes the same pairs in the importer and in SQL', async () => {
  const db = connectForTest(':memory:');
  await importFeed(db, rss([]));
  const unit = fc.oneof(
    fc.constantFrom(...'港𠮷ーเ่a "\\。'),
    fc.integer({ min: 0xe00, max: 0xd7ff }).map(String.fromCodePoint),
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 600, size: 'max' }), (text) => {
      expect(db.get('SELECT pairs FROM rowloom_pairs WHERE source = json_quote(?)', [text]).pairs).toBe(pairsOf(text));
    }),
    { numRuns: 50 },
  );
});

it('has the same word forms in both schemas', () => {
  const [sqlite, postgres] = ['schema.sql', 'schema.postgres.sql'].map((file) =>
    readFileSync(file, 'utf8').match(/\('[^'%]*', '[ +a-z]+'\)/g),
  );
  expect(sqlite.length).toBeGreaterThan(50);
  expect(postgres).toEqual(sqlite);
});
