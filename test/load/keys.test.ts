import { describe, expect, it } from 'vitest';
import { qp, type RowChange } from '../../src/rowloom.js';
import { available, dialects, onOracleMysql } from '../support/databases.js';
import { databaseWith } from './tables.js';

const byId = { key: 'id' };

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('updates some columns of a row whose others are required', async () => {
    const { db, load, rows } = await databaseWith(
      dialect,
      `CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT NOT NULL, n INTEGER);
      INSERT INTO t VALUES (1, 'a', 0), (2, 'b', 0)`,
    );
    expect((await load('id,n\n1,5\n2,0', byId)).rows).toBe(2);
    await qp('<p/>').insertIntoAsync('t', { id: () => 2, n: () => 6 }, { db, ...byId });
    await expect(load('id,n\n1,7\n3,7', byId)).rejects.toThrow('the input:3');
    expect(await rows()).toEqual([
      [1, 'a', 5],
      [2, 'b', 6],
    ]);
  });

  it.skipIf(skip)('leaves the columns that one of several files lacks, where the key has no index', async () => {
    const { load, rows } = await databaseWith(
      dialect,
      `CREATE TABLE t (id INTEGER, a INTEGER DEFAULT 9, b INTEGER DEFAULT 9);
      INSERT INTO t VALUES (1, 1, 1)`,
    );
    await load(['id,a\n1,2', 'id,b\n2,3'], byId);
    expect(await rows()).toEqual([
      [1, 2, 1],
      [2, 9, 3],
    ]);
  });

  it.skipIf(skip)('updates some columns of a row whose others are required, where the key has no index', async () => {
    const { load, rows } = await databaseWith(
      dialect,
      "CREATE TABLE t (id INTEGER, name TEXT NOT NULL, n INTEGER); INSERT INTO t VALUES (1, 'a', 0)",
    );
    await load('id,n\n1,5', byId);
    await expect(load('id,n\n1,7\n3,7', byId)).rejects.toThrow('name');
    expect(await rows()).toEqual([[1, 'a', 5]]);
  });

  if (dialect === 'mysql') return;

  it.skipIf(skip)('gives its index a name that is free and fits', async () => {
    const long = 'é'.repeat(31);
    const { load } = await databaseWith(
      dialect,
      `CREATE TABLE t (id INTEGER); CREATE TABLE T_ID (id INTEGER);
      CREATE TABLE "${long}" (a INTEGER, b INTEGER)`,
    );
    const loads = [await load('id\n1', byId)];
    for (const key of ['a', 'b']) loads.push(await load('a,b\n1,1', { table: long, key }));
    for (const { warnings } of loads) expect(warnings).toEqual([expect.stringContaining('now has a unique index')]);
  });

  it.skipIf(skip)('does not count the rows that a trigger skips', async () => {
    const trigger =
      dialect === 'sqlite'
        ? 'CREATE TRIGGER skip BEFORE INSERT ON t WHEN new.id = 2 BEGIN SELECT RAISE(IGNORE); END'
        : `CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
          CREATE TRIGGER skip BEFORE INSERT ON t FOR EACH ROW WHEN (new.id = 2) EXECUTE FUNCTION skip()`;
    const { load } = await databaseWith(dialect, `CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER); ${trigger}`);
    const skipped = { rows: 2, warnings: [expect.stringContaining('"t" took 2 of the 3 rows')] };
    expect(await load('id\n1\n2\n3')).toMatchObject(skipped);
    expect(await load('id\n1\n2\n3', byId)).toMatchObject(skipped);
    expect(await load('id,n\n1,1\n2,1\n4,1', byId)).toMatchObject(skipped);
  });
});

describe('on SQLite', () => {
  it.each(['IGNORE', 'ROLLBACK', 'REPLACE'])('updates beside a column that is NOT NULL ON CONFLICT %s', async (way) => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (id INTEGER PRIMARY KEY, name NOT NULL ON CONFLICT ${way}, n); INSERT INTO t VALUES (1, 'a', 0)`,
    );
    await load('id,n\n1,5', byId);
    expect(await rows()).toEqual([[1, 'a', 5]]);
  });

  it.each([
    ['2026-01-02 03:04:05', '2026-01-02 03:04:05'],
    ['2026-01-02T03:04:05.000Z', '2 Jan 2026 03:04:05'],
    ['2026-01-02 03:04:05.120000', '2026-01-02T04:04:05.12+01:00'],
    ['2026-01-01 22:04-05:00', '2026-01-02T03:04:00Z'],
    ['2026-01-02', '2026-01-02 00:00'],
  ])('finds the stored key %s by %s', async (stored, given) => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (at DATETIME, place TEXT, n, PRIMARY KEY (place, at));
      INSERT INTO t VALUES ('${stored}', 'a', 0), ('${stored}', 'b', 0)`,
    );
    await load(`at,place,n\n${given},a,1`, { key: ['at', 'place'] });
    expect((await rows()).sort()).toEqual([
      [stored, 'a', 1],
      [stored, 'b', 0],
    ]);
  });

  it('finds a time in a spelling that only the end of a long table has, and no other time', async () => {
    const { db } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (at DATETIME PRIMARY KEY, n);
      WITH RECURSIVE s (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT 999) INSERT INTO t SELECT date(2450000 + i), 0 FROM s;
      INSERT INTO t VALUES ('2026-01-02 03:04:05', 0)`,
    );
    for (const time of ['2026-01-02T03:04:05Z', '2026-01-02T03:04:05.500Z'])
      qp('<p/>').insertInto('t', { at: () => new Date(time), n: () => 1 }, { db, key: 'at' });
    const { rows } = db.result('SELECT at FROM t WHERE n = 1 ORDER BY at');
    expect(rows.flat()).toEqual(['2026-01-02 03:04:05', '2026-01-02T03:04:05.500Z']);
  });

  it('overrules ON CONFLICT REPLACE where there is a key', async () => {
    const { db, load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (id INTEGER PRIMARY KEY, mail TEXT UNIQUE ON CONFLICT REPLACE);
      INSERT INTO t VALUES (1, 'a'), (2, 'b')`,
    );
    for (const id of [2, 3]) await expect(load(`id,mail\n${id},a`, byId)).rejects.toThrow('UNIQUE');
    expect(() => qp('<p>a</p>').insertInto('t', { id: () => 3, mail: 'p' }, { db, ...byId })).toThrow('UNIQUE');
    expect(await rows()).toEqual([
      [1, 'a'],
      [2, 'b'],
    ]);
  });

  it('says how many rows ON CONFLICT REPLACE deleted where there is none', async () => {
    const { load, rows } = await databaseWith(
      'sqlite',
      "CREATE TABLE t (id UNIQUE ON CONFLICT REPLACE, mail); INSERT INTO t VALUES (1, 'a')",
    );
    expect((await load('id,mail\n1,b\n2,c')).warnings).toEqual([expect.stringContaining('deleted 1 row that')]);
    expect((await rows()).join(' ')).toBe('1,b 2,c');
  });

  it('overrules no more than the REPLACE', async () => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE seen (n UNIQUE); CREATE TABLE t (id INTEGER PRIMARY KEY, mail UNIQUE ON CONFLICT REPLACE);
      CREATE TRIGGER note AFTER INSERT ON t BEGIN INSERT OR IGNORE INTO seen VALUES (1); END`,
    );
    expect(await load('id,mail\n1,a\n2,b\n1,c', byId)).toMatchObject({ rows: 3 });
    await expect(load('id,mail\n3,b', byId)).rejects.toThrow('t.mail');
    expect((await rows()).join(' ')).toBe('1,c 2,b');
  });

  it('does not get past an INSERT trigger by updating', async () => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO t VALUES (1, 0);
      CREATE TRIGGER refusal BEFORE INSERT ON t WHEN new.n < 0 BEGIN SELECT RAISE(ABORT, 'Too few'); END`,
    );
    await expect(load('id,n\n1,-1', byId)).rejects.toThrow(/the input:2.*Too few/);
    expect(await rows()).toEqual([[1, 0]]);
  });

  it("keeps the table's other ways with a conflict", async () => {
    const { load, rows } = await databaseWith(
      'sqlite',
      `CREATE TABLE seen (n UNIQUE);
      CREATE TABLE t (id INTEGER UNIQUE ON CONFLICT IGNORE, n INTEGER NOT NULL ON CONFLICT REPLACE DEFAULT 7);
      CREATE TRIGGER note AFTER INSERT ON t BEGIN INSERT OR IGNORE INTO seen VALUES (new.n); END`,
    );
    expect(await load('id,n\n1,\n1,2\n2,7')).toMatchObject({
      rows: 2,
      warnings: [expect.stringContaining('2 of the 3')],
    });
    expect(await rows()).toEqual([
      [1, 7],
      [2, 7],
    ]);
  });

  it('does not take a row that a trigger failed for one to update', async () => {
    const { load } = await databaseWith(
      'sqlite',
      `CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER);
      CREATE TRIGGER refusal AFTER INSERT ON t WHEN new.n > 5 BEGIN SELECT RAISE(FAIL, 'Too many'); END`,
    );
    await expect(load('id,n\n1,1\n2,9', byId)).rejects.toThrow(/the input:3.*Too many/);
  });

  it('counts the rows that a view passes on', async () => {
    const { load } = await databaseWith(
      'sqlite',
      `CREATE TABLE base (id INTEGER); CREATE VIEW t AS SELECT * FROM base;
      CREATE TRIGGER pass INSTEAD OF INSERT ON t WHEN new.id > 1 BEGIN INSERT INTO base VALUES (new.id); END`,
    );
    expect((await load('id\n1\n2\n3')).rows).toBe(2);
  });
});

describe.skipIf(!available('postgres'))('on PostgreSQL', () => {
  it('moves each sequence past the loaded ids, by whole steps, and never back', async () => {
    const { db, load } = await databaseWith(
      'postgres',
      `CREATE SEQUENCE odd INCREMENT 2; CREATE SEQUENCE down INCREMENT -1;
      CREATE TABLE t (id serial, made integer GENERATED BY DEFAULT AS IDENTITY, odd integer DEFAULT nextval('odd'),
        down integer DEFAULT nextval('down'), ahead integer GENERATED BY DEFAULT AS IDENTITY (START 100))`,
    );
    const next = async () => (await db.resultAsync('INSERT INTO t DEFAULT VALUES RETURNING *')).rows[0];
    await expect(load('id\n50\nx')).rejects.toThrow('is not a number');
    await load('id,made,odd,down,ahead\n1,7,10,-4,5\n0,3,2,9,6');
    expect(await next()).toEqual([2, 8, 11, -5, 100]);
    await qp('<p/>').insertIntoAsync(
      't',
      { id: () => 20, made: () => 1, odd: () => 1, down: () => 1, ahead: () => 1 },
      { db },
    );
    expect(await next()).toEqual([21, 9, 13, -6, 101]);
  });

  it('moves the sequence of a partitioned table, and warns a user who may not', async () => {
    const { db, load, loadWith } = await databaseWith(
      'postgres',
      `
      CREATE TABLE whole (id integer GENERATED BY DEFAULT AS IDENTITY) PARTITION BY RANGE (id); CREATE TABLE t PARTITION OF whole DEFAULT`,
    );
    const next = async () => (await db.getAsync('INSERT INTO whole DEFAULT VALUES RETURNING id'))?.id;
    await load('id\n5');
    const limited = await loadWith('INSERT ON t', 'USAGE ON whole_id_seq');
    expect((await limited('id\n4')).warnings).toEqual([]);
    const [warning = ''] = (await limited('id\n9')).warnings;
    expect(warning).toContain('whole_id_seq could not be moved past 9');
    await db.execAsync(warning.slice(warning.indexOf('SELECT')));
    expect(await next()).toBe(10);
  });

  it('stores ids that are GENERATED ALWAYS, and never changes one', async () => {
    const { load, rows } = await databaseWith(
      'postgres',
      `
      CREATE TABLE t (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, code text UNIQUE, n integer); INSERT INTO t (code) VALUES ('a')`,
    );
    await load('id,code,n\n1,a,1\n5,b,1', byId);
    await load('id,code,n\n5,b,2', { key: 'code' });
    await expect(load('id,code,n\n7,b,3', { key: 'code' })).rejects.toThrow('the input:2');
    await load('code\nc');
    expect(await rows()).toEqual([
      [1, 'a', 1],
      [5, 'b', 2],
      [6, 'c', null],
    ]);
  });
});

describe.skipIf(!available('mysql'))('on MySQL', () => {
  const CLASHES = [
    ['another column', 'id', 'PRIMARY KEY (id), UNIQUE (code(3))', 2, 'abcY'],
    ["the start of the key's own value", 'code', 'UNIQUE (code(3))', 2, 'abcY'],
    ['the primary key', 'code', 'PRIMARY KEY (id), UNIQUE (code)', 1, 'other'],
    ...(onOracleMysql
      ? [['a hidden expression', 'id', 'PRIMARY KEY (id), UNIQUE ((reverse(code))) INVISIBLE', 2, 'abcX']]
      : []),
  ] as [string, string, string, number, string][];

  it.each(CLASHES)('leaves alone a row that clashes on %s', async (_, key, indexes, id, code) => {
    const { db, load, rows } = await databaseWith(
      'mysql',
      `CREATE TABLE t (id INTEGER, code VARCHAR(9), n INTEGER, ${indexes});
      INSERT INTO t VALUES (1, 'abcX', 1)`,
    );
    await expect(load(`id,code,n\n${id},${code},2`, { key })).rejects.toThrow('Duplicate entry');
    await expect(
      qp('<p/>').insertIntoAsync('t', { id: () => id, code: () => code, n: () => 2 }, { db, key }),
    ).rejects.toThrow();
    expect(await rows()).toEqual([[1, 'abcX', 1]]);
    await load('id,code,n\n1,abcX,3', { key });
    expect(await rows()).toEqual([[1, 'abcX', 3]]);
  });

  it.each([
    ['FLOAT', '0.1', '0.2'],
    ['FLOAT(7, 2)', '1.23', '1.24'],
    ['BIT(1)', '1', '0'],
    ['BIT(8)', '5', '53'],
    ['BIT(64)', '9007199254740993', '9007199254740992'],
    ['DECIMAL(30, 2)', '12345678901234567890.01', '12345678901234567890.02'],
  ])('updates by a key of the type %s', async (type, id, other) => {
    for (const index of ['PRIMARY KEY', '']) {
      const { db, load } = await databaseWith(
        'mysql',
        `CREATE TABLE t (id ${type} ${index}, a INTEGER NOT NULL, n INTEGER); INSERT INTO t VALUES (${id}, 1, 0), (${other}, 2, 0)`,
      );
      const heard: unknown[] = [];
      const options = { ...byId, onRow: ({ row }: RowChange) => heard.push(row.n) };
      await load(`id,a,n\n${id},1,1`, options);
      await load(`id,n\n${id},2`, options);
      expect((await db.resultAsync('SELECT n FROM t ORDER BY a')).rows.flat()).toEqual([2, 0]);
      expect(heard).toEqual([1, 2]);
    }
  });

  it('stores the id 0', async () => {
    const { load, rows } = await databaseWith(
      'mysql',
      'CREATE TABLE t (id INTEGER AUTO_INCREMENT PRIMARY KEY, n INTEGER)',
    );
    await load('id,n\n0,5\n1,6', byId);
    expect(await rows()).toEqual([
      [0, 5],
      [1, 6],
    ]);
  });

  it("stages rows in the table's own types", async () => {
    const { db, load } = await databaseWith(
      'mysql',
      `SET sql_mode = '';
      CREATE TABLE t (id INTEGER AUTO_INCREMENT PRIMARY KEY, code TEXT, exact DECIMAL(30, 2), small TINYINT CHECK (small <> 3),
        day DATE NOT NULL DEFAULT '0000-00-00', at TIMESTAMP DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP)`,
    );
    const key = { key: ['code', 'exact'] };
    const [one, other] = ['12345678901234567890.01', '12345678901234567890.02'];
    await load(`id,code,exact,day,at\n,a,${one},2026-01-02,\n,A,${one},2026-01-02,\n,a,${other},2026-01-02,`, key);
    await expect(load('code,exact,small\nb,1,300', key)).rejects.toThrow('the input:2:3');
    await expect(load(['code,exact\nc,1', 'code,exact,small\nb,1,3'], key)).rejects.toThrow(/constraint/i);
    const { rows } = await db.resultAsync('SELECT concat(code, exact) FROM t');
    expect(rows.flat().sort()).toEqual([`A${one}`, `a${one}`, `a${other}`]);
  });

  // MySQL's own limit is four times as large, which would only make the test slow.
  if (onOracleMysql) return;

  it('names a row that is too large to send', async () => {
    const { db, load } = await databaseWith('mysql', 'CREATE TABLE t (id INTEGER, body LONGTEXT)');
    const most = Number((await db.getAsync('SELECT @@max_allowed_packet AS most'))?.most);
    const loading = load(`id,body\n1,a\n2,${'€'.repeat(most / 3 + 1)}`);
    await expect(loading).rejects.toThrow(/the input:3: .*max_allowed_packet/);
  });
});

it.skipIf(!available('mysql'))('lets the last row win, of keys that a collation takes for one', async () => {
  const { load, rows } = await databaseWith('mysql', 'CREATE TABLE t (id varchar(9) PRIMARY KEY, n integer)');
  await load('id,n\nAnn,1\nann,2\nAnn,3', byId);
  expect((await rows()).map(([, n]) => n)).toEqual([3]);
});

it.skipIf(!available('mysql'))('does not take the year 0000 for 2000', async () => {
  const schema =
    'CREATE TABLE t (id year PRIMARY KEY, a integer NOT NULL, n integer); INSERT INTO t VALUES (0, 1, 1), (2000, 1, 1)';
  const { load, rows } = await databaseWith('mysql', schema);
  await load('id,n\n0000,2', byId);
  expect((await rows()).map(([, , n]) => n)).toEqual([2, 1]);
});

it.skipIf(!available('postgres'))('updates no row of a table that inherits', async () => {
  const { load, rows } = await databaseWith(
    'postgres',
    `CREATE TABLE t (id integer PRIMARY KEY, a integer NOT NULL, n integer); CREATE TABLE old () INHERITS (t);
    INSERT INTO t VALUES (1, 1, 1); INSERT INTO old VALUES (1, 1, 1)`,
  );
  await load('id,n\n1,2', byId);
  expect([await rows('ONLY t'), await rows('old')]).toEqual([[[1, 1, 2]], [[1, 1, 1]]]);
});
