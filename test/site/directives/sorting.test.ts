import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { type ColumnOrders, prepareOrders } from '../../../src/db/select/orders.js';
import type { Dialect } from '../../../src/db/traits.js';
import type { Query } from '../../../src/site/plan/queries.js';
import { available, connectForTest, dialects, freshDatabase } from '../../support/databases.js';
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
  ['SELECT id, price FROM jar ORDER BY id DESC LIMIT 5', '45376', '75346'],
  ['SELECT id, price FROM jar j ORDER BY j.name LIMIT 6', '451372', '751342'],
  ['SELECT id, price FROM jar GROUP BY id, price ORDER BY max(name) DESC LIMIT 6', '315762', '731562'],
  ['SELECT DISTINCT j.* FROM jar j ORDER BY j.name LIMIT 6', '451372', '751342'],
  ['SELECT id, price, kind AS n, name AS n FROM jar ORDER BY 4 LIMIT 6', '451372', '751342'],
  [
    'SELECT id, price FROM jar WHERE id < 4 UNION SELECT id, price FROM jar WHERE id = 5 ORDER BY id DESC LIMIT 4',
    '5312',
    '5312',
  ],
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

  it.skipIf(skip)('keeps the rows of a LIMIT that has no ORDER BY', async () => {
    const page = `${sql('jars', 'SELECT id, name, price FROM jar LIMIT 3')}<a row-sort="jars.name"/><i row-query="jars" row-text="id"/>`;
    const { text } = await visited({ 'index.html': page }, { db: await pantry(dialect) });
    expect(itemsIn(await text('/?sort=name'))).toBe('123');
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

/** Values that differ as text, and that a sort takes for equal. `n` is the number of the row. */
const TIES: [Dialect, string, string][] = [
  ['sqlite', 'TEXT COLLATE RTRIM', "'a' || substr('     ', 1, n % 5)"],
  ['sqlite', '', 'CASE n % 2 WHEN 0 THEN 4611686018427387904 ELSE 4611686018427387904.0 END'],
  ['postgres', 'interval', 'make_interval(days => n, hours => 24 * (90 - n))'],
  ['postgres', 'numeric', 'round(1e30, n)'],
  ['postgres', 'real', "'NaN'"],
  ['mysql', 'text COLLATE utf8mb4_general_ci', "concat(repeat('x', 1500), n * 7 % 90)"],
  ['mysql', 'varchar(700) COLLATE utf8mb4_general_ci', "concat(repeat('x', 400), n * 7 % 90)"],
  ['mysql', 'json', 'json_array(n * 7 % 90)'],
];

describe('sorted pages', () => {
  const numbers = Array.from({ length: 90 }, (_, at) => `SELECT ${at + 1} AS n`).join(' UNION ALL ');
  const walk = async (db: string, query: string) => {
    const page = `${sql('q', query)}<a row-sort="q.v"/><i row-query="q" row-page-size="9" row-text="{id},"/>`;
    const { text } = await visited({ 'index.html': page }, { db });
    let items = itemsIn(await text('/?sort=v'));
    for (let number = 2; number <= 10; number++) items += itemsIn(await text(`/index.page-${number}.html?sort=v`));
    return items.split(',').slice(0, -1);
  };

  for (const [dialect, type, value] of TIES) {
    it.skipIf(!available(dialect))(`lose no row among ties of the type "${type}" on ${dialect}`, async () => {
      const db = await freshDatabase(dialect);
      await run(
        db,
        `CREATE TABLE t (id integer PRIMARY KEY, v ${type}); INSERT INTO t SELECT n, ${value} FROM (${numbers}) s`,
      );
      expect(new Set(await walk(db, 'SELECT id, v FROM t')).size).toBe(90);
    });
  }

  it.skipIf(!available('postgres'))('tell rows apart by a column that has no order', async () => {
    const query = `SELECT n % 2 AS v, to_json(n) AS id FROM (${numbers}) s`;
    expect(new Set(await walk(await freshDatabase('postgres'), query)).size).toBe(90);
  });

  it.skipIf(!available('mysql'))("tell rows apart by a column past MySQL's sort keys", async () => {
    const fillers = Array.from({ length: 20 }, (_, at) => `n % 2 AS f${at}`);
    const query = `SELECT n % 2 AS v, ${fillers}, n AS id FROM (${numbers}) s`;
    expect(new Set(await walk(await freshDatabase('mysql'), query)).size).toBe(90);
  });

  it('keep to the index where the keys are text without a tie', async () => {
    const statements: string[] = [];
    const db = new Database(':memory:', { verbose: (text) => statements.push(String(text)) });
    db.exec("CREATE TABLE t (v TEXT PRIMARY KEY, id); INSERT INTO t VALUES ('é', 1), ('b', 2), ('a', 3), ('ü', 4)");
    const page = list('SELECT id, v FROM t', 'v');
    const { text } = await visited({ 'index.html': page }, { db: db as never });
    expect(itemsIn(await text('/?sort=v'))).toBe('32');
    expect(
      statements.filter((one) => /FROM t ORDER BY/.test(one)).map((one) => /ORDER BY (.*?) LIMIT/.exec(one)?.[1]),
    ).toEqual(['2 NULLS LAST', '2 NULLS LAST']);
  });

  it('are compiled again when a `*` has lost a column', async () => {
    const page = list('SELECT * FROM jar ORDER BY -id LIMIT 5');
    const { text, db } = await visited({ 'index.html': page });
    expect(itemsIn(await text('/?sort=price'))).toBe('45');
    await run(db, 'ALTER TABLE jar DROP COLUMN kind');
    expect(itemsIn(await text('/?sort=price'))).toBe('45');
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
    for (const { shortcuts } of [orders.ascending, orders.descending]) {
      const quick = shortcuts[0]?.sql;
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
