import { describe, expect, it } from 'vitest';
import { type LoadTableOptions, loadTable } from '../../src/load/exports.js';
import { qp, type RowChange } from '../../src/rowloom.js';
import { available, connectForTest, dialects } from '../support/databases.js';
import { databaseWith } from './tables.js';

type Dialect = (typeof dialects)[number]['dialect'];

const inShort = ({ change, row }: RowChange) => `${change} ${Object.values(row).join()}`;
const lines = (count: number, line: (index: number) => string) => Array.from({ length: count }, (_, at) => line(at));

/** `told` loads by the key `id`, and gives what `onRow` heard. */
async function listening(dialect: Dialect, schema: string) {
  const database = await databaseWith(dialect, schema);
  const told = async (text: string | string[], options: LoadTableOptions = {}) => {
    const heard: string[] = [];
    await database.load(text, { key: 'id', onRow: (change) => heard.push(inShort(change)), ...options });
    return heard;
  };
  return { ...database, told };
}

const FILLED = "CREATE TABLE t (id INTEGER PRIMARY KEY, name VARCHAR(9)); INSERT INTO t VALUES (1, 'a'), (2, 'b')";
const NUMBERED = { sqlite: 'INTEGER', postgres: 'SERIAL', mysql: 'INTEGER AUTO_INCREMENT' };

describe.each(dialects)('onRow on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  test('hears the new and the changed rows, in the order of the file', async () => {
    const { told } = await listening(dialect, FILLED);
    expect(await told('id,name\n9,z\n2,\n1,a\n3,c')).toEqual(['added 9,z', 'updated 2,', 'added 3,c']);
    expect(await told('id,name\n9,z\n2,\n1,A')).toEqual(['updated 1,A']);
  });

  test('hears every row of a new table once', async () => {
    const { told } = await listening(dialect, 'CREATE TABLE other (n INTEGER)');
    expect(await told('id,n\nb,1\na,1\nb,2')).toEqual(['added b,2', 'added a,1']);
  });

  test('gets the whole stored row, with its generated id', async () => {
    const { db } = await databaseWith(
      dialect,
      `CREATE TABLE t (id ${NUMBERED[dialect]} PRIMARY KEY, url VARCHAR(9) UNIQUE, big BIGINT, sold BOOLEAN DEFAULT TRUE,
        photo ${dialect === 'postgres' ? 'BYTEA' : 'BLOB'})`,
    );
    const heard: RowChange[] = [];
    const map = { URL: '', big: () => 2n ** 60n, photo: () => Buffer.from([255]) };
    await qp('<p>/tea</p>', 'p').insertIntoAsync('t', map, { db, key: 'URL', onRow: (change) => heard.push(change) });
    const row = { id: 1, url: '/tea', big: 2n ** 60n, sold: true, photo: Buffer.from([255]) };
    expect(heard).toEqual([{ change: 'added', row }]);
  });

  test('takes no other spelling of a stored value for a change', async () => {
    const json = { sqlite: 'JSON', postgres: 'JSONB', mysql: 'JSON' }[dialect];
    const { told } = await listening(
      dialect,
      `CREATE TABLE t (id INTEGER PRIMARY KEY, price DECIMAL(6, 2), day DATE, kg FLOAT(20), data ${json}, none INTEGER)`,
    );
    const head = 'id,price,day,kg,data,none\n';
    expect(await told(`${head}1,1.5,2026-03-14,0.1,[1],`)).toHaveLength(1);
    expect(await told(`${head}1,1.50,14 March 2026,0.10,[1],`)).toEqual([]);
    expect(await told(`${head}1,1.50,14 March 2026,0.1000001,[1],`)).toHaveLength(1);
  });

  test('judges a key that repeats by its first and last states', async () => {
    const { told } = await listening(dialect, FILLED);
    const files = ['id,name\n1,x\n2,x\n3,x', 'id,name\n1,a\n2,y\n3,y'];
    expect(await told(files)).toEqual(['updated 2,y', 'added 3,y']);
  });

  test.each([['replace'], ['recreate']])('compares with the rows that %s removes', async (option) => {
    const { told } = await listening(dialect, `${FILLED}, (3, 'c')`);
    expect(await told('id,name\n4,d\n2,x\n1,a', { [option]: true })).toEqual(['added 4,d', 'updated 2,x']);
  });

  test('needs no unique index', async () => {
    const { told } = await listening(dialect, `${FILLED.replace('PRIMARY KEY', '')}, (NULL, 'n'), (5, 'e')`);
    expect(await told(['id,name\n1,a\n2,B\n3,x', 'id,name\n3,c'])).toEqual(['updated 2,B', 'added 3,c']);
  });

  test('hears an update of some columns, whose others are required', async () => {
    const { told } = await listening(
      dialect,
      "CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT NOT NULL, n INTEGER); INSERT INTO t VALUES (1, 'a', 0), (2, 'b', 0)",
    );
    expect(await told('id,n\n1,0\n2,5')).toEqual(['updated 2,b,5']);
  });

  test('hears nothing of a load that fails', async () => {
    const { load } = await databaseWith(dialect, FILLED.replace('(9)', "(9) CHECK (name <> 'x')"));
    const heard: RowChange[] = [];
    const loading = load(['id,name\n3,c', 'id,name\n4,x'], { key: 'id', onRow: (change) => heard.push(change) });
    await expect(loading).rejects.toThrow('the input:2');
    expect(heard).toEqual([]);
  });

  test('is awaited after the commit, and may use the connection', async () => {
    const { db, dsn, load, rows } = await databaseWith(dialect, `${FILLED}; CREATE TABLE seen (n INTEGER)`);
    const other = connectForTest(dsn);
    const onRow = async () =>
      db.runAsync('INSERT INTO seen VALUES (?)', [(await other.allAsync('SELECT id FROM t')).length]);
    await load('id,name\n3,c\n4,d', { key: 'id', onRow });
    expect(await rows('seen')).toEqual([[4], [4]]);
  });

  test('fails the call, and leaves the rows stored', async () => {
    const { load, rows } = await databaseWith(dialect, FILLED);
    const onRow = () => Promise.reject(new Error('no mail'));
    await expect(load('id,name\n3,c\n4,d', { key: 'id', onRow })).rejects.toThrow('no mail');
    expect(await rows()).toHaveLength(4);
  });

  test("runs inside a transaction of the program's own, and is undone with it", async () => {
    const { db, rows } = await databaseWith(dialect, `${FILLED}; CREATE TABLE seen (n INTEGER)`);
    const work = db.transactionAsync(async (tx) => {
      const onRow = ({ row }: RowChange) => tx.runAsync('INSERT INTO seen VALUES (?)', [row.id]);
      await loadTable(tx, Buffer.from('id,name\n3,c'), { table: 't', key: 'id', onRow });
      throw new Error(`seen ${(await tx.getAsync('SELECT n FROM seen'))?.n}`);
    });
    await expect(work).rejects.toThrow('seen 3');
    expect(await rows('seen')).toEqual([]);
  });

  test('tells only one of several programs that bring the same rows', async () => {
    const { dsn } = await databaseWith(dialect, FILLED);
    const file = Buffer.from(['id,name', ...lines(600, (at) => `${at + 1},x`)].join('\n'));
    const heard: string[] = [];
    const options = { table: 't', key: 'id', onRow: ({ change }: RowChange) => heard.push(change) };
    await Promise.all([1, 2, 3].map(() => loadTable(dsn, file, options)));
    expect(heard).toEqual([...lines(2, () => 'updated'), ...lines(598, () => 'added')]);
  });

  test('finds a key that its column rounds', async () => {
    const time = { sqlite: 'DATETIME', postgres: 'TIMESTAMP(0)', mysql: 'DATETIME' }[dialect];
    const { db } = await databaseWith(dialect, `CREATE TABLE t (at ${time}, kg DECIMAL(5, 1), PRIMARY KEY (at, kg))`);
    const heard: string[] = [];
    const map = { at: () => new Date('2026-01-02T03:04:05.678Z'), kg: () => 1.26 };
    const options = { db, key: ['at', 'kg'], onRow: ({ change }: RowChange) => heard.push(change) };
    for (const _ of [1, 2]) await qp('<p/>').insertIntoAsync('t', map, options);
    expect(heard).toEqual(['added']);
  });
});

describe('onRow', () => {
  const insert = (options: object) => qp('<p>c</p>', 'p').insertInto('t', { id: () => 3, name: '' }, options);

  it('needs a key', async () => {
    const { db, load } = await databaseWith('sqlite', FILLED);
    await expect(load('id\n3', { onRow() {} })).rejects.toThrow('onRow needs a key');
    expect(() => insert({ db, key: [], onRow() {} })).toThrow('onRow needs a key');
  });

  it('is called before insertInto returns', async () => {
    const { db } = await databaseWith('sqlite', FILLED);
    const heard: RowChange[] = [];
    insert({ db, key: 'id', onRow: (change: RowChange) => heard.push(change) });
    expect(heard).toEqual([{ change: 'added', row: { id: 3, name: 'c' } }]);
  });

  it('is refused by insertInto if it is async, with nothing stored', async () => {
    const { db, rows } = await databaseWith('sqlite', FILLED);
    expect(() => insert({ db, key: 'id', async onRow() {} })).toThrow(/stored nothing.*insertIntoAsync/);
    expect(await rows()).toHaveLength(2);
  });

  it('fails insertInto by returning a promise, whose rejection is handled', async () => {
    const { db } = await databaseWith('sqlite', FILLED);
    const onRow = () => Promise.reject(new Error('no mail'));
    expect(() => insert({ db, key: 'id', onRow })).toThrow(/stored the rows.*insertIntoAsync/);
  });

  it('takes a time that a trigger sets for no change', async () => {
    const { told } = await listening(
      'sqlite',
      `${FILLED}; ALTER TABLE t ADD touched;
      CREATE TRIGGER touch AFTER UPDATE OF name ON t BEGIN UPDATE t SET touched = 1 WHERE id = new.id; END`,
    );
    expect(await told('id,name\n1,a\n2,x')).toEqual(['updated 2,x,1']);
  });

  it('hears nothing of a row that a trigger skips', async () => {
    const skips = 'CREATE TRIGGER skip BEFORE INSERT ON t WHEN new.id = 3 BEGIN SELECT RAISE(IGNORE); END';
    const { told } = await listening('sqlite', `${FILLED}; ${skips}`);
    expect(await told('id,name\n3,c\n4,d')).toEqual(['added 4,d']);
  });

  it("follows the collation of the key's index", async () => {
    const { told } = await listening(
      'sqlite',
      "CREATE TABLE t (id TEXT, n); CREATE UNIQUE INDEX blind ON t (id COLLATE NOCASE); INSERT INTO t VALUES ('Ann', 1)",
    );
    expect(await told('id,n\nann,2')).toEqual(['updated Ann,2']);
  });

  it('hears each row once, of a long file that is read again for a late change of type', async () => {
    const { told } = await listening('sqlite', 'CREATE TABLE other (n INTEGER)');
    const heard = await told(['id,n', ...lines(110_000, (at) => `${at},1`), '0,x'].join('\n'));
    expect([heard.length, new Set(heard).size, heard[0], heard.at(-1)]).toEqual([
      110_000,
      110_000,
      'added 1,1',
      'added 0,x',
    ]);
  });
});

it.skipIf(!available('postgres'))('names the row of a key that is not of its type', async () => {
  const { told } = await listening('postgres', 'CREATE TABLE t (id uuid PRIMARY KEY, n integer)');
  await expect(told('id,n\nnone,1')).rejects.toThrow('the input:2');
});

describe.skipIf(!available('mysql'))('onRow on MySQL', () => {
  it('takes a key whose case changes for the same row', async () => {
    const { told } = await listening(
      'mysql',
      "CREATE TABLE t (id varchar(9) PRIMARY KEY); INSERT INTO t VALUES ('Ann')",
    );
    expect(await told(['id\nann\nBob', 'id\nbob'])).toEqual(['updated ann', 'added bob']);
  });

  it('hears once of a key that several rows have', async () => {
    const { told } = await listening('mysql', `${FILLED.replace('PRIMARY KEY', '')}, (1, 'x'), (2, 'y')`);
    expect(await told('id,name\n1,x')).toEqual(['updated 1,x']);
  });
});
