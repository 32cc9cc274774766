import { describe, expect, it, onTestFinished } from 'vitest';
import { type LoadTableOptions, loadTable } from '../../src/load/exports.js';
import { qp } from '../../src/rowloom.js';
import { checkSite, createHandler, initSite } from '../../src/site/exports.js';
import { connectForTest, dialects, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { databaseWith, loadText } from './tables.js';

const TIDY = { tidy: true };
const csv = (values: string, name = 'v') => [`k,${name}`, ...values.split('|').map((one) => `x,"${one}"`)].join('\n');

async function column(text: string | string[], options: LoadTableOptions = TIDY) {
  const { all, said } = await loadText(text, options);
  return { values: all.map(({ v }) => v), said };
}

describe.each([
  ['$1,200.00|-$4.50|($4.50)|$(4.50)|$-4| $ -   |7', [1200, -4.5, -4.5, -4.5, -4, 0, 7]],
  ['4,50 €|1.200,00 €|-3 €|12,- €|(2,00) €', [4.5, 1200, -3, 12, -2]],
  ['USD 12|$3|4 USD', [12, 3, 4]],
  ['$1,200|$950', [1200, 950]],
  ['R$ 4,50|R$ 1.200', [4.5, 1200]],
  ['kr 12,50|Kr. 3', [12.5, 3]],
  ['12%|7.5 %|-3%|(2%)|+1%|0', [0.12, 0.075, -0.03, -0.02, 0.01, 0]],
  ['1|NA|N/A|NULL|#N/A|-|—|NaN|2.5', [1, null, null, null, null, null, null, null, 2.5]],
  ['25 Mar 2026|NA|-', ['2026-03-25', null, null]],
  ['TRUE|NA|FALSE', [true, null, false]],
  ['$4|n/a', [4, null]],
  [`${'NA|'.repeat(40)}4`, [...Array(40).fill(null), 4]],
])('%s', (written, values) => {
  it('is read with tidy, which says so', async () => {
    expect(await column(csv(written))).toEqual({ values, said: expect.stringMatching(/--tidy read .* in "v"/) });
  });

  it('stays text without it, and the warning names it', async () => {
    const said = expect.stringMatching(/"v" stays text.*--tidy/);
    expect(await column(csv(written), {})).toEqual({ values: written.split('|'), said });
  });
});

it.each([
  ['$4|5 €', /"\$4" on line 2 and "5 €" on line 3 do not have the same unit/],
  ['12%|15', /do not have the same unit/],
  ['1.200 €|950 €', /ambiguous.*--decimal/],
  ['1|NA|2|soon', /"soon" on line 5 is not a number/],
  ['NO|NA|SE', /^$/],
  ['NA|NA', /^$/],
  ['0150|NA', /^$/],
  ['TOP 10|TOP 20', /^$/],
])('keeps %s as it was written', async (written, warning) => {
  expect(await column(csv(written))).toEqual({ values: written.split('|'), said: expect.stringMatching(warning) });
});

it('reads the strings of JSON, but for those that are only digits', async () => {
  const { all } = await loadText('[{"a":"$4.50","b":"NA","c":"12"},{"a":3,"b":2,"c":"13"}]', TIDY);
  expect(all).toEqual([
    { a: 4.5, b: null, c: '12' },
    { a: 3, b: 2, c: '13' },
  ]);
});

it.each([
  [
    ['$4', 'NA', '$5.50'],
    [4, null, 5.5],
  ],
  [
    ['$4', '5 €'],
    ['$4', '5 €'],
  ],
  [
    ['4%', '5'],
    ['4%', '5'],
  ],
  [
    ['NA', 'NO'],
    ['NA', 'NO'],
  ],
])('judges the files %j together', async (files, values) => {
  expect((await column(files.map((one) => csv(one)))).values).toEqual(values);
});

it.each([
  ['$4', '5 €', '$4', '5 €'],
  ['4%', '5', '4%', '5'],
  ['4', '$5', 4, 5],
  ['4', 'NA', 4, null],
  ['NA', '5', null, 5],
])('judges a long run of %s by its last row, %s', async (usual, last, first, final) => {
  const { values } = await column(csv(`${`${usual}|`.repeat(25_000)}${last}`));
  expect([values.length, values[0], values.at(-1)]).toEqual([25_001, first, final]);
});

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('goes by the types of a table that is there', async () => {
    const { load, rows } = await databaseWith(dialect, 'CREATE TABLE t (a int, b float8, c date, d varchar(9))');
    await load('a,b,c,d\n$4,12%,-,NA\n$5,NA,NA,$1', TIDY);
    expect(await rows()).toEqual([
      [4, 0.12, null, 'NA'],
      [5, null, null, '$1'],
    ]);
  });

  it.skipIf(skip)("refuses a currency other than the column's", async () => {
    const { load } = await databaseWith(dialect, 'CREATE TABLE other (a int)');
    await load(csv('$4'), TIDY);
    await expect(load(csv('5 €'), TIDY)).rejects.toThrow('holds amounts in $, but this file has amounts in €');
    await expect(load(csv('$5|5 €'), TIDY)).rejects.toThrow('has a unit that other values');
  });

  it.skipIf(skip)('warns of a plain number for a column of percentages', async () => {
    const { load } = await databaseWith(dialect, 'CREATE TABLE other (a int)');
    await load(csv('5%'), TIDY);
    expect((await load(csv('0|5'), TIDY)).warnings).toEqual([expect.stringContaining('"5" on line 3 has no %')]);
  });

  it.skipIf(skip)('gives a site that shows the units, and sorts by number', async () => {
    const db = connectForTest(await freshDatabase(dialect));
    const text = 'name,price,share,fee\nRug,"$1,200.00",12%,kr 5\nMug,-$9.00,7.5%,NA\nLamp,$30.00,100%,kr 20';
    await loadTable(db, Buffer.from(text), { table: 't', tidy: true });
    const folder = tempFolder();
    await initSite(folder, { db, all: true, editable: true });
    expect((await checkSite(folder, { db })).errors).toEqual([]);
    const handler = createHandler(folder, { db });
    onTestFinished(() => handler.close());
    const page = qp(await (await handler(new Request('http://localhost/t.html?sort=price'))).text());
    const cells = page.find('th, td').get();
    expect(cells.map((cell) => cell.textContent).join('|')).toBe(
      'name|price|share|fee (kr)|Mug|-$9.00|7.5%||Lamp|$30.00|100%|20|Rug|$1,200.00|12%|5',
    );
  });
});

describe('numbers with three decimals', () => {
  it.each([
    ['v', '12.500|1.250|104.000'],
    ['v', '12.340|850|7.384'],
    ['population', '12.517|104.233'],
  ])('get a warning where %s = %s may be thousands', async (name, written) => {
    expect((await loadText(csv(written, name))).said).toMatch(/may have a separator of thousands. --decimal/);
    expect((await loadText(csv(written, name), { decimal: 'point' })).said).toBe('');
  });

  it.each(['1.234|59.913|7.250|3.001', '12.500|0.250|104.000', '12.500|1.5', '23.110|24.200|25.370|23.860', '2|1.234'])(
    'get none in %s',
    async (written) => {
      expect((await loadText(csv(written))).said).toBe('');
    },
  );
});
