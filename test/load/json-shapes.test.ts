import { describe, expect, it } from 'vitest';
import { dialects } from '../support/databases.js';
import { databaseWith, loadText } from './tables.js';

const load = (value: unknown, options = {}) => loadText(JSON.stringify(value), options);

type Person = { name: string; age: number };
const names = (people: Person[]) => people.map(({ name }) => name);
const ages = (people: Person[]) => people.map(({ age }) => age);
const grid = (people: Person[]) => people.map(Object.values);
const PEOPLE = [
  { name: 'Ada', age: 36 },
  { name: 'Bo', age: 41 },
];

const SHAPES: Record<string, (people: Person[]) => unknown> = {
  'columns and data': (all) => ({ columns: ['name', 'age'], index: [...all.keys()], data: grid(all) }),
  'described columns': (all) => ({ columns: [{ name: 'name' }, { name: 'age' }], rows: grid(all) }),
  'described objects': (all) => ({ fields: [{ id: 'name' }, { id: 'age' }], records: all }),
  'a header and rows': (all) => ({ range: 'A1:B3', majorDimension: 'ROWS', values: [['name', 'age'], ...grid(all)] }),
  'an array for each column': (all) => ({ name: names(all), age: ages(all) }),
  'an object for each column': (all) => ({ name: { ...names(all) }, age: { ...ages(all) } }),
  'a schema and data': (all) => ({ schema: { fields: [{ name: 'name' }, { name: 'age' }] }, data: all }),
  'nested envelopes': (all) => ({ id: 7, result: { total: 2, page: { people: all } }, meta: { links: [{ a: 1 }] } }),
  'columns in an envelope': (all) => ({ units: { age: 'years' }, staff: { name: names(all), age: ages(all) } }),
  'data beside what it includes': (all) => ({ included: [{ a: 1 }], data: all, links: [{ b: 1 }] }),
};

describe.each([
  ['two rows', PEOPLE],
  ['over a megabyte', Array.from({ length: 12_000 }, (_, age) => ({ name: `${'n'.repeat(90)}${age}`, age }))],
])('of %s', (_, people) => {
  it.each(Object.entries(SHAPES))('%s gives its rows', async (_, shape) => {
    expect(JSON.stringify((await load(shape(people))).all)).toBe(JSON.stringify(people));
  });

  it('a record under each id gives its rows, with the id', async () => {
    const { all, said } = await load({ users: Object.fromEntries(people.map((one) => [`u${one.age}`, one])) });
    expect(JSON.stringify(all)).toBe(JSON.stringify(people.map((one) => ({ id: `u${one.age}`, ...one }))));
    expect(said).toContain('Each key of "users" became a row');
  });
});

it.each([
  [{ rows: grid(PEOPLE), columns: ['name', 'age'] }, PEOPLE],
  [
    { columns: ['n'], index: ['a', 'b'], data: [[1], [2]] },
    [
      { index: 'a', n: 1 },
      { index: 'b', n: 2 },
    ],
  ],
  [
    { s: { a: 'x', b: 'y' }, n: { a: 1, b: 2 } },
    [
      { index: 'a', s: 'x', n: 1 },
      { index: 'b', s: 'y', n: 2 },
    ],
  ],
  [
    { a: { id: 1 }, b: { id: 2 } },
    [
      { key: 'a', id: 1 },
      { key: 'b', id: 2 },
    ],
  ],
  [{ u17: PEOPLE[0] }, [{ id: 'u17', ...PEOPLE[0] }]],
  [
    { '2026-01-01': 3, '2026-01-02': 4 },
    [
      { id: '2026-01-01', value: 3 },
      { id: '2026-01-02', value: 4 },
    ],
  ],
  [{ count: 2, results: ['a', 'b'] }, [{ value: 'a' }, { value: 'b' }]],
  [{ columns: ['name', 'age'], data: [] }, []],
])('finds the rows of %j', async (value, rows) => {
  expect((await load(value)).all).toEqual(rows);
});

it.each([
  [{ id: 1, name: 'Ada', tags: ['a', 'b'] }, /^$/],
  [{ name: 'Ada', home: { city: 'Oslo' }, work: { city: 'Moss' } }, /became one row/],
  [{ id: 1, profile: { friends: PEOPLE } }, /became one row/],
  [
    {
      type: 'LineString',
      coordinates: [
        [1, 2],
        [3, 4],
      ],
    },
    /became one row/,
  ],
  [{ sensor: 'a', values: [1, 2], items: [] }, /^$/],
  [{ order: 1, addresses: { billing: { city: 'Oslo' }, shipping: { city: 'Moss' } } }, /became one row/],
  [{ xs: [1, 2, 3], ys: [1] }, /became one row/],
  [[{ page: 1, people: PEOPLE }], /became one row/],
])('keeps %j as one row, and says so where that may be of no use', async (value, warning) => {
  expect(await load(value)).toMatchObject({ rows: 1, said: expect.stringMatching(warning) });
});

it.each([
  { data: [], included: [{ id: 9 }] },
  { errors: [{ message: 'Slow down' }], data: null },
])('takes no other array for the missing rows of %j', async (value) => {
  await expect(load(value)).rejects.toThrow(/"data" is empty, but "\w+" is not. Choose one with --rows/);
});

describe('the option rows', () => {
  const FEATURES = PEOPLE.map((properties) => ({ type: 'Feature', properties, geometry: null }));
  const MAP = { type: 'FeatureCollection', features: FEATURES };

  it('makes one row of any shape', async () => {
    expect(await load({ a: [1], b: [2] }, { rows: '.' })).toMatchObject({ all: [{ a: '[1]', b: '[2]' }], said: '' });
  });

  it('may name an object', async () => {
    expect((await load({ ok: true, me: PEOPLE[0] }, { rows: 'me' })).all).toEqual([PEOPLE[0]]);
  });

  it('is suggested for the properties of GeoJSON, and makes them columns', async () => {
    expect(await load(MAP)).toMatchObject({ rows: 2, said: expect.stringContaining('--rows features.properties') });
    const { all } = await load(MAP, { rows: 'features.properties' });
    expect(all).toEqual(PEOPLE.map((one) => ({ type: 'Feature', ...one, geometry: null })));
  });

  it('is refused where the items lack its last key', async () => {
    await expect(load(MAP, { rows: 'features.propertis' })).rejects.toThrow('Did you mean "properties"?');
  });
});

it('refuses a wrapper that is cut off', async () => {
  await expect(loadText('{"data":{"items":[{"a":1},{"a":')).rejects.toThrow('This is not valid JSON');
});

describe('an empty string', () => {
  it('stays apart from null and from spaces', async () => {
    expect((await load([{ a: '' }, { a: null }, { a: ' ' }])).all).toEqual([{ a: '' }, { a: null }, { a: ' ' }]);
  });

  it('is NULL among numbers, with a warning that the option nulls settles', async () => {
    const all = [{ a: 1 }, { a: null }];
    expect(await load([{ a: 1 }, { a: '' }])).toMatchObject({ all, said: expect.stringContaining('empty string') });
    expect(await load([{ a: 1 }, { a: '' }], { nulls: [''] })).toMatchObject({ all, said: '' });
  });

  it.for(dialects)('goes only into the text columns of a table on $dialect', async ({ dialect, skip }, context) => {
    context.skip(skip);
    const { load, rows } = await databaseWith(dialect, 'CREATE TABLE t (a varchar(9) NOT NULL, b int, c date, d time)');
    await load('[{"a":"","b":"","c":"","d":""}]');
    expect(await rows()).toEqual([['', null, null, null]]);
  });
});
