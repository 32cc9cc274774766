import mysql from 'mysql2';
import manifest from 'mysql2/package.json' with { type: 'json' };
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, withConnection } from '../../../src/db/connect.js';
import { available, connectForTest, freshDatabase } from '../../support/databases.js';
import { failure, people, readAll } from '../setup.js';

/** Older versions always fetch the server's key. */
const guardsKey = manifest.version.localeCompare('3.26', 'en', { numeric: true }) > 0;

describe.each(['oracle-mysql', 'mysql'] as const)('where MySQL and MariaDB differ, %s', (server) => {
  const test = it.skipIf(!available(server));

  test('takes each value as its own type, whatever the statement had before', async () => {
    const { db, dsn } = await people(server, { poolSize: 1 });
    const pool = mysql.createPool({ uri: dsn, connectionLimit: 1 });
    onTestFinished(() => pool.promise().end());
    const values = [2, 'nothing', 1.5, '007', true, '1.50', null, 2n ** 60n, 'Ann', 30];
    for (const tested of [db, connect(pool)]) {
      const echoed = [];
      const found = [];
      for (const value of values) {
        echoed.push((await tested.getAsync('SELECT :value AS value', { value }))?.value);
        found.push(...(await readAll(await tested.cursor('SELECT id FROM person WHERE name = ?', [value]))));
      }
      expect(echoed).toEqual(values.with(4, 1));
      expect(found).toEqual([[1]]);
    }
    for (const name of [1042, '007', null, 2.5, '1e3'])
      await db.runAsync('INSERT INTO person (name) VALUES (?)', [name]);
    const stored = await db.allAsync('SELECT name FROM person WHERE id > 2 ORDER BY id');
    expect(stored.map(({ name }) => name)).toEqual(['1042', '007', null, '2.5', '1e3']);
  });

  test('prepares a statement once while its types stay the same', async () => {
    const { db } = await people(server, { poolSize: 1 });
    const count = async () => Number((await db.getAsync("SHOW SESSION STATUS LIKE 'Com_stmt_close'"))?.Value);
    const before = await count();
    for (const name of ['a', null, 'b', 'c']) await db.allAsync('SELECT id FROM person WHERE name = ?', [name]);
    expect(await count()).toBe(before);
  });

  test("gives a CAST the database's collation, and never another character set", async () => {
    const { db, dsn } = await people(server);
    expect(await db.allAsync('SELECT name FROM person UNION SELECT CAST(id AS char) FROM person')).toHaveLength(4);
    expect(await db.getAsync("SELECT :q = '' AS same", { q: '' })).toEqual({ same: 1 });
    const collation = (target: string) =>
      connectForTest(target).getAsync("SELECT collation('a') AS name, '😀' AS face");
    await db.execAsync('ALTER DATABASE COLLATE utf8mb4_bin');
    expect(await collation(dsn)).toEqual({ name: 'utf8mb4_bin', face: '😀' });
    expect((await collation(`${dsn}?charset=utf8mb4_polish_ci`))?.name).toBe('utf8mb4_polish_ci');
    await db.execAsync('ALTER DATABASE CHARACTER SET latin1');
    expect((await collation(dsn))?.face).toBe('😀');
  });

  test('stops a write at the time limit, and leaves nothing of it', async () => {
    const { db, names } = await people(server, { poolSize: 1 });
    const limited = connect(db, { statementTimeoutMs: 100 });
    const sql = 'UPDATE person SET name = concat(name, sleep(500))';
    for (const attempt of [
      () => limited.runAsync(sql),
      () => limited.execAsync(`SELECT 1; ${sql}`),
      () => limited.transactionAsync((tx) => tx.runAsync(sql)),
    ]) {
      expect((await failure(attempt)).code).toBe('LIMIT');
    }
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  test('hangs up when the server refuses the connection that would cancel', async () => {
    const { db, dsn } = await people(server);
    const username = new URL(dsn).pathname.slice(1);
    const user = `${username}@'127.0.0.1'`;
    await db.execAsync(`CREATE USER ${user} IDENTIFIED BY 'made-up' WITH MAX_USER_CONNECTIONS 1`);
    onTestFinished(() => db.execAsync(`DROP USER ${user}`));
    const alone = connectForTest(Object.assign(new URL(dsn), { username, password: 'made-up', pathname: '' }).href);
    await alone.allAsync('SELECT 1');
    const slow = alone.until(AbortSignal.timeout(30)).allAsync('SELECT sleep(500)');
    expect((await failure(slow)).name).toBe('TimeoutError');
  });

  test('runs statements that cannot be prepared', async () => {
    const { db } = await people(server);
    await db.runAsync("CREATE TRIGGER aged BEFORE INSERT ON person FOR EACH ROW BEGIN SET NEW.age = length('?'); END");
    await db.runAsync("INSERT INTO person (name) VALUES ('Cy')");
    expect(await db.getAsync('SELECT age FROM person WHERE id = 3')).toEqual({ age: 1 });
    expect(await db.getAsync('CHECK TABLE person')).toMatchObject({ Msg_text: 'OK' });
    const smuggled = db.runAsync('CREATE PROCEDURE p() BEGIN SELECT 1; END; DELETE FROM person');
    expect((await failure(smuggled)).code).toBe('SQL');
    expect(await db.allAsync('SELECT id FROM person')).toHaveLength(3);
  });

  test('still answers after LOAD DATA LOCAL has failed', async () => {
    const { db, names } = await people(server, { poolSize: 1 });
    const sql = "LOAD DATA LOCAL INFILE 'absent.csv' INTO TABLE person";
    for (const attempt of [() => db.runAsync(sql), () => db.execAsync(sql)]) {
      expect((await failure(attempt)).name).toBe('RowloomError');
      expect(await names()).toEqual(['Ann', 'Bo']);
    }
  });
});

describe.skipIf(!available('oracle-mysql'))("MySQL's default login", () => {
  it('works on loopback without TLS, unless the DSN forbids it', async () => {
    const admin = await freshDatabase('oracle-mysql');
    const username = new URL(admin).pathname.slice(1);
    const run = (sql: string) => withConnection(admin, {}, (db) => db.execAsync(sql));
    await run(`CREATE USER ${username}@'127.0.0.1' IDENTIFIED BY 'made-up'`);
    onTestFinished(() => run(`DROP USER ${username}@'127.0.0.1'`));
    const dsn = Object.assign(new URL(admin), { username, password: 'made-up', pathname: '' }).href;
    if (guardsKey) {
      expect(await failure(connectForTest(`${dsn}?allowPublicKeyRetrieval=false`).allAsync('SELECT 1'))).toMatchObject({
        code: 'CONNECTION',
        message: expect.stringContaining('?sslmode=require'),
      });
    }
    expect(await connectForTest(dsn).getAsync('SELECT 1 AS n')).toEqual({ n: 1 });
  });
});
