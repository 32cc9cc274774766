import { describe, expect, it } from 'vitest';
import { loadTable } from '../../../src/load/exports.js';
import { rowloom } from '../../support/command.js';
import { connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { startServer } from '../../support/server.js';
import { loaded } from './files.js';

const rss = (...items: string[]) =>
  Buffer.from(
    `<rss xmlns:job="urn:jobs"><channel>${items.map((item) => `<item>${item}</item>`).join('')}</channel></rss>`,
  );
const COOK =
  '<guid>1</guid><title>Cook</title><pubDate>Wed, 25 Mar 2026 10:00:00 +0100</pubDate><category>food</category><job:salary>41000</job:salary>';
const JSON_FEED = Buffer.from(
  '{"version":"https://jsonfeed.org/version/1.1","items":[{"id":"1","title":"Cook","_pay":5}]}',
);

describe('a feed', () => {
  it('goes into one table with objects and CSV, which its fields leave alone', async () => {
    const sources = [[{ title: 'Maid' }], rss(COOK), Buffer.from('title,pay\nClerk,5\n')];
    const { rows } = await loaded(sources, { fields: { pay: 'job:salary' } });
    expect(rows.map(({ title, pay }) => `${title} ${pay}`)).toEqual(['Maid null', 'Cook 41000', 'Clerk 5']);
  });

  it('gives a row for each item, with its fields', async () => {
    const { rows, warnings } = await loaded(rss(COOK), { fields: { pay: 'j:salary' }, namespaces: { j: 'urn:jobs' } });
    const blank = { link: null, description: null, content: null, author: null, updated: null, image: null };
    const lists = { categories: '["food"]', enclosures: '[]', images: '[]' };
    expect(rows).toEqual([
      { guid: '1', title: 'Cook', published: '2026-03-25T09:00:00Z', ...blank, ...lists, pay: 41000 },
    ]);
    expect(warnings).toEqual([]);
  });

  for (const { dialect, skip } of dialects) {
    it.skipIf(skip)(`makes a table that takes later items of any kind on ${dialect}`, async () => {
      const db = connectForTest(await freshDatabase(dialect));
      const options = { table: 'job', key: 'guid' };
      await loadTable(db, rss('<guid>1</guid><title>25 March 2026</title>'), options);
      await loadTable(db, rss('<guid>2</guid><title>26 March 2026</title>'), options);
      await loadTable(db, rss(COOK, '<guid>b</guid><title>Baker</title>'), options);
      expect((await db.resultAsync('SELECT guid, title FROM job ORDER BY guid')).rows).toEqual([
        ['1', 'Cook'],
        ['2', '26 March 2026'],
        ['b', 'Baker'],
      ]);
    });
  }

  const schema = 'CREATE TABLE t (GUID TEXT PRIMARY KEY, title TEXT, published TEXT, seen INTEGER DEFAULT 0)';

  it('fills only the columns that a table has', async () => {
    expect(await loaded(rss(COOK), { key: 'guid' }, schema)).toMatchObject({
      values: [['1', 'Cook', '2026-03-25T09:00:00Z', 0]],
      warnings: [],
    });
  });

  it.each([{ fields: { pay: 'job:salary' } }, { key: 'link' }])(
    'is refused if the table lacks a column of %j',
    async (options) => {
      await expect(loaded(rss(COOK), options, schema)).rejects.toThrow(/has no column for "(pay|link)"/);
    },
  );

  it('lets a field take the place of a column', async () => {
    expect((await loaded(rss(COOK), { fields: { title: 'category' } }, schema)).rows).toMatchObject([
      { title: 'food' },
    ]);
  });

  it('gives items with no guid the same key each time', async () => {
    const feed = rss('<link>https://jobs.example/1</link>', '<title>Baker</title>');
    const { db, warnings } = await loaded(feed, { key: 'guid' });
    await loadTable(db, feed, { table: 't', key: 'guid' });
    expect(db.all('SELECT guid FROM t ORDER BY link')).toEqual([
      { guid: expect.any(String) },
      { guid: 'https://jobs.example/1' },
    ]);
    expect(warnings).toEqual([expect.stringContaining('2 items have no guid')]);
  });

  it('may have no items', async () => {
    expect((await loaded(rss())).rows).toEqual([]);
  });

  it('resolves its links against its address', async () => {
    const server = await startServer({
      '/a/feed': '<feed xmlns="http://www.w3.org/2005/Atom"><entry><link href="1"/></entry></feed>',
    });
    expect((await loaded(server.url('/a/feed'))).rows).toMatchObject([{ link: server.url('/a/1') }]);
  });

  it('in JSON is plain JSON by default', async () => {
    expect((await loaded(JSON_FEED)).names).toEqual(['id', 'title', '_pay']);
  });

  it.each([{ from: 'feed' }, { fields: { pay: '_pay' } }] as const)('in JSON is a feed with %j', async (options) => {
    expect((await loaded(JSON_FEED, options)).rows).toMatchObject([{ guid: '1', title: 'Cook' }]);
  });

  it('takes its fields from the command line', async () => {
    const cwd = tempFolder({ 'jobs.xml': rss(COOK) });
    const { stdout } = await rowloom(['load', 'jobs.xml', '--field', 'pay=j:salary', '--namespace', 'j=urn:jobs'], {
      cwd,
    });
    expect(stdout).toMatch(/^Created jobs .*\n {2}guid +text\n.* {2}pay +integer\n$/s);
  });
});

it('gives a row for each feed of an OPML list and each folder that it is in', async () => {
  const feed = (name: string) => `<outline text="${name}" xmlUrl="https://${name}.example/"/>`;
  const list = `<opml><body>${feed('a')}<outline text="2025">${feed('b')}</outline><outline text="2026">${feed('b')}</outline></body></opml>`;
  expect((await loaded(Buffer.from(list))).rows).toEqual([
    { url: 'https://a.example/', title: 'a', folder: null },
    { url: 'https://b.example/', title: 'b', folder: '2025' },
    { url: 'https://b.example/', title: 'b', folder: '2026' },
  ]);
});
