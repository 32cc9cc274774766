import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { loadTable } from '../../../src/load/exports.js';
import { connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { loaded } from './files.js';

const PEOPLE = [
  { name: 'Ada', age: 36 },
  { name: 'Bo', age: 41 },
];

async function* later<Item>(items: Iterable<Item>) {
  yield* items;
}

it.each([
  ['an array', () => PEOPLE],
  ['a Set', () => new Set(PEOPLE)],
  ['an iterator', () => PEOPLE.values()],
  ['an async generator', () => later(PEOPLE)],
  ['a stream of objects', () => Readable.from(PEOPLE)],
  ['Maps', () => PEOPLE.map((person) => new Map(Object.entries(person)))],
  ['models with toJSON', () => PEOPLE.map((person) => ({ inner: person, toJSON: () => person }))],
  ['a generator of text', () => later(['name,age\nAda,', '36\nBo,41'])],
  ['several streams', () => [later(['name,age\nAda,36']), later(PEOPLE.slice(1))]],
])('loads %s', async (_, source) => {
  expect(await loaded(source())).toMatchObject({ rows: PEOPLE, warnings: [] });
});

it('reads a generator once, although its last row changes a type', async () => {
  function* rows() {
    for (let id = 0; id < 12_000; id++) yield { id };
    yield { id: 0.5, late: 'x' };
  }
  const { values, types } = await loaded(rows());
  expect([values.length, types, values.at(-1)]).toEqual([12_001, ['number', 'text'], [0.5, 'x']]);
});

it('takes one object for one row, although it looks like a wrapper of rows', async () => {
  expect((await loaded([{ data: PEOPLE }])).rows).toEqual([{ data: JSON.stringify(PEOPLE) }]);
});

describe('a value', () => {
  class Point {
    x = 1;
    move = () => {};
  }

  it.each([
    [new Date('2026-03-25T10:00:00+01:00'), 'datetime', '2026-03-25T09:00:00Z'],
    [new Date(Number.NaN), 'text', null],
    [2n ** 62n, 'integer', 2n ** 62n],
    [Number.NaN, 'text', null],
    [undefined, 'text', null],
    [0.1 + 0.2, 'number', 0.1 + 0.2],
    ['007', 'text', '007'],
    ['', 'text', ''],
    [new URL('https://a.example/b'), 'text', 'https://a.example/b'],
    [new Point(), 'json', '{"x":1}'],
    [
      { tags: new Set(['a']), id: 1n, by: new Map([['k', Buffer.of(255)]]) },
      'json',
      '{"tags":["a"],"id":"1","by":{"k":"\\\\xff"}}',
    ],
  ])('%s is stored as %s', async (value, type, stored) => {
    expect(await loaded([{ id: 1, value }])).toMatchObject({ types: ['integer', type], values: [[1, stored]] });
  });

  for (const { dialect, skip } of dialects) {
    it.skipIf(skip)(`stays bytes on ${dialect}`, async () => {
      const db = connectForTest(await freshDatabase(dialect));
      for (const id of [1, 2]) await loadTable(db, [{ id, data: Uint8Array.of(0, 255) }], { table: 't' });
      expect((await db.resultAsync('SELECT data FROM t')).rows.flat()).toEqual([Buffer.of(0, 255), Buffer.of(0, 255)]);
    });
  }
});

const circular: Record<string, unknown> = {};
circular.self = circular;

it.each<[unknown, RegExp]>([
  [Promise.resolve(PEOPLE), /The source must be .* a promise \(is an await missing/],
  [PEOPLE[0], /The source must be .*an iterable of objects/],
  [[Promise.resolve(PEOPLE[0])], /Row 1 must be an object, but got a promise/],
  [[{ a: 1 }, null], /Row 2 must be an object, but got null/],
  [[[1, 2]], /Row 1 must be an object, but got an array/],
  [[{ a: { b: Promise.resolve() } }], /:1: The value of "a" can't be stored: it is a promise/],
  [[{ a: 1 / 0 }], /Infinity is not a number/],
  [[{ a: circular }], /"a" can't be stored: .*circular/],
  [[{ a: Buffer.of(1) }, { a: 'ff' }], /:2: .*both bytes and other values/],
])('refuses what is no row (%#)', async (source, message) => {
  await expect(loaded(source as object[])).rejects.toThrow(message);
});

it("fails with a generator's own error, and stores nothing", async () => {
  const failure = Object.assign(new Error('gone'), { code: 'ENOENT' });
  async function* rows() {
    yield { name: 'Cy' };
    throw failure;
  }
  const { db } = await loaded(PEOPLE);
  await expect(loadTable(db, rows(), { table: 't', replace: true })).rejects.toBe(failure);
  expect(db.all('SELECT * FROM t')).toEqual(PEOPLE);
});

it('ends a generator whose row is refused', async () => {
  const rows = later([{ a: 1 }, 5, { a: 2 }] as object[]);
  await expect(loaded(rows)).rejects.toThrow('Row 2');
  expect((await rows.next()).done).toBe(true);
});

describe.each([
  ['array', () => []],
  ['generator', () => later<object>([])],
])('an empty %s', (_, source) => {
  it('adds nothing to a table', async () => {
    const { db } = await loaded(PEOPLE);
    expect(await loadTable(db, source(), { table: 't', key: 'name' })).toMatchObject({ rows: 0, created: false });
  });

  it('does not empty a table', async () => {
    const { db } = await loaded(PEOPLE);
    await expect(loadTable(db, source(), { table: 't', replace: true })).rejects.toThrow('The source is empty');
  });
});
