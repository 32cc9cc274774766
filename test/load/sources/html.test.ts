import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { LoadTableOptions } from '../../../src/load/exports.js';
import { qp } from '../../../src/rowloom.js';
import { tempFolder } from '../../support/folders.js';
import { startServer } from '../../support/server.js';
import { loaded } from './files.js';

const page = (html: string, options?: LoadTableOptions) => loaded(Buffer.from(`<!doctype html>${html}`), options);
const table = (rows: string, options?: LoadTableOptions) => page(`<table>${rows}</table>`, options);
const HEAD = '<tr><th>Item<th>Price';

describe('a table', () => {
  it('gives typed columns of the text that shows', async () => {
    const { rows, warnings } = await table(
      '<tr><th>Item<th>Unit<br>price<tr><td> <b>Green</b>\n tea<br>loose<td><span hidden>x</span>1,200.50&nbsp;',
    );
    expect(rows).toEqual([{ item: 'Green tea\nloose', unit_price: 1200.5 }]);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['709000<sup><a href="#n1">1</a></sup>', '709000[1]'],
    ['<del>20</del><ins>15</ins>', '[20]15'],
    ['<s>20</s> 150', '[20] 150'],
    ['12 m<sup>2</sup>', '12 m2'],
    ['12.<sup>99</sup>', 12.99],
  ])('reads %s as %j, and joins no two numbers', async (cell, value) => {
    expect((await table(`${HEAD}<tr><td>Tea<td>${cell}`)).values).toEqual([['Tea', value]]);
  });

  it('repeats a cell in all the places that it spans', async () => {
    const { values } = await table(
      '<tr><th>a<th>b<th>c<tbody><tr><td rowspan=0>x<td colspan=2 rowspan=2>y<tr><td></tr><tr><td>p<td rowspan=9>q<tbody><tr><td>r<td>s<td>t',
    );
    expect(values).toEqual([
      ['x', 'y', 'y'],
      ['x', 'p', 'q'],
      ['r', 's', 't'],
    ]);
  });

  it.each(['<thead>%s</thead>', '%s'])('joins several rows of names (%s)', async (around) => {
    const head = '<tr><th rowspan=2>Town<th colspan=2>2026<tr><th>In<th>Out';
    const { rows } = await table(`${around.replace('%s', head)}<tr><th scope=row>Alta<td>1<td>2`);
    expect(rows).toEqual([{ town: 'Alta', _2026_in: 1, _2026_out: 2 }]);
  });

  it('takes its names from the first row where it has no <th>', async () => {
    expect((await table('<tr><td>Item<td>Price<tr><td>Tea<td>4')).rows).toEqual([{ item: 'Tea', price: 4 }]);
  });

  it('keeps every row where only rows have names', async () => {
    const { values, warnings } = await table('<tr><th>Born<td>Alta<tr><th>Lives<td>Bodø');
    expect(values).toEqual([
      ['Born', 'Alta'],
      ['Lives', 'Bodø'],
    ]);
    expect(warnings).toEqual([expect.stringContaining('names its rows but not its columns')]);
  });

  it('leaves out a title and a note that span it', async () => {
    const { rows, warnings } = await table(
      '<tr><th colspan=100>Prices<tr><th>a<th>b<th>c<tr><td>1<td>2<td>3<tr><td colspan=100>Approximate',
    );
    expect(rows).toEqual([{ a: 1, b: 2, c: 3 }]);
    expect(warnings.join('\n')).toMatch(/"Prices".*title.*\n.*"Approximate".*note/);
  });

  it('leaves out names that are repeated further down', async () => {
    expect(await table(`${HEAD}<tr><td>Tea<td>4${HEAD}<tr><td>Rice<td>2<tfoot>${HEAD}`)).toMatchObject({
      values: [
        ['Tea', 4],
        ['Rice', 2],
      ],
      warnings: [],
    });
  });

  const footed = `<thead>${HEAD}<tfoot><tr><td>All<td>4<tbody><tr><td>Tea<td>4`;

  it('leaves out its footer, with a warning', async () => {
    expect(await table(footed)).toMatchObject({
      values: [['Tea', 4]],
      warnings: [expect.stringContaining('<tfoot> ("All")')],
    });
  });

  it('keeps a footer whose rows are selected', async () => {
    expect((await table(footed, { rows: 'table tr' })).values).toEqual([
      ['Tea', 4],
      ['All', 4],
    ]);
  });

  it.each([undefined, 'tr'])('keeps a table in a cell as its text (rows: %s)', async (rows) => {
    const { values } = await table(`${HEAD}<tr><td><table><tr><td>Tea<tr><td>loose</table><td>4`, { rows });
    expect(values).toEqual([['Tea\nloose', 4]]);
  });

  it('gives selected rows its names, and the cells that reach into them', async () => {
    const { rows } = await table(`${HEAD}<tr><td rowspan=2>Tea<td>4<tr class=new><td>5`, { rows: '.new' });
    expect(rows).toEqual([{ item: 'Tea', price: 5 }]);
  });

  it('is refused if its spans make too many columns', async () => {
    await expect(table(`<tr>${'<td colspan=1000>x'.repeat(3)}`)).rejects.toThrow('limit of 2000 columns');
  });
});

describe('a page', () => {
  const two = `<table id=tea><caption>Teas</caption>${HEAD}<tr><td>Tea<td>4</table><div><table><tr><th>Town<tr><td>Alta</table></div>`;

  it('with several tables lists them, each with a selector', async () => {
    await expect(page(two)).rejects.toThrow(
      /has 2 tables. Choose one with --rows.*\n {2}#tea .*"Teas"\n {2}table:eq\(1\) .*"Town"/,
    );
  });

  it.each(['table:eq(1)', 'div', 'div tbody'])('gives the table that %s names', async (rows) => {
    expect((await page(two, { rows })).rows).toEqual([{ town: 'Alta' }]);
  });

  it('joins selected tables that have the same names', async () => {
    const html = `<table>${HEAD}<tr><td>Tea<td>4</table><table>${HEAD}<tr><td>Rice<td>2</table>`;
    expect((await page(html, { rows: 'table' })).values).toEqual([
      ['Tea', 4],
      ['Rice', 2],
    ]);
  });

  it.each([
    [two, 'table', /"table" matches 2 tables/],
    [two, '#none', /"#none" matches no table or row.*\n {2}#tea/],
    ['<p>Sign in', undefined, /has no <table>.*rowloom extract/],
  ])('is refused (%#)', async (html, rows, message) => {
    await expect(page(html, { rows })).rejects.toThrow(message);
  });

  it('is read from an address, in the encoding that the server names', async () => {
    const body = Buffer.from('<h1>Towns</h1><table><tr><th>Town<tr><td>\xa3\xf3d\xbc</table>', 'latin1');
    const server = await startServer({ '/': { headers: { 'content-type': 'text/html; charset=iso-8859-2' }, body } });
    expect((await loaded(server.url())).rows).toEqual([{ town: 'Łódź' }]);
  });

  it('is refused under the name of a CSV file', async () => {
    const folder = tempFolder({ 'a.csv': '<html><table><tr><td>Sign in' });
    await expect(loaded(join(folder, 'a.csv'))).rejects.toThrow('not CSV or JSON, but HTML');
  });
});

describe('a selection', () => {
  const html = `<table>${HEAD}<tr><td>Tea<td>4<tr><td>Rice<td>2</table>`;

  it('may be a table', async () => {
    expect((await loaded(qp(html, 'table'))).values).toEqual([
      ['Tea', 4],
      ['Rice', 2],
    ]);
  });

  it('may be some of its rows', async () => {
    expect((await loaded(qp(html, 'tr:last'))).rows).toEqual([{ item: 'Rice', price: 2 }]);
  });

  it('may be one of several', async () => {
    expect((await loaded([qp(html), qp(html, 'tr:last')])).values).toHaveLength(3);
  });

  it('is refused if it is empty', async () => {
    await expect(loaded(qp(html, '#none'))).rejects.toThrow('The selection is empty');
  });
});
