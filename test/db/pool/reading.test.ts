import { execFileSync } from 'node:child_process';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Cancellation } from '../../../src/db/cancellation.js';
import { available, connectForTest, freshDatabase, serverDialects } from '../../support/databases.js';
import { failure } from '../setup.js';

const PATIENTLY = { timeout: 20_000, interval: 10 };
const LIMITED = { readOnly: true, statementTimeoutMs: 600_000 };

const newPage = () => ({ sqls: [], isSingle: true });

/** The first row of one visitor's only query. */
async function visit(db, page: object, sql: string, parameters = {}, signal?: Cancellation) {
  const reading = db.reading(page, signal);
  try {
    return (await reading.read(sql, parameters, { packer: undefined, isLast: true })).rows[0];
  } finally {
    reading.end();
  }
}

describe.each(serverDialects)('the visitors of a slow page on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('leave connections to other pages', async () => {
    const db = connectForTest(await freshDatabase(dialect), { ...LIMITED, poolSize: 5 });
    const [page, leaving] = [newPage(), new Cancellation()];
    const sleep = `SELECT ${dialect === 'postgres' ? 'pg_sleep' : 'sleep'}(500)`;
    const slow = Array.from({ length: 8 }, () => failure(visit(db, page, sleep, {}, leaving)));
    const SLEEPERS =
      dialect === 'postgres'
        ? "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
        : "SELECT count(*) FROM information_schema.processlist WHERE state = 'User sleep' AND db = database()";
    await expect.poll(() => visit(db, newPage(), SLEEPERS), PATIENTLY).toEqual([4]);
    leaving.abort();
    expect((await Promise.all(slow)).map(({ name }) => name)).toEqual(Array(8).fill('AbortError'));
    expect(await Promise.all(slow.map(() => visit(db, page, 'SELECT 1')))).toEqual(Array(8).fill([1]));
  });
});

describe.each(['postgres', 'pgbouncer'] as const)('visitors who arrive together on %s', (server) => {
  const test = it.skipIf(!available(server));
  const VISITORS = [1, 2, 3, 4, 5];

  /** Runs `sql` for each visitor's `:n`, on a page that is known to be quick whatever the machine's speed. */
  async function setUp() {
    const db = connectForTest(await freshDatabase(server), LIMITED);
    let now = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 0.001));
    onTestFinished(() => clock.mockRestore());
    return async (sql: string, signal?: Cancellation) => {
      const page = newPage();
      await visit(db, page, 'SELECT 1');
      return VISITORS.map((n) => visit(db, page, sql, { n }, signal));
    };
  }

  test('share a flight, each in a transaction of their own', async () => {
    const arrive = await setUp();
    const sql = `SELECT pg_backend_pid(), coalesce(current_setting('app.user', true), ''),
      set_config('app.user', CAST(:n AS text), true), current_setting('transaction_read_only'), pg_sleep(0.002)`;
    // A busy machine can pass the convoy's time limit, and so send them on alone.
    await vi.waitFor(async () => {
      const rows = await Promise.all(await arrive(sql));
      expect(rows).toEqual(VISITORS.map((n) => [rows[0][0], '', String(n), 'on', '']));
    }, PATIENTLY);
  });

  test('do not get the error of one of them', async () => {
    const visits = await (await setUp())('SELECT 6 / (:n - 3)');
    const outcomes = await Promise.all(visits.map((one) => one.catch(({ message }) => message.split('\n')[0])));
    expect(outcomes).toEqual([[-3], [-6], expect.stringContaining('division by zero'), [6], [3]]);
  });

  test('do not wait for a slow one, whose query goes on', async () => {
    const leaving = new Cancellation();
    const sql = 'SELECT :n + 0 FROM pg_sleep(CASE WHEN :n = 1 THEN 500 ELSE 0 END)';
    const [slow, ...others] = await (await setUp())(sql, leaving);
    const stopped = failure(slow);
    expect(await Promise.all(others)).toEqual([[2], [3], [4], [5]]);
    leaving.abort();
    expect((await stopped).name).toBe('AbortError');
  });
});

describe.skipIf(!available('postgres'))('a read-only query on PostgreSQL', () => {
  it('goes to another connection if the server had ended its own before it started', async () => {
    const dsn = await freshDatabase('postgres');
    const db = connectForTest(dsn, { ...LIMITED, poolSize: 1 });
    const { pid } = await db.getAsync('SELECT pg_backend_pid() AS pid');
    // This process must not hear of the end before it sends the query.
    const script = `import pg from 'pg'; const client = new pg.Client(process.argv[1]); await client.connect();
      await client.query('SELECT pg_terminate_backend($1, 20000)', [${pid}]); await client.end();`;
    await expect.poll(() => db.handle.idleCount).toBe(1);
    execFileSync(process.execPath, ['--input-type=module', '-e', script, dsn]);
    expect((await db.getAsync('SELECT pg_backend_pid() AS pid')).pid).not.toBe(pid);
  });

  it('is not run again if the server ends its connection meanwhile', async () => {
    const db = connectForTest(await freshDatabase('postgres'), { ...LIMITED, poolSize: 1 });
    const { pid } = await db.getAsync('SELECT pg_backend_pid() AS pid');
    const ending = db.getAsync('SELECT pg_terminate_backend(:pid), pg_sleep(0.1)', { pid });
    expect((await failure(ending)).code).toBe('CONNECTION');
  });
});
