import { describe, expect, it, vi } from 'vitest';
import { available, connectForTest } from '../support/databases.js';
import { failure, people, readAll } from './setup.js';

const GONE = new Error('The visitor left');

describe.each(['postgres', 'pgbouncer', 'mysql', 'oracle-mysql'] as const)('cancelling on %s', (server) => {
  const test = it.skipIf(!available(server));
  const postgres = !server.endsWith('mysql');
  const sleep = postgres ? 'pg_sleep' : 'sleep';
  const RUNNING = postgres
    ? "SELECT query AS text FROM pg_stat_activity WHERE state = 'active' AND datname = current_database()"
    : 'SELECT info AS text FROM information_schema.processlist WHERE db = database()';

  async function setUp(poolSize = 1) {
    const { db, dsn, names } = await people(server, { poolSize });
    const observer = connectForTest(dsn);
    const sleepers = async () => (await observer.allAsync(RUNNING)).filter(({ text }) => /sleep\(/.test(`${text}`));
    const untilSleeping = (count: number) =>
      vi.waitFor(async () => expect(await sleepers()).toHaveLength(count), { timeout: 20_000 });
    const controller = new AbortController();
    const stopped = db.until(controller.signal);
    return { db, names, untilSleeping, stopped, abort: () => controller.abort(GONE) };
  }

  test("stops a statement on the server, and nobody else's", async () => {
    const { db, names, untilSleeping, stopped, abort } = await setUp(2);
    const other = new AbortController();
    const others = failure(db.until(other.signal).allAsync(`SELECT ${sleep}(500)`));
    const mine = failure(stopped.allAsync(`SELECT ${sleep}(500)`));
    await untilSleeping(2);
    abort();
    expect(await mine).toBe(GONE);
    await untilSleeping(1);
    expect(await names()).toEqual(['Ann', 'Bo']);
    other.abort();
    expect((await others).name).toBe('AbortError');
    await untilSleeping(0);
  });

  test('drops a statement that waits for a connection, and those that start later', async () => {
    const { db, names, stopped, abort } = await setUp();
    const holder = await db.cursor('SELECT name FROM person');
    const waiting = failure(stopped.runAsync('DELETE FROM person'));
    abort();
    expect(await waiting).toBe(GONE);
    await holder.close();
    expect(await failure(stopped.runAsync('DELETE FROM person'))).toBe(GONE);
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  test('stops a cursor that waits for rows, and one that nobody reads', async () => {
    const { db, names, untilSleeping, stopped, abort } = await setUp(2);
    const unread = await stopped.cursor('SELECT name FROM person');
    const reading = failure(stopped.cursor(`SELECT ${sleep}(500) FROM person`).then(readAll));
    await untilSleeping(1);
    abort();
    expect(await reading).toBe(GONE);
    await untilSleeping(0);
    expect(await failure(unread.read())).toBe(GONE);
    // Both connections are free again.
    const cursors = await Promise.all([db.cursor('SELECT 1'), db.cursor('SELECT 2')]);
    expect(await Promise.all(cursors.map(readAll))).toEqual([[[1]], [[2]]]);
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  test('rolls back the transaction of a cancelled write', async () => {
    const { names, untilSleeping, stopped, abort } = await setUp();
    const work = failure(
      stopped.transactionAsync(async (tx) => {
        await tx.runAsync("INSERT INTO person (name) VALUES ('Cy')");
        await tx.runAsync(`UPDATE person SET name = concat(name, ${sleep}(500))`);
      }),
    );
    await untilSleeping(1);
    abort();
    expect(await work).toBe(GONE);
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  test('never hits the next statement, however close to the end the abort comes', async () => {
    const { db } = await setUp();
    for (let round = 0; round < 5; round++) {
      const mine = db.until(AbortSignal.timeout(round * 6)).allAsync(`SELECT ${sleep}(0.04)`);
      const next = db.getAsync(`SELECT ${sleep}(0.03) AS slept`);
      await mine.catch((error) => expect(error.name).toBe('TimeoutError'));
      expect(await next).toEqual({ slept: postgres ? '' : 0 });
    }
  });
});
