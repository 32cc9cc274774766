import { describe, expect, it } from 'vitest';
import { type ColumnOrders, prepareOrders } from '../../../src/db/select/orders.js';
import type { Query } from '../../../src/site/plan/queries.js';
import { available, connectForTest, dialects } from '../../support/databases.js';
import { linksIn, run, sql } from '../sites.js';
import { findings, itemsIn, JARS, pantry, visited } from './reports.js';

const list = (query: string, column = 'price') =>
  `${sql('jars', query)}<a row-sort="jars.${column}">By</a><i row-query="jars" row-page-size="2" row-text="id"/>`;

/** Each query, with its ids by price upwards and downwards. */
const QUERIES: [string, string, string][] = [
  ['SELECT id, price FROM jar ORDER BY id', '4135726', '7135426'],
  ['SELECT id, price FROM jar ORDER BY name; -- own order', '4513726', '7513426'],
  ['SELECT id, price FROM jar', '4135726', '7135426'],
  ['SELECT * FROM jar j ORDER BY j.id DESC', '4531762', '7531462'],
  ['SELECT id, price FROM jar WHERE price > 0 ORDER BY id', '41357', '71354'],
  ['SELECT id, -price price FROM jar ORDER BY 1', '7135426', '4135726'],
  ['SELECT id, max(price) AS price FROM jar GROUP BY id', '4135726', '7135426'],
  ['SELECT DISTINCT id, price + 0 AS price FROM jar', '4135726', '7135426'],
  ['SELECT id, price FROM jar ORDER BY id LIMIT 4', '4132', '1342'],
  ['SELECT id, price FROM jar WHERE id < 3 UNION ALL SELECT id, price FROM jar WHERE id > 5', '1726', '7126'],
  [
    'WITH j AS (SELECT * FROM jar ORDER BY name LIMIT 9) SELECT id, price, rank() OVER (ORDER BY id) AS r FROM j',
    '4135726',
    '7135426',
  ],
];

describe.each(dialects)('sorting on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('keeps ties stable and NULLs last across the pages of any SELECT', async () => {
    const files = Object.fromEntries(QUERIES.map(([query], at) => [`${at}.html`, list(query)]));
    const { ask } = await visited(files, { db: await pantry(dialect) });
    const idsBy = async (at: number, sort: string) => {
      let ids = '';
      // Backwards, so that later pages cannot lean on what the first has learnt.
      for (const page of ['.page-4', '.page-3', '.page-2', '']) {
        ids = itemsIn(await (await ask(`/${at}${page}.html?sort=${sort}`)).text()) + ids;
      }
      return ids;
    };
    for (const [at, [query, ...orders]] of QUERIES.entries()) {
      expect([await idsBy(at, 'price'), await idsBy(at, '-price')], query).toEqual(orders);
    }
  });

  it.skipIf(skip)('ignores any value that no row-sort names, and never fails on one', async () => {
    const page = `${JARS}<a row-sort="jars.name">By</a><i row-query="jars" row-text="id"/>`;
    const { text, status } = await visited({ 'index.html': page }, { db: await pantry(dialect) });
    for (const value of ['price', '2', '', '-', '--name', 'name;DROP TABLE jar', '__proto__', '%00', '%ff', 'NAME']) {
      expect(itemsIn(await text(`/?sort=${value}`)), value).toBe('1234567');
    }
    expect(itemsIn(await text('/?sort=-name&sort=name&kind='))).toBe('6321754');
    for (const value of ['x', '%00', "'", '1e999', '%F0%9F%98%80', '9'.repeat(400)]) {
      expect([200, 400], value).toContain(await status(`/?sort=name&kind=${value}`));
    }
  });
});

describe('sorting on PostgreSQL', () => {
  it.skipIf(!available('postgres'))('copes with DISTINCT ON, and with a type that has no order', async () => {
    const db = await pantry('postgres');
    const query = "SELECT DISTINCT ON (kind) id, price, '{}'::json AS doc FROM jar ORDER BY kind, id DESC";
    const { text } = await visited({ 'index.html': list(query) }, { db });
    expect(itemsIn(await text('/?sort=price'))).toBe('57');
    expect(await findings({ 'a.html': list(query, 'doc') }, db)).toEqual([
      expect.stringMatching(/^a.html:1:\d+: Query "jars" cannot be sorted by "doc": .*json/),
    ]);
  });
});

describe('row-sort', () => {
  it('links to the other direction on the first page, keeps other parameters, and marks its cell', async () => {
    const { text } = await visited({
      'index.html': `${JARS}<table><tr><th><a row-sort="jars.name" href="#">N</a><th><a row-sort="jars.price">P</a></table><i row-query="jars" row-page-size="2" row-text="id"/>`,
    });
    const headings = async (path: string) => /<tr>(.*)<\/tr>/.exec(await text(path))?.[1];
    expect(await headings('/')).toBe('<th><a href="/?sort=name">N</a></th><th><a href="/?sort=price">P</a></th>');
    expect(await headings('/index.page-2.html?kind=1&sort=name&sort=x')).toBe(
      '<th aria-sort="ascending"><a href="/?kind=1&amp;sort=-name">N</a></th><th><a href="/?kind=1&amp;sort=price">P</a></th>',
    );
    expect(await headings('/?sort=-price')).toContain('<th aria-sort="descending"><a href="/?sort=price">');
  });

  it('sorts several queries, none of which disturbs another', async () => {
    const kinds = sql('kinds', 'SELECT kind AS "the kind" FROM jar WHERE kind > 0 GROUP BY 1');
    const { text } = await visited({
      'index.html': `${kinds}<a row-sort="kinds.the kind"/><i row-query="kinds" row-text="the kind"/>${list('SELECT id, price FROM jar')}`,
    });
    const page = await text('/index.page-2.html?sort=-price&sort-kinds=the+kind');
    expect(linksIn(page)).toEqual([
      '/index.page-2.html?sort=-price&amp;sort-kinds=-the+kind',
      '/?sort=price&amp;sort-kinds=the+kind',
    ]);
    expect(itemsIn(await text(linksIn(page)[0]))).toBe('2135');
  });

  it("lets SQLite read a column's index in both directions", async () => {
    const dsn = await pantry();
    await run(dsn, 'CREATE INDEX by_price ON jar (price)');
    const db = connectForTest(dsn);
    const query = { sql: 'SELECT id, name, price FROM jar ORDER BY id', columns: ['id', 'name', 'price'] } as Query;
    const orders = (await (await prepareOrders(query, db))(2)) as ColumnOrders;
    for (const { quick } of [orders.ascending, orders.descending]) {
      const plan = JSON.stringify(db.all(`EXPLAIN QUERY PLAN ${quick} LIMIT 51 OFFSET :skip`, { skip: 0 }));
      expect(plan).toContain('USING INDEX by_price');
      expect(plan).not.toContain('FOR ORDER BY');
    }
  });

  it('is checked', async () => {
    const rows = `${JARS}<i row-query="jars" row-text="{id}{name}{price}"/>\n`;
    expect(
      await findings({
        'a.html': `${rows}<a row-sort="jars.prise"/>`,
        'b.html': `${rows}<a row-sort="jras.price"/>`,
        'c.html': `${rows}<a row-sort="price"/>`,
        'd.html': `${rows}<b row-sort="jars.price"/>`,
        'e.html': `${JARS}\n<a row-sort="jars.price"/>`,
      }),
    ).toEqual([
      'a.html:2:4: row-sort names the column "prise", but query "jars" returns id, name, price.\nDid you mean "price"?',
      'b.html:2:4: row-sort names the query "jras", but this page has jars.\nDid you mean "jars"?',
      'c.html:2:4: row-sort needs a query and its column, as in "jars.price".',
      'd.html:2:4: row-sort makes a link, so it belongs on an <a>.',
      'e.html:2:4: row-sort sorts query "jars", but no element repeats over it with row-query.',
    ]);
  });
});
