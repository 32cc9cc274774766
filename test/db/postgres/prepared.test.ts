// A query that is run again may be a named statement. Nothing but its speed may show that.
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, template } from '../../../src/rowloom.js';
import { handled, listed } from '../../site/run/orders.js';
import { available, connectForTest, freshDatabase, sharedDatabase } from '../../support/databases.js';

const LIMITED = { readOnly: true, statementTimeoutMs: 30_000 };
/** PostgreSQL considers a generic plan from the sixth run of a named statement. */
const OFTEN = 12;

const value = template('<i row-text="v"/>');
const render = async (db, sql, parameters?) => String(await value.renderQueryAsync(db, sql, parameters));

/** Each makes a function that runs one query with a value for `:x`, and gives its column `v` as markup. */
const WAYS = {
  renderQueryAsync: (db, sql) => (x) => render(db, sql, { x }),
  'a read-only view with a time limit': (db, sql) => (x) => render(connect(db, LIMITED), sql, { x }),
  'a transaction': (db, sql) => (x) => db.transactionAsync((tx) => render(tx, sql, { x })),
  'a page': (db, sql) => {
    const { get } = handled(listed('q', sql), { db });
    return async (x) => (await get(x === null ? '/' : `/?x=${encodeURIComponent(x)}`)).text;
  },
};

async function often(work, x: unknown = null) {
  const results = [];
  while (results.length < OFTEN) results.push(await work(x));
  return results;
}

const namedOn = async (db) => (await db.getAsync('SELECT count(*) AS n FROM pg_prepared_statements')).n;

async function runEveryWay(db) {
  for (const way of Object.values(WAYS)) {
    expect(await often(way(db, 'SELECT 1 + :x AS v'), 1)).toEqual(Array(OFTEN).fill('<i>2</i>'));
  }
}

describe.skipIf(!available('postgres'))('a repeated query', () => {
  const shared = sharedDatabase('postgres');

  async function oneConnection() {
    const db = connectForTest(shared.dsn, { poolSize: 1 });
    await db.execAsync('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
    return db;
  }

  describe.each(Object.entries(WAYS))('through %s', (_, way) => {
    it('follows ALTER TABLE', async () => {
      const db = await oneConnection();
      await db.execAsync('CREATE TABLE t (v integer); INSERT INTO t VALUES (1)');
      const run = way(db, 'SELECT * FROM t');
      for (const [change, shown] of [
        ['ALTER TABLE t ADD other integer; UPDATE t SET other = 2', '1'],
        ['ALTER TABLE t RENAME v TO old; ALTER TABLE t RENAME other TO v', '2'],
        ['ALTER TABLE t ALTER v TYPE boolean USING true', 'true'],
        ["DROP TABLE t; CREATE TABLE t AS SELECT 0 AS old, 't' AS v", 't'],
      ]) {
        await often(run);
        await db.execAsync(change);
        expect(await run(null), change).toBe(`<i>${shown}</i>`);
      }
    });

    it('follows ALTER TABLE when it has a parameter', async () => {
      const db = await oneConnection();
      const CHANGES = [
        // The column's type and value, the change, and then a parameter with the value that it finds.
        ['integer', '1', 'ADD other text', '1', '1'],
        ['integer', '1', 'ALTER v TYPE boolean USING true', 'true', 'true'],
        ['integer', '1', 'ALTER v TYPE bigint USING 5000000000', '5000000000', '5000000000'],
        ['text', '1', 'ALTER v TYPE integer USING 7', '7', '7'],
        [
          'date',
          '2026-01-02',
          "ALTER v TYPE timestamp USING v + time '03:04'",
          '2026-01-02 03:04',
          '2026-01-02T03:04:00Z',
        ],
      ];
      for (const [at, [type, stored, change, x, shown]] of CHANGES.entries()) {
        await db.execAsync(`CREATE TABLE t${at} (v ${type}); INSERT INTO t${at} VALUES ('${stored}')`);
        const run = way(db, `SELECT * FROM t${at} WHERE v = :x`);
        await often(run, stored);
        await db.execAsync(`ALTER TABLE t${at} ${change}`);
        expect(await run(x), change).toBe(`<i>${shown}</i>`);
      }
    });

    it('follows a change of type that only its parameter meets', async () => {
      const db = await oneConnection();
      await db.execAsync("CREATE TABLE t (v text, at date); INSERT INTO t VALUES ('found', '2026-01-02')");
      const run = way(db, 'SELECT v FROM t WHERE at = :x');
      await often(run, '2026-01-02');
      await db.execAsync("ALTER TABLE t ALTER at TYPE timestamp USING at + time '03:04'");
      expect(await run('2026-01-02 03:04')).toBe('<i>found</i>');
    });

    it("reads 'now' anew each time", async () => {
      const db = await oneConnection();
      for (const now of [
        "'now'::timestamptz",
        "timestamp ' NOW '",
        "'now()'::timestamptz",
        "greatest('now', to_timestamp(0))",
        '$$now$$::timestamptz',
      ]) {
        expect(new Set(await often(way(db, `SELECT ${now} AS v`))).size, now).toBe(OFTEN);
      }
    });

    it('keeps a custom plan for an optional filter', async () => {
      const db = await oneConnection();
      await db.execAsync('CREATE TABLE t AS SELECT generate_series(1, 2000) AS n; CREATE INDEX ON t (n); ANALYZE t');
      const run = way(db, 'SELECT count(*) AS v FROM t WHERE :x IS NULL OR n = :x');
      // Without a value, a custom plan costs as much as the generic one, which PostgreSQL would then keep.
      expect(await often(run)).toEqual(Array(OFTEN).fill('<i>2000</i>'));
      expect(await run(7)).toBe('<i>1</i>');
      const GENERIC = 'SELECT statement FROM pg_prepared_statements WHERE generic_plans > 0 AND statement LIKE :like';
      expect(await db.allAsync(GENERIC, { like: '%FROM t WHERE%' })).toEqual([]);
    });
  });

  it('is one of a bounded number of named statements', async () => {
    const db = await oneConnection();
    for (let n = 0; n < 300; n++) {
      for (let run = 0; run < 2; run++) expect(await render(db, `SELECT ${n} AS v`)).toBe(`<i>${n}</i>`);
    }
    expect(await namedOn(db)).toBeGreaterThan(0);
    expect(await namedOn(db)).toBeLessThanOrEqual(100);
    expect(await render(db, 'SELECT 0 AS v')).toBe('<i>0</i>');
  });

  it.each(['DEALLOCATE ALL', 'DISCARD ALL'])('still runs after %s', async (statement) => {
    const db = await oneConnection();
    await runEveryWay(db);
    await db.execAsync(statement);
    await runEveryWay(db);
  });

  it('is never named on a borrowed pool', async () => {
    const pool = new pg.Pool({ connectionString: shared.dsn, max: 1 });
    onTestFinished(() => pool.end());
    const db = connect(pool);
    await runEveryWay(db);
    expect(await namedOn(db)).toBe(0);
  });
});

it.skipIf(!available('pgbouncer'))('a repeated query is never named behind PgBouncer', async () => {
  const dsn = await freshDatabase('pgbouncer');
  await runEveryWay(connectForTest(dsn, { poolSize: 1 }));
  // Three open transactions have all of the pooler's server connections.
  for (const client of [1, 2, 3].map(() => new pg.Client(dsn))) {
    await client.connect();
    onTestFinished(() => client.end());
    await client.query('BEGIN');
    expect((await client.query('SELECT name FROM pg_prepared_statements')).rows).toEqual([]);
  }
});
