import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { listTables } from '../../src/db/catalog.js';
import { connect } from '../../src/db/connect.js';
import { type LoadTableOptions, loadTable } from '../../src/load/exports.js';
import { loadTables } from '../../src/load/load-table.js';
import { connectForTest, dialects, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  async function open(setup?: string) {
    const db = connectForTest(await freshDatabase(dialect));
    if (setup) await db.execAsync(setup);
    return {
      db,
      load: (text: string, options: LoadTableOptions = {}) =>
        loadTable(db, Buffer.from(text), { table: 't', ...options }),
      rows: async (table = 't') => (await db.allAsync(`SELECT * FROM ${table} ORDER BY 1, 2`)).map(Object.values),
      tables: async () => (await listTables(db)).map(({ name }) => name),
    };
  }

  test('creates every type, and appends by name in any spelling', async () => {
    const { load, rows } = await open();
    const first =
      '[{"id":9007199254740993,"order":"007 😀","price":4.5,"ok":true,"day":"2026-03-04","at":"2026-03-04T10:00:00.5+01:00","tags":{"b":1,"a":[]}}]';
    expect((await load(first)).columns.map(({ type }) => type).join(' ')).toBe(
      'integer text number boolean date datetime json',
    );
    expect(await load('Day;Price;ID;ORDER;OK\n25.12.2026;1.234,5;2;1.50;0')).toMatchObject({ created: false, rows: 1 });
    expect(await rows()).toEqual([
      [2, '1.50', 1234.5, false, '2026-12-25', null, null],
      [
        9007199254740993n,
        '007 😀',
        4.5,
        true,
        '2026-03-04',
        expect.stringMatching(/^2026-03-04T09:00:00.50*Z$/),
        '{"b":1,"a":[]}',
      ],
    ]);
  });

  test('updates by key, so that loading twice changes nothing', async () => {
    const { load, rows } = await open();
    const { warnings } = await load('Code,n\na,1\nA,2\na,3', { key: 'Code' });
    expect(warnings).toEqual([expect.stringContaining('has 2 of the 3 rows')]);
    for (let time = 0; time < 2; time++) await load('code,n\nA,5\nb,6', { key: 'code' });
    expect((await rows()).sort()).toEqual([
      ['A', 5],
      ['a', 3],
      ['b', 6],
    ]);
    await expect(load('code,n\nc,1\n,2', { key: 'code' })).rejects.toThrow(
      'the input:3:1: In the column "code", "" is blank',
    );
  });

  test('takes a key on a table that was loaded without one', async () => {
    const { load, rows } = await open();
    await load('code,part,n\na,1,1\nb,1,2');
    await load('code,part,n\nb,1,5\nb,2,6', { key: ['code', 'part'] });
    expect(await rows()).toEqual([
      ['a', 1, 1],
      ['b', 1, 5],
      ['b', 2, 6],
    ]);
  });

  test('never updates a row that has another key', async () => {
    const { load, rows } = await open(
      "CREATE TABLE t (id INTEGER PRIMARY KEY, mail VARCHAR(9) UNIQUE, n INTEGER); INSERT INTO t VALUES (1, 'a', 1)",
    );
    await expect(load('id,mail,n\n2,a,2', { key: 'id' })).rejects.toMatchObject({ code: 'SQL' });
    expect(await rows()).toEqual([[1, 'a', 1]]);
  });

  test('names the line and column of a row that does not fit, and leaves the table as it was', async () => {
    const { load, rows } = await open(
      "CREATE TABLE t (id INTEGER PRIMARY KEY, name VARCHAR(5) NOT NULL, day DATE); INSERT INTO t VALUES (0, 'old', NULL)",
    );
    const good = `id,name,day\n${Array.from({ length: 700 }, (_, index) => `${index + 1},x,\n`).join('')}`;
    for (const [row, message] of [
      ['soon,x,', 'the input:702:1: In the column "id", "soon" is not a number'],
      ['800.5,x,', '"800.5" is not a whole number'],
      ['0800,x,', '"0800" would lose its first characters'],
      ['800,x,03/04/2026', ':702:3: In the column "day", "03/04/2026" is ambiguous'],
      ['800,x,2026-03-04 10:00', 'has a time of day'],
      ['800,,', 'the input:702:2: The column "name" does not take'],
      ['5,x,', 'the input:702'],
      ...(dialect === 'sqlite' ? [] : [['800,longer,', ':702:2: In the column "name", "longer" is longer than']]),
    ]) {
      await expect(load(good + row, { replace: true })).rejects.toThrow(message);
    }
    await expect(load('id,nmae\n1,x')).rejects.toThrow('Did you mean "name"?');
    expect(await rows()).toEqual([[0, 'old', null]]);
    await load('id,name\n7,new', { replace: true });
    expect(await rows()).toEqual([[7, 'new', null]]);
  });

  test('does not round a decimal unasked', async () => {
    const { load, rows } = await open('CREATE TABLE t (id INTEGER, price DECIMAL(30, 2))');
    await load('id,price\n1,4.500');
    const many = dialect === 'sqlite' ? '0.12345678901234567890' : '1.0051';
    await expect(load(`id,price\n2,${many}`)).rejects.toThrow('--type rounds it');
    expect(await rows()).toEqual([[1, 4.5]]);
  });

  test('makes a table anew, or leaves the old one', async () => {
    const { load, rows, tables } = await open();
    const text = 'id,n\n1,"1,234"\n,2';
    await load(text);
    expect((await load(text, { replace: true, decimal: 'point' })).warnings.join()).toContain(
      '"n" is text in the table',
    );
    await expect(load(text, { types: { n: 'number' } })).rejects.toThrow(
      'is text, and cannot become number. --recreate',
    );
    await expect(load(text, { recreate: true, key: 'id' })).rejects.toThrow('is blank');
    expect((await rows()).map(([, n]) => n).sort()).toEqual(['1,234', '2']);
    await load('id,n,more\n1,"1,234",x', { recreate: true, decimal: 'point' });
    expect([await tables(), await rows()]).toEqual([['t'], [[1, 1234, 'x']]]);
  });

  test('changes every table or none', async () => {
    const { db, tables, rows } = await open('CREATE TABLE b (n INTEGER, m INTEGER)');
    const folder = tempFolder({ 'a.csv': 'x,y\n1,2', 'b.csv': 'n\n1\nno', 'c.csv': 'x,y\n3,4' });
    const [a, b, c] = ['a.csv', 'b.csv', 'c.csv'].map((name) => join(folder, name)) as [string, string, string];
    await expect(loadTables(db, [a, b], {})).rejects.toThrow('b.csv:3:1');
    expect([await tables(), await rows('b')]).toEqual([['b'], []]);
    await loadTables(db, [a, c], {});
    expect([await rows('a'), await rows('c')]).toEqual([[[1, 2]], [[3, 4]]]);
  });

  test('leaves no new table when it is stopped', async () => {
    const { db, tables } = await open('CREATE TABLE other (n INTEGER)');
    const stop = new AbortController();
    const onProgress = ({ stage }: { stage: string }) => stage === 'storing' && stop.abort(new Error('Stopped'));
    const text = Buffer.from(`a,b\n${`1,${'x'.repeat(200)}\n`.repeat(1000)}`);
    await expect(loadTable(db, text, { table: 't', signal: stop.signal, onProgress })).rejects.toThrow('Stopped');
    expect(await tables()).toEqual(['other']);
  });

  test('does not let --replace empty the tables that refer to it', async () => {
    const { load, rows } = await open(`CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER); INSERT INTO t VALUES (1, 1);
      CREATE TABLE part (id INTEGER, t_id INTEGER, FOREIGN KEY (t_id) REFERENCES t (id) ON DELETE CASCADE); INSERT INTO part VALUES (1, 1)`);
    await expect(load('id,n\n1,2', { replace: true })).rejects.toThrow('rows of "part" refer to them');
    await expect(load('id,n\n1,2', { recreate: true })).rejects.toThrow('"part" has a foreign key to it');
    expect(await rows('part')).toEqual([[1, 1]]);
  });

  test("is undone with the caller's transaction, and respects a read-only connection", async () => {
    const { db, load, rows, tables } = await open('CREATE TABLE t (a INTEGER, b INTEGER)');
    const work = db.transactionAsync(async () => {
      await load('a,b\n1,2');
      await load('a,b\n1,2', { table: 'fresh' });
      throw new Error('Changed my mind');
    });
    await expect(work).rejects.toThrow(dialect === 'mysql' ? 'would commit the transaction' : 'Changed my mind');
    await expect(loadTable(connect(db, { readOnly: true }), Buffer.from('a\n1'), { table: 't' })).rejects.toThrow(
      /read/i,
    );
    expect([await tables(), await rows()]).toEqual([['t'], []]);
  });

  if (dialect === 'sqlite') return;

  test('does not let the server round a float or a time', async () => {
    const { load, rows } = await open('CREATE TABLE t (n FLOAT(24), at TIMESTAMP(0) NULL)');
    await load('n,at\n0.1,2026-03-04 10:00:00.000');
    await expect(load('n\n1234567.89')).rejects.toThrow('has more digits than the column keeps');
    await expect(load('at\n2026-03-04 10:00:00.5')).rejects.toThrow('has more than 0 decimals in its seconds');
    expect(await rows()).toEqual([[0.1, '2026-03-04T10:00:00Z']]);
  });

  if (dialect !== 'mysql') return;

  test('refuses a table that cannot roll back', async () => {
    const { load } = await open('CREATE TABLE t (a INTEGER) ENGINE = MyISAM');
    await expect(load('a\n1')).rejects.toThrow('ENGINE = InnoDB');
  });
});

it('reads each of several files in its own way, into columns that hold them all', async () => {
  const db = connectForTest(':memory:');
  const files = ['n;v;w\n1;1.234;x\n2;4,5;y', 'N,V,extra\n2.5,1.234,z'].map((text) => Buffer.from(text));
  await loadTable(db, files, { table: 't' });
  expect(db.all('SELECT * FROM t').map(Object.values)).toEqual([
    [1, 1234, 'x', null],
    [2, 4.5, 'y', null],
    [2.5, 1.234, null, 'z'],
  ]);
});

it('stores dates in a column of text as ISO 8601, and integers in one of no type as integers', async () => {
  const db = connectForTest(':memory:');
  db.exec('CREATE TABLE t (day TEXT, "Unit Price" TEXT, n)');
  await loadTable(db, Buffer.from('day,unit_price,n\n25/12/2026,4.50,5'), { table: 't' });
  expect(db.get('SELECT *, typeof(n) AS type FROM t')).toEqual({
    day: '2026-12-25',
    'Unit Price': '4.50',
    n: 5,
    type: 'integer',
  });
});

it("takes truth values as SQLite's integers, and does not let SQLite turn a code into a number", async () => {
  const db = connectForTest(':memory:');
  db.exec('CREATE TABLE t (ok INTEGER, code STRING)');
  await loadTable(db, Buffer.from('ok,code\nyes,a'), { table: 't' });
  await expect(loadTable(db, Buffer.from('ok,code\nno,007'), { table: 't' })).rejects.toThrow('"007" would be changed');
  expect(db.all('SELECT * FROM t')).toEqual([{ ok: 1, code: 'a' }]);
});

it('notices a file that changes under it, and a database that is full', async () => {
  const db = connectForTest(':memory:');
  const file = join(tempFolder({ 'a.csv': `a,b\n${'1,some text\n'.repeat(5000)}` }), 'a.csv');
  let appends = 1;
  const onProgress = () => appends-- > 0 && appendFileSync(file, '2,more\n');
  await expect(loadTable(db, file, { onProgress })).rejects.toThrow('changed while it was being loaded');
  db.exec('PRAGMA max_page_count = 5');
  await expect(loadTable(db, file)).rejects.toMatchObject({ code: 'STORAGE' });
  expect(await listTables(db)).toEqual([]);
});
