import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { qp } from '../../../src/query/qp.js';
import { failure } from '../../dom/selectors/failure.js';
import { connectForTest, dialects, freshDatabase, serverDialects } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';

const items = (markup: string) => qp(`<r>${markup}</r>`, 'i', { type: 'xml' });
const MAP = { id: '::attr(id)', name: '' };

describe.each(dialects)('insertIntoAsync on $dialect', ({ dialect, skip }) => {
  const open = async () => connectForTest(await freshDatabase(dialect));

  it.skipIf(skip)('creates a table whose columns give back what was extracted', async () => {
    const db = await open();
    const map = {
      name: 'n',
      count: { selector: 'c', type: 'integer' },
      big: { selector: 'b', type: 'bigint' },
      price: { selector: 'p', type: 'number' },
      sold: { selector: 's', type: 'boolean' },
      tags: ['t'],
      half: (_, index) => index / 2,
      seen: () => new Date('2026-01-02T03:04:05Z'),
    } as const;
    const source = `<i><n>😀 '); --</n><c>3</c><b>9007199254740993</b><p>0.1</p><s>yes</s><t>a</t><t>b</t></i><i/>`;
    await items(source).insertIntoAsync('thing', map, { db, create: true });
    const seen = '2026-01-02T03:04:05Z';
    expect(await db.allAsync('SELECT * FROM thing ORDER BY half')).toEqual([
      { name: "😀 '); --", count: 3, big: 9007199254740993n, price: 0.1, sold: true, tags: '["a","b"]', half: 0, seen },
      { name: null, count: null, big: null, price: null, sold: null, tags: '[]', half: 0.5, seen },
    ]);
  });

  it.skipIf(skip)('stores an object that stands for one text as that text, and any other as JSON', async () => {
    const db = await open();
    const url = new URL('https://shop.example/?q=tea');
    const values = [url, url.searchParams, { toJSON: () => '1.50' }, [url], { a: 1 }, {}];
    const map = { at: (_, at) => at, value: (_, at) => values[at] };
    await items('<i/>'.repeat(values.length)).insertIntoAsync('thing', map, { db, create: true });
    const { rows } = await db.resultAsync('SELECT value FROM thing ORDER BY at');
    expect(rows.flat()).toEqual([url.href, 'q=tea', '1.50', `["${url}"]`, '{"a":1}', '{}']);
  });

  it.skipIf(skip)('quotes every name', async () => {
    const db = await open();
    const [table, column] = ['my "table`; --', 'select ? :x "`'];
    for (const text of ['a', 'b']) {
      await items(`<i id="1">${text}</i>`).insertIntoAsync(
        table,
        { [column]: '::attr(id)', Order: '' },
        { db, create: true, key: column },
      );
    }
    expect(await db.allAsync(`SELECT * FROM ${db.quoteName(table)}`)).toEqual([{ [column]: '1', Order: 'b' }]);
  });

  it.skipIf(skip)('upserts on a key, where the last row wins and case counts', async () => {
    const db = await open();
    await items('<i id="a">1</i><i id="b">2</i>').insertIntoAsync('t', MAP, { db, create: true, key: 'id' });
    await items('<i id="b">3</i><i id="B">4</i><i id="b">5</i>').insertIntoAsync('t', MAP, { db, key: 'id' });
    const rows = await db.allAsync('SELECT id, name FROM t ORDER BY name');
    expect(rows.map(({ id, name }) => `${id}${name}`)).toEqual(['a1', 'B4', 'b5']);
  });

  it.skipIf(skip)('takes a key of all the columns', async () => {
    const db = await open();
    const pairs = items('<i id="a">1</i><i id="a">2</i>');
    for (const _ of [1, 2]) await pairs.insertIntoAsync('t', MAP, { db, create: true, key: ['name', 'id'] });
    expect(await db.getAsync('SELECT count(*) AS n FROM t')).toEqual({ n: 2 });
  });

  it.skipIf(skip)('fills some columns of an existing table, whatever their case', async () => {
    const db = await open();
    await db.execAsync("CREATE TABLE t (itemId INTEGER UNIQUE, note VARCHAR(9) DEFAULT 'kept')");
    await items('<i id="5"/>').insertIntoAsync('t', { itemId: '::attr(id)' }, { db, key: 'itemId' });
    expect(await db.allAsync('SELECT itemId AS id, note FROM t')).toEqual([{ id: 5, note: 'kept' }]);
  });

  it.skipIf(skip)('stores nothing when a late row fails', async () => {
    const db = await open();
    await db.execAsync("CREATE TABLE t (id VARCHAR(9) NOT NULL, name TEXT); INSERT INTO t VALUES ('old', 'x')");
    const good = '<i id="1"/>'.repeat(1500);
    await expect(items(`${good}<i/>`).insertIntoAsync('t', MAP, { db })).rejects.toThrow(failure('SQL', 'INSERT'));
    expect(await db.allAsync('SELECT id FROM t')).toEqual([{ id: 'old' }]);
    await items(good).insertIntoAsync('t', MAP, { db });
    expect(await db.getAsync('SELECT count(*) AS n FROM t')).toEqual({ n: 1501 });
  });

  it.skipIf(skip)("joins the caller's transaction", async () => {
    const db = await open();
    await db.execAsync('CREATE TABLE t (id TEXT, name TEXT)');
    const work = db.transactionAsync(async (tx) => {
      await items('<i/>').insertIntoAsync('t', MAP, { db: tx, create: true });
      throw new Error('changed my mind');
    });
    await expect(work).rejects.toThrow('changed my mind');
    expect(await db.allAsync('SELECT * FROM t')).toEqual([]);
  });

  it.skipIf(skip)('explains a missing table, column or unique index', async () => {
    const db = await open();
    await db.execAsync('CREATE TABLE t (id VARCHAR(9), names VARCHAR(9), UNIQUE (id, names))');
    const one = items('<i id="1"/>');
    await expect(one.insertIntoAsync('u', MAP, { db })).rejects.toThrow(failure('SCHEMA', 'create: true'));
    await expect(one.insertIntoAsync('t', MAP, { db })).rejects.toThrow(failure('COLUMN', 'Did you mean "names"?'));
    const upsert = () => one.insertIntoAsync('t', { id: MAP.id }, { db, key: 'id' });
    const error = await upsert().catch((thrown) => thrown);
    await db.execAsync(error.message.slice(error.message.indexOf('CREATE UNIQUE INDEX')));
    await upsert();
    expect(await db.allAsync('SELECT id FROM t')).toEqual([{ id: '1' }]);
  });
});

describe.each(serverDialects)('insertInto on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('names its asynchronous twin', async () => {
    const db = await freshDatabase(dialect);
    expect(() => items('<i/>').insertInto('t', MAP, { db })).toThrow(failure('NEEDS_ASYNC', 'insertIntoAsync()'));
  });
});

describe('insertInto', () => {
  it("uses the document's database, upserts, and returns the selection", () => {
    const db = connectForTest(':memory:');
    const list = qp('<li id="a">1<li id="a">2', 'li', { db });
    expect(list.insertInto('t', MAP, { create: true, key: 'id' })).toBe(list);
    expect(db.all('SELECT * FROM t')).toEqual([{ id: 'a', name: '2' }]);
  });

  it('says which row failed, and keeps none', () => {
    const db = connectForTest(':memory:');
    db.exec('CREATE TABLE t (id UNIQUE, name)');
    expect(() => items('<i id="1"/><i id="1"/>').insertInto('t', MAP, { db })).toThrow(failure('SQL', 'row 2'));
    expect(db.all('SELECT * FROM t')).toEqual([]);
  });

  it('creates a file only when it may create the table', () => {
    const db = join(tempFolder(), 'new.db');
    expect(() => items('<i/>').insertInto('t', MAP, { db })).toThrow(failure('NO_DATABASE', 'new.db'));
    expect(existsSync(db)).toBe(false);
    items('').insertInto('t', MAP, { db, create: true });
    expect(connectForTest(db).all('SELECT id, name FROM t')).toEqual([]);
  });

  it.each([
    ['t', MAP, { key: 'di' }, 'ARGUMENT', 'Did you mean "id"?'],
    ['t', MAP, { key: 'id' }, 'VALUE', 'Row 1 has no value for the key "id"'],
    ['t', MAP, { creat: true }, 'ARGUMENT', 'Did you mean "create"?'],
    ['t', {}, {}, 'ARGUMENT', 'no fields'],
    ['t', { a: '', A: '' }, {}, 'ARGUMENT', 'only in case'],
    ['', MAP, {}, 'ARGUMENT', 'not empty'],
  ])('refuses bad call %#', (table, map, options, code, text) => {
    expect(() => items('<i/>').insertInto(table, map, { db: ':memory:', ...options })).toThrow(failure(code, text));
  });
});
