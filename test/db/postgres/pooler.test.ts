import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect } from '../../../src/db/connect.js';
import { available, connectForTest } from '../../support/databases.js';
import { failure, gate, people, readAll } from '../setup.js';

/** The settings of each of the pooler's three server connections, as another program sees them. */
async function settingsSeenBy(dsn: string) {
  const clients = [1, 2, 3].map(() => new pg.Client(dsn));
  onTestFinished(async () => void (await Promise.all(clients.map((client) => client.end()))));
  const seen = [];
  for (const client of clients) {
    await client.connect();
    await client.query('BEGIN');
    const { rows } = await client.query(`SELECT current_setting('statement_timeout') AS most,
      current_setting('TimeZone') AS zone, current_setting('DateStyle') AS dates,
      current_setting('transaction_read_only') AS reads, coalesce(current_setting('rowloom.timeout', true), '') AS ours`);
    seen.push(rows[0]);
  }
  return seen;
}

describe.skipIf(!available('pgbouncer'))('behind PgBouncer in transaction mode', () => {
  it('leaves no setting for other clients, and keeps its own', async () => {
    const { db, dsn } = await people('pgbouncer', { statementTimeoutMs: 43_210 });
    const reader = connect(db, { readOnly: true });
    const sql = "SELECT current_setting('TimeZone'), pg_sleep(0.005)";
    const work = [
      () => db.resultAsync(sql).then(({ rows }) => rows),
      () => db.cursor(sql).then(readAll),
      () => reader.cursor(sql).then(readAll),
      () => db.transactionAsync((tx) => tx.cursor(sql).then(readAll)),
    ];
    const zones = await Promise.all(Array.from({ length: 24 }, (_, at) => work[at % 4]()));
    expect(zones).toEqual(Array(24).fill([['UTC', '']]));
    await reader.allAsync("SELECT set_config('statement_timeout', '5s', false)");
    await db.execAsync('VACUUM person');
    const untouched = { most: '0', zone: 'Asia/Kathmandu', dates: 'ISO, MDY', reads: 'off', ours: '' };
    expect(await settingsSeenBy(dsn)).toEqual(Array(3).fill(untouched));
  });

  it('still stops a statement at its time limit', async () => {
    const { db, names } = await people('pgbouncer');
    const limited = connect(db, { statementTimeoutMs: 50 });
    for (const attempt of [
      () => limited.runAsync('UPDATE person SET name = name || pg_sleep(500)'),
      () => limited.execAsync('DELETE FROM person; SELECT pg_sleep(500)'),
      () => limited.cursor('SELECT pg_sleep(500)').then(readAll),
      () => limited.transactionAsync((tx) => tx.allAsync('SELECT pg_sleep(500)')),
    ]) {
      expect((await failure(attempt)).code).toBe('LIMIT');
    }
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  it('cancels a statement that waits inside the pooler, and none of those ahead of it', async () => {
    const { db, names } = await people('pgbouncer');
    await Promise.all([1, 2, 3, 4].map(() => db.allAsync('SELECT pg_sleep(0.01)')));
    const started = [gate(), gate(), gate()];
    const ahead = started.map(({ open }) =>
      db.transactionAsync((tx) => {
        open();
        return tx.allAsync('SELECT pg_sleep(0.3)');
      }),
    );
    await Promise.all(started.map(({ opened }) => opened));
    const slow = db.until(AbortSignal.timeout(30)).runAsync('UPDATE person SET name = name || pg_sleep(500)');
    expect((await failure(slow)).name).toBe('TimeoutError');
    expect(await Promise.all(ahead)).toEqual(Array(3).fill([{ pg_sleep: '' }]));
    expect((await db.runAsync('UPDATE person SET age = 1')).changes).toBe(2);
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  it('lets no function write through a read-only connection', async () => {
    const { db, dsn, names } = await people('pgbouncer');
    await db.execAsync("CREATE FUNCTION wipe() RETURNS void AS 'DELETE FROM person' LANGUAGE sql");
    const reader = connectForTest(dsn, { readOnly: true });
    const errors = await Promise.all(Array.from({ length: 12 }, () => failure(reader.allAsync('SELECT wipe()'))));
    expect(errors.map(({ code }) => code)).toEqual(Array(12).fill('STORAGE'));
    expect(await names()).toHaveLength(2);
  });
});

describe.each(['postgres', 'pgbouncer'] as const)('COPY on %s', (server) => {
  it.skipIf(!available(server))('is refused where it needs the client, and never breaks the pool', async () => {
    const { db, names } = await people(server, { poolSize: 1 });
    for (const sql of [
      'COPY person FROM STDIN',
      '/* */ copy person (name) from stdout csv',
      'COPY (TABLE person) TO STDOUT',
    ]) {
      for (const attempt of [
        () => db.runAsync(sql),
        () => db.cursor(sql),
        () => db.execAsync(`DELETE FROM person; ${sql};`),
        () => db.transactionAsync((tx) => tx.allAsync(sql)),
      ]) {
        expect((await failure(attempt)).code).toBe('UNSUPPORTED');
      }
    }
    expect((await failure(db.runAsync("COPY (SELECT * FROM stdin) TO 'absent'"))).code).toBe('SQL');
    expect(await names()).toEqual(['Ann', 'Bo']);
  });
});
