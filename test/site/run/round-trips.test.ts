import { describe, expect, it } from 'vitest';
import { template } from '../../../src/rowloom.js';
import { available, connectForTest, sharedDatabase } from '../../support/databases.js';
import { proxyTo } from '../../support/tcp-proxy.js';
import { ALL_LINES, createOrders, handled, LINES, listed, nested, ORDER_IDS, shown } from './orders.js';

const SIX = [1, 2, 3, 4, 5, 6];

const PAGES = [
  {
    name: 'one query',
    page: listed('all', 'SELECT id AS v FROM orders ORDER BY id'),
    text: shown(ORDER_IDS),
    onPostgres: 1,
    onMysql: 2,
  },
  {
    name: 'six queries',
    page: SIX.map((n) => listed(`q${n}`, `SELECT id AS v FROM orders WHERE id = ${n}`)).join(''),
    text: shown(SIX),
    onPostgres: 1,
    onMysql: 4,
  },
  {
    name: '50 rows with a nested query',
    page: nested(listed('lines', LINES)),
    text: ALL_LINES,
    onPostgres: 2,
    onMysql: 10,
  },
];

async function countWarm(proxy, work) {
  for (let run = 0; run < 3; run++) await work();
  return proxy.count(work);
}

async function tripsOf(dsn: string, page: string, text: string) {
  const proxy = await proxyTo(dsn);
  const { get } = handled(page, { db: proxy.dsn });
  return countWarm(proxy, async () => expect(await get()).toEqual({ status: 200, text }));
}

describe.each(['postgres', 'pgbouncer'] as const)('round trips on %s', (server) => {
  const test = it.skipIf(!available(server));
  const orders = sharedDatabase(server, createOrders);
  const SQL = 'SELECT id FROM orders WHERE id > :least ORDER BY id';

  async function limitedReader() {
    const proxy = await proxyTo(orders.dsn);
    return { proxy, db: connectForTest(proxy.dsn, { readOnly: true, statementTimeoutMs: 30_000 }) };
  }

  test('a read-only statement with a time limit takes 1', async () => {
    const { proxy, db } = await limitedReader();
    const read = async () => expect(await db.allAsync(SQL, { least: 49 })).toEqual([{ id: 50 }]);
    expect(await countWarm(proxy, read)).toEqual({ waits: 1, roundTrips: 1 });
  });

  test('rendering such a statement takes 1', async () => {
    const { proxy, db } = await limitedReader();
    const made = template('<i row-text="id"/>');
    const render = async () => expect(`${await made.renderQueryAsync(db, SQL, { least: 0 })}`).toBe(shown(ORDER_IDS));
    expect(await countWarm(proxy, render)).toEqual({ waits: 1, roundTrips: 1 });
  });

  test.each(PAGES)('a page of $name takes $onPostgres', async ({ page, text, onPostgres }) => {
    expect(await tripsOf(orders.dsn, page, text)).toEqual({ waits: onPostgres, roundTrips: onPostgres });
  });
});

describe.skipIf(!available('mysql'))('waits on MySQL', () => {
  const orders = sharedDatabase('mysql', createOrders);

  it.each(PAGES)('a page of $name has at most $onMysql', async ({ page, text, onMysql }) => {
    expect((await tripsOf(orders.dsn, page, text)).waits).toBeLessThanOrEqual(onMysql);
  });
});
