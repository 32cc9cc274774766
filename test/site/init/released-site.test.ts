// `init --all --editable` of 0.2.0 wrote these pages, for the tables in _tables.sql. They must never be written again.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { connectForTest, freshDatabase } from '../../support/databases.js';
import { visitEditable } from './editing.js';

const FOLDER = 'test/fixtures/generated-v2';

async function released() {
  const dsn = await freshDatabase('sqlite');
  const db = connectForTest(dsn);
  db.exec(readFileSync(`${FOLDER}/_tables.sql`, 'utf8'));
  return visitEditable(FOLDER, dsn, db);
}

it.each([
  ['', ['Fig', 'Plum', 'Sloe']],
  ['?q=plu', ['Plum']],
  ['?maker=1&sort=price', ['Plum', 'Fig']],
])('lists the rows of /jar.html%s', async (query, names) => {
  const { get } = await released();
  expect(qp(await get(`/jar.html${query}`)).values('tbody tr > :nth-child(2)')).toEqual(names);
});

it('downloads the chosen rows', async () => {
  const { get } = await released();
  expect(JSON.parse(await get('/jar.download-rows.json?maker=2'))).toMatchObject([{ name: 'Sloe', price: 6 }]);
});

it('adds, edits and deletes', async () => {
  const { submit, rows } = await released();
  expect(await submit('/jar.new.html', { name: 'Lime', maker_id: '2' })).toBe('/jar/4.html');
  expect(await submit('/jar/1/edit.html', { price: '5' })).toBe('/jar/1.html');
  expect(await submit('/jar/2/delete.html')).toBe('/jar.html');
  expect(await rows('SELECT name, price, maker_id FROM jar ORDER BY id')).toEqual([
    ['Fig', 5, 1],
    ['Sloe', 6, 2],
    ['Lime', null, 2],
  ]);
});
