// A page's queries go to a database server together. Each must still mean what it means alone.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { numbers } from '../../db/setup.js';
import { available, connectForTest, freshDatabase, sharedDatabase } from '../../support/databases.js';
import { watchKernel } from '../../template/render/kernel/ways.js';
import { sql } from '../sites.js';
import { ALL_LINES, createOrders, handled, LINES, listed, nested, ORDER_IDS, shown, shownForOrders } from './orders.js';

const PATIENTLY = { timeout: 20_000, interval: 10 };
const GOOD = nested(listed('lines', LINES));

/** The query "middle", with sound ones before and after it in its level. */
const amid = (text: string) =>
  nested(listed('before', LINES) + listed('middle', text) + listed('after', `${LINES} DESC`));

/** Fails for one order, where its subquery has more than one row. */
const failingAt = (id: string) => `SELECT (SELECT id FROM orders WHERE id = 1 OR :id + 0 = ${id}) AS v`;

/** For a test that changes the tables. */
async function ownOrders(server) {
  const dsn = await freshDatabase(server);
  const db = connectForTest(dsn);
  await createOrders(db);
  return { db, dsn };
}

describe.each(['postgres', 'pgbouncer', 'mysql'] as const)('a level on %s', (server) => {
  const test = it.skipIf(!available(server));
  const orders = sharedDatabase(server, createOrders);
  const postgres = server !== 'mysql';
  const SLEEPING = `SELECT ${postgres ? 'pg_sleep' : 'sleep'}(CASE WHEN :id < 25 THEN 0 ELSE 500 END) AS v`;
  const BUSY = postgres
    ? `SELECT query FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'
       AND state <> 'idle' AND pid <> pg_backend_pid()`
    : 'SELECT info AS query FROM information_schema.processlist WHERE db = database() AND info IS NOT NULL AND id <> connection_id()';
  const untilIdle = (db) => vi.waitFor(async () => expect(await db.allAsync(BUSY)).toEqual([]), PATIENTLY);

  test("keeps a nested query's own ORDER BY and LIMIT for each row", async () => {
    const { get } = handled(nested(listed('lines', `${LINES} DESC LIMIT 2`)), { db: orders.dsn });
    expect((await get()).text).toBe(shownForOrders((id) => [id * 10 + 3, id * 10 + 2]));
  });

  test('gives each row its own results, three levels deep and with some empty', async () => {
    const inner = listed('later', 'SELECT amount AS v FROM line WHERE order_id = :id AND amount > :v ORDER BY amount');
    const page = nested(listed('lines', `${LINES} LIMIT 3`).replace(' row-text="v">', `>${inner}`));
    const { get } = handled(page, { db: orders.dsn });
    const expected = shownForOrders((id) => [shown([id * 10 + 2, id * 10 + 3]), shown([id * 10 + 3]), '']);
    expect((await get()).text).toBe(expected);
  });

  test('gives its rows to the kernel', async () => {
    const kernel = watchKernel();
    const { get } = handled(listed('all', 'SELECT id AS v FROM orders ORDER BY id'), { db: orders.dsn });
    expect((await get()).text).toBe(shown(ORDER_IDS));
    expect(kernel.take().rows).toBe(50);
  });

  test('names the query that fails in its middle', async () => {
    const { get, errors } = handled(amid(failingAt('25')), { db: orders.dsn });
    expect((await get()).status).toBe(500);
    expect(errors).toEqual([expect.stringMatching(/"middle".*more than (one|1) row/is)]);
  });

  test("blames a visitor's value for a failure in its middle, by where the value came from", async () => {
    const page = amid(failingAt(':bad'));
    const { get } = handled({ 'index.html': page, '[bad].html': page }, { db: orders.dsn });
    const statuses = [];
    for (const path of ['/?bad=99', '/?bad=25', '/99.html', '/25.html']) statuses.push((await get(path)).status);
    expect(statuses).toEqual([200, 400, 200, 404]);
  });

  test('leaves its connection clean after a failure', async () => {
    const observer = connectForTest(orders.dsn);
    const db = connectForTest(orders.dsn, { poolSize: 1 });
    const { get } = handled({ 'index.html': GOOD, 'bad.html': amid(failingAt('25')) }, { db });
    for (let round = 0; round < 2; round++) {
      expect((await get('/bad.html')).status).toBe(500);
      await untilIdle(observer);
      expect(await get()).toEqual({ status: 200, text: ALL_LINES });
    }
    await db.execAsync('CREATE TABLE note (n integer)');
    await db.runAsync('INSERT INTO note VALUES (1)');
    expect(await observer.allAsync('SELECT n FROM note')).toEqual([{ n: 1 }]);
  });

  test('leaves no transaction open when it has no rows for the next level', async () => {
    const { get } = handled(nested(listed('lines', LINES), 'SELECT id FROM orders WHERE id < 0'), { db: orders.dsn });
    expect(await get()).toEqual({ status: 200, text: '' });
    await untilIdle(connectForTest(orders.dsn));
  });

  test('leaves no time limit on a connection that it shares', async () => {
    const db = connectForTest(orders.dsn, { poolSize: 1 });
    const LIMIT = postgres
      ? "SELECT current_setting('statement_timeout') AS most"
      : 'SELECT /*M! @@max_statement_time */ /*!50708 @@max_execution_time */ AS most';
    const before = await db.getAsync(LIMIT);
    expect((await handled(GOOD, { db, statementTimeoutMs: 43_210 }).get()).text).toBe(ALL_LINES);
    expect(await db.getAsync(LIMIT)).toEqual(before);
  });

  test('does not stall on thousands of queries with large parameters and large results', async () => {
    const outer = `SELECT n, concat(n, repeat('x', 4000)) AS wide FROM (${numbers(postgres ? 'postgres' : 'mysql', 3000)}) AS up ORDER BY n`;
    const inner = `SELECT left(concat(:wide, ''), 4) AS v, repeat(concat(:wide, ''), 2) AS unused`;
    const { get } = handled(nested(listed('wide', inner), outer), { db: orders.dsn, statementTimeoutMs: 50_000 });
    const rows = Array.from({ length: 3000 }, (_, at) => `<p><i>${String(at + 1).padEnd(4, 'x')}</i></p>`);
    expect(await get()).toEqual({ status: 200, text: rows.join('') });
  });

  test('stops at the time limit, and runs none of the queries that were to follow', async () => {
    const db = connectForTest(orders.dsn);
    const { get, errors } = handled(amid(SLEEPING), { db: orders.dsn, statementTimeoutMs: 500 });
    expect((await get()).status).toBe(503);
    expect(errors).toEqual([expect.stringContaining('"middle"')]);
    await untilIdle(db);
  });

  test('stops on the server when the visitor leaves', async () => {
    const db = connectForTest(orders.dsn);
    const files = { 'index.html': GOOD, 'slow.html': amid(SLEEPING) };
    const { get } = handled(files, { db: orders.dsn, statementTimeoutMs: 600_000 });
    const leaving = new AbortController();
    const answer = get('/slow.html', leaving.signal);
    const ASLEEP = `${BUSY} AND ${postgres ? "wait_event = 'PgSleep'" : "state = 'User sleep'"}`;
    await vi.waitFor(async () => expect(await db.allAsync(ASLEEP)).not.toEqual([]), PATIENTLY);
    leaving.abort();
    await answer;
    await untilIdle(db);
    expect((await get()).text).toBe(ALL_LINES);
  });

  test.each([
    ['the first level', listed('wipe', 'SELECT wipe(25) AS v')],
    ['a nested level', amid('SELECT wipe(:id) AS v')],
  ])('lets no function write in %s', async (_, page) => {
    const db = connectForTest(orders.dsn);
    const body = 'BEGIN IF n = 25 THEN DELETE FROM line; END IF; RETURN n; END';
    await db.execAsync('DROP FUNCTION IF EXISTS wipe');
    await db.execAsync(
      `CREATE FUNCTION wipe(n integer) RETURNS integer ${postgres ? `LANGUAGE plpgsql AS '${body}'` : body}`,
    );
    const { get, errors } = handled(page, { db: orders.dsn });
    for (let run = 0; run < 2; run++) expect((await get()).status).not.toBe(200);
    expect(errors[0]).toMatch(/read.only/i);
    expect(await db.getAsync('SELECT count(*) AS n FROM line')).toEqual({ n: 150 });
  });

  test('gives no error after ALTER TABLE has changed the types of its columns and parameters', async () => {
    const { db, dsn } = await ownOrders(server);
    const least = listed('least', 'SELECT min(amount) AS v FROM line');
    const { get } = handled(nested(listed('lines', LINES) + least), { db: dsn });
    for (let run = 0; run < 3; run++) await get();
    await db.execAsync(
      postgres
        ? 'ALTER TABLE line ALTER order_id TYPE text, ALTER amount TYPE numeric(9, 2)'
        : 'ALTER TABLE line MODIFY order_id text, MODIFY amount numeric(9, 2)',
    );
    expect(await get()).toEqual({ status: 200, text: ALL_LINES.replaceAll('</p>', '<i>11</i></p>') });
  });
});

it.skipIf(!available('mysql'))('a page on MySQL runs no more queries once one has failed', async () => {
  const { db, dsn } = await ownOrders('mysql');
  const slow = "SELECT id FROM orders WHERE id = 1 AND get_lock(concat(database(), ' gate'), 50)";
  const after = listed('after', "SELECT get_lock(concat(database(), ' ran'), 0) + :id AS v");
  // It fails late, so that the other query has started by then.
  const bad = listed('bad', 'SELECT (SELECT id FROM orders WHERE sleep(0.2) = 0 LIMIT 2) AS v');
  const { get } = handled(bad + nested(after, slow), { db: dsn });
  const holder = (name: string) => db.getAsync(`SELECT is_used_lock(concat(database(), ' ${name}')) AS id`);
  await db.transactionAsync(async (tx) => {
    await tx.allAsync("SELECT get_lock(concat(database(), ' gate'), 0)");
    expect((await get()).status).toBe(500);
    await tx.allAsync("SELECT release_lock(concat(database(), ' gate'))");
  });
  await sleep(300);
  expect(await holder('ran')).toEqual({ id: null });
});

describe.each(['postgres', 'pgbouncer'] as const)('a page on %s', (server) => {
  const test = it.skipIf(!available(server));
  const orders = sharedDatabase(server, createOrders);

  test('sees one snapshot across its queries and levels', async () => {
    const { db, dsn } = await ownOrders(server);
    const waiting = listed('waiting', 'SELECT 0 AS v FROM pg_advisory_xact_lock_shared(1)');
    const { get } = handled(waiting + listed('total', 'SELECT count(*) AS v FROM line') + GOOD, { db: dsn });
    const WAITERS = `SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
    let answer: ReturnType<typeof get>;
    // The lines go while the page's first query waits for the lock.
    await db.transactionAsync(async (tx) => {
      await tx.execAsync('SELECT pg_advisory_xact_lock(1); DELETE FROM line');
      answer = get();
      await vi.waitFor(async () => expect(await tx.allAsync(WAITERS)).toHaveLength(1), PATIENTLY);
    });
    expect((await answer).text).toBe(shown([0, 150]) + ALL_LINES);
    expect((await get()).text).toBe(shown([0, 0]) + shownForOrders(() => []));
  });

  test.each([
    ['its only query', listed('count', 'SELECT count(*) AS v FROM line'), shown([150])],
    ['a nested query', GOOD, ALL_LINES],
    ['a view', listed('one', 'SELECT 1 AS v') + listed('count', 'SELECT v FROM counted'), shown([1, 150])],
  ])('does not see a table as empty while it is reloaded, in %s', async (_, page, expected) => {
    const { db, dsn } = await ownOrders(server);
    await db.execAsync('CREATE TABLE kept AS TABLE line; CREATE VIEW counted AS SELECT count(*) AS v FROM line');
    const { get } = handled(page, { db: dsn });
    await get();
    const WAITERS = "SELECT 1 FROM pg_locks WHERE relation = 'line'::regclass AND NOT granted";
    let answer: ReturnType<typeof get>;
    await db.transactionAsync(async (tx) => {
      await tx.execAsync('TRUNCATE line; INSERT INTO line TABLE kept');
      answer = get();
      await vi.waitFor(async () => expect(await tx.allAsync(WAITERS)).not.toEqual([]), PATIENTLY);
    });
    expect(await answer).toEqual({ status: 200, text: expected });
  });

  test('goes on when a table behind its view has been renamed', async () => {
    const { db, dsn } = await ownOrders(server);
    await db.execAsync('CREATE VIEW shown AS TABLE line');
    const { get } = handled(GOOD.replace('FROM line', 'FROM shown'), { db: dsn });
    await get();
    await db.execAsync('ALTER TABLE line RENAME TO older');
    expect(await get()).toEqual({ status: 200, text: ALL_LINES });
  });

  test('draws a chart of its paged query from the same snapshot as a later page', async () => {
    const rows = sql('q', "SELECT to_char(now(), 'SSSS.US') || ' ' || id AS v, id FROM orders ORDER BY id LIMIT 4");
    const page = `${rows}<i row-query="q" row-page-size="2" row-text="v"></i><a row-next="q"></a>
      <figure row-chart="q" row-mark="bar" row-x="v" row-y="id"></figure>`;
    const { text } = await handled(page, { db: orders.dsn }).get('/index.page-2.html');
    const times = text.match(/\d+\.\d{6}(?= \d)/g);
    expect([times.length > 2, new Set(times).size]).toEqual([true, 1]);
  });

  test('stays in one transaction, whatever the size and depth of its levels', async () => {
    const NOW = 'SELECT now() AS v';
    const many = `${sql('many', 'SELECT generate_series(1, 1200) AS n')}<b row-query="many">${listed('each', `${NOW} WHERE :n > 0`)}</b>`;
    const paged = nested(listed('inner', `${NOW} WHERE :id > 0`)).replace('<p ', '<p row-page-size="20" ');
    const page = `${listed('first', NOW)}${many}${paged}<a row-next="orders"></a>${listed('last', NOW)}`;
    const times = (await handled(page, { db: orders.dsn }).get()).text.match(/<i>.*?<\/i>/g);
    expect(times).toHaveLength(1222);
    expect(new Set(times).size).toBe(1);
  });

  test('reads a type that it meets for the first time in a nested level', async () => {
    const amounts = 'SELECT array_agg(amount ORDER BY amount) AS v FROM line WHERE order_id = :id';
    const { get } = handled(nested(listed('amounts', amounts)), { db: orders.dsn });
    expect((await get()).text).toBe(shownForOrders((id) => [`[${id}1,${id}2,${id}3]`]));
  });

  test('reports the first row at fault', async () => {
    const failing = "SELECT CAST(CASE WHEN :id < 25 THEN '1' ELSE concat('order ', :id + 0) END AS integer) AS v";
    const { get, errors } = handled(amid(failing), { db: orders.dsn });
    await get();
    expect(errors).toEqual([expect.stringMatching(/"middle".*"order 25"/s)]);
  });
});
