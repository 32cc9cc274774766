import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import mysql from 'mysql2';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connect } from '../../../src/db/connect.js';
import { runNode } from '../../support/command.js';
import {
  connectForTest,
  freshDatabase,
  onOracleMysql,
  privateServer,
  serverDialects,
} from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { BUILT, failure, numbers, people, readAll } from '../setup.js';

const everything = (value: unknown) => inspect(value, { depth: 10, showHidden: true });
const changed = (dsn: string, parts: Partial<URL>) => Object.assign(new URL(dsn), parts).href;
const hasOpenssl = spawnSync('openssl', ['version']).status === 0;

function runScript(body: string, env: Record<string, string>) {
  const script = `import { connect } from '${BUILT}'; const db = connect(process.env.DSN, { poolSize: 1 }); ${body}`;
  return runNode(['--expose-gc', '--input-type=module', '-e', script], { env });
}

/** A self-signed certificate for 127.0.0.1, and for no name. */
function certificate() {
  const folder = tempFolder();
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], {
    cwd: folder,
    stdio: 'pipe',
  });
  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  return { key: read('key'), cert: read('cert'), path: join(folder, 'cert') };
}

describe.each(serverDialects)('the $dialect server', ({ dialect, skip }) => {
  const test = it.skipIf(skip);
  const postgres = dialect === 'postgres';
  const SLEEP = postgres ? 'SELECT pg_sleep(?)' : 'SELECT count(*) FROM person WHERE sleep(?) = 0 AND id > 0';
  const ZONE = postgres ? 'SHOW TimeZone' : 'SELECT @@time_zone';

  it('names the asynchronous twin of a synchronous call', () => {
    const db = connectForTest(`${dialect}://me:hunter2@127.0.0.1:1/app`);
    for (const method of ['all', 'get', 'run', 'exec', 'transaction'] as const) {
      const message = `${method}() is synchronous, but ${dialect}://me@127.0.0.1:1/app is a database server. Use: await ${method}Async()`;
      expect(() => db[method]('SELECT 1' as never)).toThrow(expect.objectContaining({ code: 'NEEDS_ASYNC', message }));
    }
  });

  it('names the package to install', async () => {
    const folder = tempFolder({ 'package.json': '{ "type": "module" }' });
    cpSync('dist', join(folder, 'dist'), { recursive: true });
    const script = `import { connect } from './dist/db/connect.js';
      try { connect('${dialect}://127.0.0.1:1/app'); } catch (error) { console.log(error.code, error.message); }`;
    const { stdout } = await runNode(['--input-type=module', '-e', script], { cwd: folder, env: { NODE_PATH: '' } });
    expect(stdout).toMatch(postgres ? /^DRIVER_MISSING .*npm install pg$/m : /^DRIVER_MISSING .*npm install mysql2/);
  });

  it('gives up on a server that never answers', async () => {
    const silent = createServer((socket) => socket.on('error', () => {}).resume());
    await new Promise<void>((resolve) => silent.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void silent.close());
    const { port } = silent.address() as { port: number };
    const db = connectForTest(`${dialect}://me:hunter2@127.0.0.1:${port}/app`, { connectTimeoutMs: 100 });
    const error = await failure(db.allAsync('SELECT 1'));
    expect(error.code).toBe('CONNECTION');
    expect(everything([error, db])).not.toContain('hunter2');
  });

  test('explains a wrong password or database without showing the password', async () => {
    const dsn = await freshDatabase(dialect);
    const cases = [
      [changed(dsn, { password: 'not-the-one' }), 'CONNECTION', /user name and password/],
      [changed(dsn, { pathname: 'absent' }), 'NO_DATABASE', /absent/],
      [changed(dsn, { search: 'sslmode=require' }), 'CONNECTION', /sslmode/],
      [dsn, 'SQL', /nope/],
    ] as const;
    for (const [target, code, message] of cases) {
      const db = connectForTest(target);
      const error = await failure(db.allAsync('SELECT nope'));
      expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
      expect(everything([error, db]) + JSON.stringify(db)).not.toContain(new URL(target).password);
    }
  });

  test('stops a statement at its time limit, and only for the connection that asked', async () => {
    const { db, dsn } = await people(dialect, { poolSize: 1 });
    const limit = { statementTimeoutMs: 50 };
    for (const limited of [connectForTest(dsn, limit), connect(db, limit), connect(db, { ...limit, readOnly: true })]) {
      const attempts = [
        () => limited.allAsync(SLEEP, [20]),
        () => limited.transactionAsync((tx) => tx.allAsync(SLEEP, [20])),
        async () => readAll(await limited.cursor(SLEEP, [20])),
      ];
      for (const attempt of attempts) expect((await failure(attempt)).code).toBe('LIMIT');
      expect(await db.allAsync(SLEEP, [0.1])).toHaveLength(1);
    }
  });

  test('lets no function write through a read-only connection', async () => {
    const { db, dsn, names } = await people(dialect);
    await db.execAsync(
      postgres
        ? 'CREATE FUNCTION wipe() RETURNS integer AS $$ BEGIN DELETE FROM person; RETURN 1; END $$ LANGUAGE plpgsql'
        : 'CREATE FUNCTION wipe() RETURNS integer BEGIN DELETE FROM person; RETURN 1; END',
    );
    const reader = connectForTest(dsn, { readOnly: true, poolSize: 1 });
    if (postgres) await reader.allAsync("SELECT set_config('default_transaction_read_only', 'off', false)");
    expect((await failure(reader.allAsync('SELECT wipe()'))).code).toBe('STORAGE');
    expect((await failure(reader.cursor('SELECT wipe()'))).code).toBe('STORAGE');
    expect(Object.values((await reader.getAsync(ZONE)) ?? {})).toEqual([postgres ? 'UTC' : '+00:00']);
    expect(await names()).toHaveLength(2);
  });

  test('refuses a transaction that would be left open on the pool', async () => {
    const { db } = await people(dialect);
    expect((await failure(db.runAsync('BEGIN'))).code).toBe('UNSUPPORTED');
    expect((await failure(db.execAsync('START TRANSACTION; DELETE FROM person'))).code).toBe('UNSUPPORTED');
  });

  test('says so when unfinished streams hold the whole pool', async () => {
    const { db, dsn } = await people(dialect, { poolSize: 1 });
    const impatient = connectForTest(db.handle as never, { connectTimeoutMs: 50 });
    const cursor = await db.cursor(numbers(dialect, 50_000_000));
    expect((await failure(impatient.allAsync('SELECT 1'))).message).toContain('poolSize');
    await cursor.close();
    expect(await db.getAsync('SELECT :dsn AS dsn', { dsn })).toEqual({ dsn });
  });

  test('reads the same through a borrowed pool, and leaves it open and as it was', async () => {
    const { db: own, dsn } = await people(dialect);
    const pool = postgres
      ? new pg.Pool({
          connectionString: dsn,
          max: 1,
          query_timeout: 30_000,
          types: { getTypeParser: () => () => 'theirs' },
        })
      : mysql
          .createPool({ uri: dsn, connectionLimit: 1, nestTables: true, typeCast: false, namedPlaceholders: true })
          .promise();
    onTestFinished(() => pool.end());
    const db = connect(pool);
    expect([connect(pool) === db, db.handle === pool, db.dialect]).toEqual([true, true, dialect]);
    await db.execAsync(
      `CREATE TABLE t (moment ${postgres ? 'timestamptz' : 'timestamp NULL'}); DELETE FROM person WHERE id = 2`,
    );
    await db.runAsync('INSERT INTO t VALUES (?)', [new Date('2026-01-02T23:04:05Z')]);
    const sql = 'SELECT moment, id FROM t, person';
    const row = { moment: '2026-01-02T23:04:05Z', id: 1 };
    expect([await own.getAsync(sql), await db.getAsync(sql)]).toEqual([row, row]);
    const reader = connect(pool, { readOnly: true, statementTimeoutMs: 9000 });
    expect(await readAll(await reader.cursor(sql))).toEqual([Object.values(row)]);
    expect((await failure(db.describe('SELECT nope'))).code).toBe('SQL');
    await db.close();
    if (pool instanceof pg.Pool) expect(await db.getAsync(ZONE)).toEqual({ TimeZone: 'Asia/Kathmandu' });
    else {
      const [rows] = await pool.query({
        sql: `${ZONE} AS zone, ${onOracleMysql ? '@@max_execution_time' : '@@max_statement_time'} AS most`,
        nestTables: false,
        typeCast: true,
      });
      expect(rows).toEqual([{ zone: '+05:45', most: 0 }]);
    }
  });

  test('lets a script end with idle connections or an unread stream, in any time zone', async () => {
    const { dsn } = await people(dialect);
    const body = `await db.execAsync('CREATE TABLE t (moment timestamp NULL, day date)');
      await db.runAsync('INSERT INTO t VALUES (?, ?)', [new Date(1e12), '2026-01-01']);
      console.log(JSON.stringify(await db.getAsync('SELECT * FROM t')));
      globalThis.kept = await connect(process.env.DSN).cursor('${numbers(dialect, 50_000_000)}');
      const other = connect(process.env.DSN);
      await other.allAsync('SELECT 1');
      await other.close();
      console.log('closed');`;
    expect(await runScript(body, { DSN: dsn, TZ: 'Pacific/Auckland' })).toEqual({
      status: 0,
      stdout: '{"moment":"2001-09-09T01:46:40Z","day":"2026-01-01"}\nclosed\n',
      stderr: '',
    });
  });

  test('takes back the connection of a cursor that was dropped', async () => {
    const body = `await (async () => void (await db.cursor('${numbers(dialect, 50_000_000)}')))();
      setInterval(gc, 20).unref();
      console.log((await db.getAsync('SELECT 7 AS n')).n);`;
    expect(await runScript(body, { DSN: await freshDatabase(dialect) })).toMatchObject({ status: 0, stdout: '7\n' });
  });

  test('fails cleanly while the server is down, and recovers by itself', async () => {
    const server = await privateServer(dialect);
    const db = connectForTest(server.dsn);
    await db.execAsync('CREATE TABLE t (n integer)');
    await Promise.all([1, 2, 3, 4, 5].map((n) => db.runAsync('INSERT INTO t VALUES (?)', [n])));
    const cursor = await db.cursor(numbers(dialect, 50_000_000));
    const errors = [
      await failure(
        db.transactionAsync(async (tx) => {
          await tx.runAsync('DELETE FROM t');
          await server.stop();
        }),
      ),
      await failure(readAll(cursor)),
      await failure(db.allAsync('SELECT 1')),
    ];
    expect(errors.map(({ code }) => code)).toEqual(['CONNECTION', 'CONNECTION', 'CONNECTION']);
    expect(everything(errors)).not.toContain(new URL(server.dsn).password);
    await server.start();
    const counts = await Promise.all([1, 2, 3, 4, 5].map(() => db.getAsync('SELECT count(*) AS n FROM t')));
    expect(counts).toEqual(Array(5).fill({ n: 5 }));
  });

  it.skipIf(skip || !hasOpenssl)('encrypts, and checks the certificate unless told not to', async () => {
    const { key, cert, path } = certificate();
    const { dsn } = await privateServer(dialect, { tls: { key, cert } });
    const encrypted = async (target: string, tls?: object | boolean) => {
      const sql = postgres
        ? 'SELECT ssl AS yes FROM pg_stat_ssl WHERE pid = pg_backend_pid()'
        : "SHOW SESSION STATUS LIKE 'Ssl_cipher'";
      const row = await connectForTest(target, { tls }).getAsync(sql);
      return Boolean(row?.yes ?? row?.Value);
    };
    const trusting = `${dsn}?sslrootcert=${encodeURIComponent(path)}`;
    const byName = trusting.replace('127.0.0.1', 'localhost');
    expect(await encrypted(dsn)).toBe(false);
    expect(await encrypted(`${dsn}?sslmode=require`, false)).toBe(false);
    expect(await encrypted(`${dsn}?sslmode=no-verify`)).toBe(true);
    expect(await encrypted(trusting)).toBe(true);
    expect(await encrypted(dsn, { ca: cert })).toBe(true);
    expect(await encrypted(`${byName}&sslmode=verify-ca`)).toBe(true);
    expect(await encrypted(`${dsn}?tls=skip-verify`)).toBe(true);
    expect(await encrypted(`${dsn}?sslaccept=strict&sslcert=${encodeURIComponent(path)}`)).toBe(true);
    // The request to cancel must get through TLS too.
    const slow = postgres ? 'SELECT pg_sleep(500)' : 'SELECT sleep(500)';
    const observer = connectForTest(dsn);
    const sleepers = postgres
      ? "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
      : "SELECT 1 FROM information_schema.processlist WHERE state = 'User sleep'";
    const controller = new AbortController();
    const cancelled = failure(connectForTest(trusting).until(controller.signal).allAsync(slow));
    await vi.waitFor(async () => expect(await observer.allAsync(sleepers)).toHaveLength(1), { timeout: 20_000 });
    controller.abort();
    expect((await cancelled).name).toBe('AbortError');
    expect(await observer.allAsync(sleepers)).toEqual([]);
    for (const attempt of [
      () => encrypted(`${dsn}?sslrootcert=system`),
      () => encrypted(byName),
      () => encrypted(dsn, true),
      () => encrypted(`${dsn}?ssl-mode=REQUIRED`),
    ]) {
      expect(await failure(attempt)).toMatchObject({
        code: 'CONNECTION',
        message: expect.stringContaining('sslrootcert'),
      });
    }
  });
});
