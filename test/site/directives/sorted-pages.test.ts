import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Dialect } from '../../../src/db/traits.js';
import { createHandler } from '../../../src/site/exports.js';
import { connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { sql } from '../sites.js';
import { KINDS, SET_UP } from './tied-columns.js';

/** Each run makes a table and reads some hundred pages. */
const RUNS = Math.ceil((fc.readConfigureGlobal().numRuns as number) / 20);
const FILLERS = Array.from({ length: 16 }, (_, at) => `${at} AS f${at}`).join(', ');

/** Queries of `item (id, a, b, c, k)`. Each returns `a`, `b` and `c`, and `orders` are what it can end in. */
const QUERIES: { select: string; orders: string[]; shown?: string; compares?: true }[] = [
  { select: 'SELECT id, a, b, c FROM item', orders: ['id', 'b DESC', 'k, id DESC', 'id % 3', '3, 1'] },
  { select: 'SELECT * FROM item', orders: ['item.id DESC', 'k DESC', 'b'] },
  { select: 'SELECT a, b, c FROM item', orders: ['id', 'k', 'b', 'b, c DESC'] },
  { select: `SELECT a, ${FILLERS}, b, c FROM item`, orders: ['k', 'f1'] },
  { select: 'SELECT a, b, c, k * 2 AS twice FROM item WHERE k > 0', orders: ['twice DESC', 'K*2', 'id'] },
  { select: 'SELECT i.*, p.n FROM item i JOIN pair p ON p.n >= i.k', orders: ['i.id', 'p.n, i.k'], shown: '{id} {n}' },
  { select: 'SELECT * FROM item i LEFT JOIN pair p ON p.n = i.k', orders: ['p.id', 'i.id DESC'] },
  { select: 'SELECT DISTINCT i.id, a, b, c FROM item i, pair', orders: ['i.id DESC', 'b'], compares: true },
  // Which of two equal values stands for a group is the database's choice, so only the id is shown.
  {
    select: 'SELECT min(id) AS id, a, b, c FROM item GROUP BY a, b, c',
    orders: ['count(*) DESC', 'max(k)', '1'],
    shown: '{id}',
    compares: true,
  },
  { select: 'SELECT a, b, c FROM item UNION ALL SELECT a, b, c FROM item WHERE k = 1', orders: ['b', '3 DESC'] },
  {
    select: 'SELECT id, a, b, c FROM item WHERE k > 0 UNION SELECT id, a, b, c FROM item WHERE k < 2',
    orders: ['id DESC', 'b'],
    compares: true,
  },
  {
    select: 'WITH w AS (SELECT * FROM item) SELECT a, b, c, rank() OVER (ORDER BY k) AS r FROM w',
    orders: ['r', 'id'],
  },
];

const walks = fc.record({
  query: fc.nat(QUERIES.length - 1),
  order: fc.option(fc.nat(), { freq: 3 }),
  limit: fc.option(fc.integer({ min: 10, max: 50 }), { freq: 2 }).map((limit) => (limit && limit % 2 ? limit : null)),
  sort: fc.constantFrom('a', '-a', 'b', '-b', 'c', '-c'),
  size: fc.integer({ min: 2, max: 9 }),
});

const tablesOf = (dialect: Dialect) => {
  const column = fc.record({
    kind: fc.constantFrom(...KINDS[dialect]),
    hasNulls: fc.boolean(),
    isIndexed: fc.boolean(),
  });
  const row = fc.tuple(fc.nat(), fc.nat(), fc.nat(), fc.nat(2));
  return fc.record({
    columns: fc.tuple(column, column, column),
    // Short tables have pages without a tie, and long ones make a database change its way of sorting.
    rows: fc.oneof(fc.array(row, { minLength: 4, maxLength: 12 }), fc.array(row, { minLength: 25, maxLength: 45 })),
  });
};

type Table = ReturnType<typeof tablesOf> extends fc.Arbitrary<infer Value> ? Value : never;

function tableSQL({ columns, rows }: Table) {
  const literal = (at: number, pick: number) => {
    const { kind, hasNulls } = columns[at] as Table['columns'][0];
    return kind.values[pick % (kind.values.length + Number(hasNulls))] ?? 'NULL';
  };
  const values = rows.map(
    ([a, b, c, k], at) => `(${(at * 37) % 101}, ${[a, b, c].map((pick, column) => literal(column, pick))}, ${k})`,
  );
  const indexes = columns.map(({ kind: { index }, isIndexed }, at) =>
    isIndexed && index !== undefined ? `CREATE INDEX by_${'abc'[at]} ON item (${'abc'[at]}${index});` : '',
  );
  const definitions = columns.map(({ kind }, at) => `${'abc'[at]} ${kind.type}`);
  return `DROP TABLE IF EXISTS item; CREATE TABLE item (id integer PRIMARY KEY, ${definitions}, k integer);
    INSERT INTO item VALUES ${values}; ${indexes.join('')}`;
}

const rowsIn = (markup: string) => [...markup.matchAll(/<i>(.*?)<\/i>/gs)].map(([, row]) => row as string);

describe.each(dialects)('sorted pages on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)(
    'show every row of a random query once, in whatever order they are asked for',
    async () => {
      const dsn = await freshDatabase(dialect);
      const db = connectForTest(dsn);
      await db.execAsync(
        `${SET_UP[dialect]}; CREATE TABLE pair (id integer, n integer); INSERT INTO pair VALUES (2, 1), (1, 2)`,
      );
      const property = fc.asyncProperty(
        tablesOf(dialect),
        fc.array(walks, { minLength: 5, maxLength: 8 }),
        async (table, all) => {
          await db.execAsync(tableSQL(table));
          const unordered = ['a', 'b', 'c'].filter((_, at) => table.columns[at]?.kind.isUnordered);
          for (const { query, order, limit, sort, size } of all) {
            const { select, orders, shown = '{a}|{b}|{c}', compares } = QUERIES[query] as (typeof QUERIES)[0];
            const own = order === null ? '' : (orders[order % orders.length] as string);
            const column = sort.replace('-', '');
            if (unordered.includes(column) || (unordered.length > 0 && (compares || /\b[bc3]\b/.test(own)))) continue;
            // Where a LIMIT cuts through a tie, a server may keep other rows on each run.
            if (limit && dialect !== 'sqlite' && !/^(?:(?:k, |item\.|i\.)?id DESC|id|1)$/.test(own)) continue;
            const text = `${select}${own && ` ORDER BY ${own}`}${limit ? ` LIMIT ${limit}` : ''}`;
            const list = (paging: string) =>
              `${sql('q', text)}<a row-sort="q.${column}"/><i row-query="q" ${paging} row-text="${shown}"/>`;
            const paged = list(`row-page-size="${size}"`);
            const folder = tempFolder({ 'all.html': list(''), 'up.html': paged, 'down.html': paged });
            const errors: string[] = [];
            const site = createHandler(folder, { db, onError: ({ message }) => errors.push(message) });
            const get = async (path: string) =>
              rowsIn(await (await site(new Request(`http://localhost/${path}`))).text());
            const page = (name: string, number: number) =>
              get(`${name}${number > 1 ? `.page-${number}` : ''}.html?sort=${sort}`);

            // A LIMIT that cuts through a tie may choose other rows once its query is a subquery.
            const expected = await get(limit ? `all.html?sort=${sort}` : 'all.html');
            const numbers = Array.from({ length: Math.ceil(expected.length / size) }, (_, at) => at + 1);
            // A page remembers which shortcuts have failed, so the two walks reach the same page in different states.
            const [up, down]: [string[], string[]] = [[], []];
            for (const number of numbers) up.push(...(await page('up', number)));
            for (const number of numbers.toReversed()) down.unshift(...(await page('down', number)));
            await site.close();
            expect(errors, text).toEqual([]);
            expect(up.toSorted(), text).toEqual(expected.toSorted());
            expect(down, text).toEqual(up);
          }
        },
      );
      await fc.assert(property, { numRuns: RUNS, endOnFailure: true });
    },
    Math.max(60_000, RUNS * 5000),
  );
});
