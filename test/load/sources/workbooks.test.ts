import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { loadTable } from '../../../src/load/exports.js';
import { connectForTest, dialects, freshDatabase } from '../../support/databases.js';
import { fixture, loaded, sheetData, type WorkbookParts, workbook, workbookFiles, zip } from './files.js';

const ORDERS = [
  [
    1,
    'Ada & Co',
    '007',
    '0150',
    0.1,
    0.3,
    '2026-03-25',
    '2026-03-26T14:30:00',
    '09:05:00',
    '36:30:00',
    3,
    true,
    'No. 1',
  ],
  [
    2,
    'Bø\nNord',
    '12',
    '5003',
    1200,
    3600,
    '1999-12-31',
    '2026-04-02T00:00:00',
    '23:59:00',
    '01:00:00',
    40,
    false,
    'No. 2',
  ],
];

const valueOfCell = async (cell: string, parts?: WorkbookParts) =>
  (await loaded(workbook(sheetData(['id', 'value'], [1, cell]), parts))).values[0]?.[1];

describe('a workbook that LibreOffice wrote', () => {
  it.each(['orders.xlsx', 'orders-1904.xlsx'])('keeps the values of %s', async (name) => {
    const { values, warnings } = await loaded(fixture(name), { sheet: 'Orders' });
    expect(values).toEqual(ORDERS);
    expect(warnings).toEqual([]);
  });

  it.each(['orders.xlsx', 'orders-1904.xlsx'])('keeps the days before March 1900 in %s', async (name) => {
    const { values } = await loaded(fixture(name), { sheet: 'early' });
    expect(values.flat()).toEqual(['1850-06-01', '1900-01-01', '1900-02-28', '1900-03-01']);
  });

  for (const { dialect, skip } of dialects) {
    it.skipIf(skip)(`gives its columns their types on ${dialect}`, async () => {
      const db = connectForTest(await freshDatabase(dialect));
      const { table, columns } = await loadTable(db, fixture('orders.xlsx'));
      expect(table).toBe('orders');
      expect(columns.map(({ type }) => type).join(' ')).toBe(
        'integer text text text number number date datetime text text integer boolean text',
      );
      expect((await db.resultAsync('SELECT zip, total FROM orders ORDER BY 1')).rows).toEqual([
        ['0150', 0.3],
        ['5003', 3600],
      ]);
    });
  }

  it('names the sheets with cells that it left out', async () => {
    const { values, warnings } = await loaded(fixture('orders.xlsx'));
    expect(values).toEqual(ORDERS);
    expect(warnings).toEqual([expect.stringContaining('"Orders", and "Report", "Early" (hidden) left out. --sheet')]);
  });

  it('reads a report with a title, merged cells, an error and a note', async () => {
    const { rows, warnings } = await loaded(fixture('orders.xlsx'), { sheet: 2 });
    expect(rows).toEqual([
      { region: 'North', town: 'Bodø', _2026_units: 5, _2026_share: 0.25 },
      { region: 'North', town: 'Alta', _2026_units: 15, _2026_share: null },
    ]);
    expect(warnings.join('\n')).toMatch(/D6 holds the error "#DIV\/0!".*\n.*"Sales by region".*\n.*Line 8 \("Source/);
  });

  it.each([
    ['Reprot', /no sheet "Reprot". Its sheets are "Orders", "Report".*\nDid you mean "Report"/],
    [4, /no sheet 4/],
    ['Empty', /The sheet "Empty" .* is empty/],
  ])('refuses the sheet %s', async (sheet, message) => {
    await expect(loaded(fixture('orders.xlsx'), { sheet })).rejects.toThrow(message);
  });

  it.each([
    ['gzipped', gzipSync],
    ['in a zip archive', (bytes: Buffer) => zip({ 'a/orders.xlsx': bytes })],
  ])('is read %s', async (_, pack) => {
    expect((await loaded(pack(readFileSync(fixture('orders.xlsx'))))).values).toEqual(ORDERS);
  });
});

describe('a cell', () => {
  it.each([
    [14, '46106', '2026-03-25'],
    [14, '46106.5', '2026-03-25T12:00:00'],
    [14, '1', '1900-01-01'],
    [14, '59', '1900-02-28'],
    [14, '60', '1900-02-29'],
    [14, '61', '1900-03-01'],
    [14, '2958465', '9999-12-31'],
    [14, '20260325', 20260325],
    [31, '46106', '2026-03-25'],
    [22, '46106.999999999', '2026-03-26T00:00:00'],
    [21, '0.604166666666667', '14:30:00'],
    [20, '46106.25', '2026-03-25T06:00:00'],
    [46, '-1.5', '-36:00:00'],
    [47, '0.000708912037', '00:01:01.250'],
    [10, '0.125', 0.125],
    [49, '12', 12],
    ['[$-409]mmmm\\ d\\,\\ yyyy;@', '46106', '2026-03-25'],
    ['mmm', '46106', '2026-03-25'],
    ['yyyy"年"m"月"', '46106', '2026-03-25'],
    ['h:mm AM/PM', '0.75', '18:00:00'],
    ['[mm]:ss', '0.0625', '01:30:00'],
    ['0.00E+00', '46106', 46106],
    ['[Red]#,##0 "days";[Yellow]\\d0', '46106', 46106],
    ['#,##0.00 [$DKK-406]', '46106', 46106],
    ['General" h"', '2', 2],
    ['00000', '150', '00150'],
  ])('with the format %s reads %s as %s', async (format, stored, expected) => {
    expect(await valueOfCell(`<c s="1"><v>${stored}</v></c>`, { formats: [format] })).toBe(expected);
  });

  it('counts days from 1904 where the workbook says so', async () => {
    expect(await valueOfCell('<c s="1"><v>0</v></c>', { formats: [14], properties: 'date1904="1"' })).toBe(
      '1904-01-01',
    );
  });

  it.each([
    ['<c><v>0.30000000000000004</v></c>', 0.3],
    ['<c><v>1.1000000000000001E-3</v></c>', 0.0011],
    ['<c><v>36.0</v></c>', 36],
    ['<c><v>1234567890123456</v></c>', 1234567890123456],
    ['<c t="b"><v>0</v></c>', false],
    ['<c><f>1+1</f><v>2</v></c>', 2],
    ['<c t="str"><f>"4"&amp;"2"</f><v>42</v></c>', '42'],
    ['<c t="d"><v>2026-03-25</v></c>', '2026-03-25'],
    ['<c t="d" s="1"><v>2026-03-25T00:00:00.000Z</v></c>', '2026-03-25'],
    ['<c t="d"><v>2026-03-25T14:30:05.25</v></c>', '2026-03-25T14:30:05.250'],
    ['<c t="d"><v>14:30:00</v></c>', '14:30:00'],
    ['<c t="d" s="2"><v>1899-12-31T14:30:00</v></c>', '14:30:00'],
    ['<c t="inlineStr"><is><r><rPr><b/></rPr><t>a </t></r>\n <r><t>&lt;b&#62;</t></r></is></c>', 'a <b>'],
    ['<c t = \'inlineStr\' x="a>b"><!-- <v> --><is><t><![CDATA[1 < 2]]></t ></is></c>', '1 < 2'],
    ['<c t="s"><v>0</v></c>', '東京'],
    ['<c t="s"><v>1</v></c>', 'a\nb_x000D_😀'],
  ])('%s is %s', async (cell, expected) => {
    const strings = ['<t>東京</t><rPh><t>トウキョウ</t></rPh>', '<t>a_x000D_\nb_x005F_x000D__xD83D__xDE00_</t>'];
    expect(await valueOfCell(cell, { strings, formats: [14, 21] })).toBe(expected);
  });

  it('is NULL, with a warning, if its formula has no result', async () => {
    const { values, warnings } = await loaded(
      workbook(sheetData(['a', 'b'], [1, '<c><f>A2</f><v/></c>'], [2, '<c><f>A3</f></c>'])),
    );
    expect(values).toEqual([
      [1, null],
      [2, null],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/B2 holds a formula with no saved result.*like 1 more cell/)]);
  });
});

describe('a sheet', () => {
  it('may be sparse, and start anywhere', async () => {
    const text = (at: string, word: string) => `<c r="${at}" t="inlineStr"><is><t>${word}</t></is></c>`;
    const data = `<row r="3">${text('C3', 'a')}${text('D3', 'b')}${text('AA3', 'c')}</row>
      <row r="4"><c r="C4"><v>1</v></c><c><v>2</v></c><c r="XFD4" s="0"/></row><row r="900000"><c r="AA900000"><v>3</v></c></row>`;
    expect((await loaded(workbook(data))).rows).toEqual([
      { a: 1, b: 2, c: null },
      { a: null, b: null, c: 3 },
    ]);
  });

  it('may have prefixes, and be UTF-16', async () => {
    const files = Object.entries(workbookFiles(sheetData(['name'], ['Bø']))).map(([name, xml]) => [
      name,
      Buffer.from(`\ufeff${xml.replace(/<(\/?)(?=\w)/g, '<$1x:')}`, 'utf16le'),
    ]);
    expect((await loaded(zip(Object.fromEntries(files)))).rows).toEqual([{ name: 'Bø' }]);
  });

  it('gives the same rows wherever its chunks end', async () => {
    const rows = Array.from({ length: 12_000 }, (_, id) => [id, `é${'&amp;'.repeat(id % 7)}`]);
    const { values } = await loaded(workbook(sheetData(['id', 'text'], ...rows, [0.5, 'last', 'wider'])));
    expect(values).toEqual([
      ...rows.map(([id]) => [id, `é${'&'.repeat(Number(id) % 7)}`, null]),
      [0.5, 'last', 'wider'],
    ]);
  });

  it('finds strings in a table that is too large to hold', async () => {
    const texts = Array.from({ length: 600 }, (_, id) => `${id}é`.padEnd(30_000, '.'));
    const data = sheetData(['text'], ...[599, 0, 560].map((id) => [`<c t="s"><v>${id}</v></c>`]));
    const { values } = await loaded(workbook(data, { strings: texts.map((text) => `<t>${text}</t>`) }));
    expect(values.flat()).toEqual([texts[599], texts[0], texts[560]]);
  });

  it('is preferred to a cover sheet before it', async () => {
    const files = workbookFiles(sheetData(['item', 'count'], ['Tea', 4]));
    files['xl/cover.xml'] = `<worksheet><sheetData>${sheetData(['Exported today'])}</sheetData></worksheet>`;
    files['xl/book.xml'] = files['xl/book.xml'].replace('<sheets>', '$&<sheet name="Cover" r:id="c"/>');
    const cover = '$&<Relationship Id="c" Type="urn:any/worksheet" Target="cover.xml"/>';
    files['xl/_rels/book.xml.rels'] = files['xl/_rels/book.xml.rels'].replace('<Relationships>', cover);
    expect(await loaded(zip(files))).toMatchObject({
      values: [['Tea', 4]],
      warnings: [expect.stringContaining('"Cover" left out')],
    });
  });

  const titled = workbook(sheetData(['Stock list'], [], ['item', 'count'], ['', 'pcs'], ['Tea', 4], ['Rice', 2]));

  it('takes --header and --skip-line by the numbers of its rows', async () => {
    const { rows, warnings } = await loaded(titled, { header: 3, skipLines: [4] });
    expect(rows).toEqual([
      { item: 'Tea', count: 4 },
      { item: 'Rice', count: 2 },
    ]);
    expect(warnings).toEqual([]);
  });

  it('may have no header', async () => {
    expect((await loaded(workbook(sheetData(['Tea', 4])), { header: false })).rows).toEqual([
      { column1: 'Tea', column2: 4 },
    ]);
  });

  it('keeps a last row that has only its first cell', async () => {
    expect((await loaded(workbook(sheetData(['item', 'count'], ['Tea', 4], ['Rice'])))).values).toEqual([
      ['Tea', 4],
      ['Rice', null],
    ]);
  });

  it('keeps what looks like a note, if rows follow it', async () => {
    const { values } = await loaded(
      workbook(sheetData(['item', 'count'], ['Tea', 4], [], ['Note: sold out'], ['Rice', 2])),
    );
    expect(values).toEqual([
      ['Tea', 4],
      ['Note: sold out', null],
      ['Rice', 2],
    ]);
  });

  it('joins the names of groups to those of their columns', async () => {
    const data = sheetData([null, 'Q1', null, 'Q2'], ['Town', 'In', 'Out', 'In', 'Out'], ['Alta', 1, 2, 3, 4]);
    expect((await loaded(workbook(data, { merges: ['B1:C1', 'D1:E1'] }))).names).toEqual([
      'town',
      'q1_in',
      'q1_out',
      'q2_in',
      'q2_out',
    ]);
  });

  it('does not take the first row for part of a merged header', async () => {
    const data = sheetData(['Name', null, 'Town'], ['Ada', 'King', 'Alta']);
    expect((await loaded(workbook(data, { merges: ['A1:B1'] }))).rows).toEqual([
      { name: 'Ada', name_2: 'King', town: 'Alta' },
    ]);
  });

  it('has one column for cells that are merged to look wider', async () => {
    const data = sheetData(['Sum', null, 'Town'], [5, null, 'Alta']);
    expect((await loaded(workbook(data, { merges: ['A1:B1', 'A2:B2'] }))).rows).toEqual([{ sum: 5, town: 'Alta' }]);
  });

  it.each([
    ['', /the input is empty/],
    ['<row r="99999999999"><c><v>1</v></c></row>', /damaged.*no sheet has a row "99999999999"/],
    ['<row><c r="ZZZZZZZZ1"><v>1</v></c></row>', /damaged.*no sheet has a cell "ZZZZZZZZ1"/],
    ['<row><c r="XFD1"><v>1</v></c></row>', /limit of 2000 columns/],
    ['<row><c t="s"><v>7</v></c></row>', /damaged.*A1 refers to a text that is missing/],
    ['<row><c><v>1</c></row>', /damaged.*xl\/sheet.xml.*does not match <v>/],
    ['<row r=1/>', /damaged.*no quotes/],
    ['<!DOCTYPE a [<!ENTITY b "c">]>', /damaged.*DTD/],
    ['<row><!-- ', /damaged.*ends too soon/],
    ['<a>'.repeat(600), /maxDepth/],
  ])('is refused (%#)', async (data, message) => {
    await expect(loaded(workbook(data))).rejects.toThrow(message);
  });

  it('is refused if one long string fills every cell', async () => {
    const data = sheetData(['text'], ...Array.from({ length: 100 }, () => ['<c t="s"><v>0</v></c>']));
    await expect(loaded(workbook(data, { strings: [`<t>${'x'.repeat(1e6)}</t>`] }))).rejects.toThrow('maxExpansion');
  });

  it('is refused if one string passes the limit of a record', async () => {
    const bytes = workbook(sheetData(['text']), { strings: ['<r><t>x</t></r>'.repeat(30_000)] });
    await expect(loaded(bytes, { limits: { maxRecordBytes: 100_000 } })).rejects.toThrow('maxRecordBytes');
  });
});
