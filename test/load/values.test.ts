import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type LoadTableOptions, loadTable } from '../../src/load/exports.js';
import { tableNameFor } from '../../src/load/names.js';
import { plainValue } from '../../src/load/numbers.js';
import { connectForTest } from '../support/databases.js';
import { loadText as load } from './tables.js';

/** Loads the values as the column `v`, beside a column of words. */
async function column(values: string[], options: LoadTableOptions = {}, delimiter = ',') {
  const text = [`k${delimiter}v`, ...values.map((value) => `x${delimiter}"${value}"`)].join('\n');
  const { columns, all, said } = await load(text, options);
  return { type: columns[1]?.type, values: all.map(({ v }) => v), said };
}

describe('types', () => {
  it.each([
    ['1|-2||0', 'integer', [1, -2, null, 0]],
    ['9007199254740993|1', 'integer', [9007199254740993n, 1]],
    ['1|2.50|.5|1e3|1.5E-03', 'number', [1, 2.5, 0.5, 1000, 0.0015]],
    ['1.234|59.913', 'number', [1.234, 59.913]],
    ['999856014390236.2|1', 'number', [999856014390236.2, 1]],
    ['0.30000000000000004|0.10000000000000001', 'number', [0.30000000000000004, 0.1]],
    ['4,5|1,234|1.234,5|1\u00a0234,5', 'number', [4.5, 1.234, 1234.5, 1234.5]],
    ["1,234.5|1,234|1'234|1,23,456", 'number', [1234.5, 1234, 1234, 123456]],
    ['1,234,567|1,234', 'integer', [1234567, 1234]],
    ['12 500|912 345', 'integer', [12500, 912345]],
    ['(3.1)|3.1-|−3.1|+3.1', 'number', [-3.1, -3.1, -3.1, 3.1]],
    ['TRUE|false|Yes|no', 'boolean', [true, false, true, false]],
    ['Y|N', 'boolean', [true, false]],
    ['WAHR|FALSCH', 'boolean', [true, false]],
    ['2026-03-04|2026/3/4|4 Mar 2026|March 4th, 2026|4. März 2026', 'date', Array(5).fill('2026-03-04')],
    ['03/04/2026|25/04/2026', 'date', ['2026-04-03', '2026-04-25']],
    ['3/4/2026|4/25/2026', 'date', ['2026-03-04', '2026-04-25']],
    [
      '1/31/2026 12:05 AM|2026-02-01|2026-02-01 7:00:01.25',
      'datetime',
      ['2026-01-31T00:05:00', '2026-02-01T00:00:00', '2026-02-01T07:00:01.25'],
    ],
    ['2026-01-01T00:30:00+01:00|2026-01-01 10:00:00 UTC', 'datetime', ['2025-12-31T23:30:00Z', '2026-01-01T10:00:00Z']],
  ])('reads %s as %s', async (values, type, expected) => {
    expect(await column(values.split('|'))).toEqual({ type, values: expected, said: '' });
  });

  it.each([
    '007|12',
    '+4712345678|+4787654321',
    '123456789012345678901234567890|1',
    'A1|B2|1e5',
    'NO|NO',
    'F|F',
    'T|N|Y',
    '1.2.10|1.2.11',
    '2026-02-30|2026-13-01',
    '0x10|Infinity',
    '10:30|11:00',
    ' padded |x',
  ])('keeps %s as text', async (values) => {
    expect(await column(values.split('|'))).toEqual({ type: 'text', values: values.split('|'), said: '' });
  });

  it.each([
    [
      '03/04/2026|05/06/2026',
      /"03\/04\/2026" on line 2 is ambiguous.*--date-order/,
      { dateOrder: 'mdy' },
      ['2026-03-04', '2026-05-06'],
    ],
    ['1,234|12', /"1,234" on line 2 is ambiguous.*--decimal/, { decimal: 'point' }, [1234, 12]],
    ['1,234|12', /--decimal/, { decimal: 'comma' }, [1.234, 12]],
    ['100|1e5', /"1e5" on line 3 may be a code/, { types: { v: 'number' } }, [100, 100000]],
    ['912 345 678|455 123 987', /may be a code/, { types: { v: 'integer' } }, [912345678, 455123987]],
    ['$4.50|5,25 €', /has a unit/, { types: { v: 'number' } }, [4.5, 5.25]],
    ['7%|12.3%', /has a unit/, { types: { v: 'number' } }, [0.07, 0.123]],
    ['4|n/a|5', /"n\/a" on line 3 is not a number.*--null "n\/a"/, { nulls: ['n/a'] }, [4, null, 5]],
    ['kg|4|5', /--skip-line 2/, { skipLines: [2] }, [4, 5]],
    ['20-11-12|21-11-12', /may be a code/, { dateOrder: 'dmy', firstYear: 1900 }, ['1912-11-20', '1912-11-21']],
    ['0.12345678901234567890|1', /would lose digits/, { types: { v: 'number' } }, [0.12345678901234568, 1]],
  ])('keeps %s as text, and names the option that settles it', async (text, warning, options, expected) => {
    const values = text.split('|');
    expect(await column(values)).toEqual({ type: 'text', values, said: expect.stringMatching(warning) });
    expect((await column(values, options as LoadTableOptions)).values).toEqual(expected);
  });

  it.each([
    ['4.5|4,5', {}, /needs a decimal point, but "4,5"/],
    ['25/04/2026|04/25/2026', {}, /has the day first, but/],
    ['03/04/2026|04/25/2026', { dateOrder: 'dmy' }, /contradicts --date-order/],
    ['9007199254740993|0.5', {}, /would lose digits/],
    ['2026-01-01T10:00Z|2026-01-01T10:00', {}, /has a time zone/],
    ['192.168.100.200|192.168.100.201', {}, /may be a code/],
  ])('says why %s has no one reading', async (text, options, warning) => {
    const values = text.split('|');
    expect(await column(values, options as LoadTableOptions)).toEqual({
      type: 'text',
      values,
      said: expect.stringMatching(warning),
    });
  });

  it('doubts 1.234 among semicolons, unless another column settles it', async () => {
    expect(await column(['1.234'], {}, ';')).toMatchObject({
      values: ['1.234'],
      said: expect.stringContaining('--decimal'),
    });
    const { all, said } = await load('a;b;c;d\n1.234;4,5;03/04/2026;25/12/2026');
    expect(all).toEqual([{ a: 1234, b: 4.5, c: '2026-04-03', d: '2026-12-25' }]);
    expect(said).toMatch(/"a" was read with a decimal comma.*\n.*"c" was read day first/);
    expect((await load('a,b\n1.234,"1,2"')).all[0]?.a).toBe('1.234');
  });

  it('says where it chose a century, or may have met serial dates', async () => {
    expect(await column(['1/31/49', '1/31/50'])).toMatchObject({
      values: ['2049-01-31', '1950-01-31'],
      said: expect.stringContaining('--first-year'),
    });
    expect((await load('day\n46085')).said).toContain('--type day=date');
    expect((await load('when\n46085.4375', { types: { when: 'datetime' } })).all).toEqual([
      { when: '2026-03-04T10:30:00' },
    ]);
    expect((await load('day\n46085', { types: { day: 'date' } })).all).toEqual([{ day: '2026-03-04' }]);
  });
});

it('reads plain numbers exactly as JavaScript does', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?\d{1,7}(\.\d{1,8})?$/), (text) => Object.is(plainValue(text), Number(text))),
    { numRuns: 2000 },
  );
});

it.each([
  ['exports/Sales 2026.CSV.gz', 'sales_2026'],
  ['https://ada:secret@shop.example/Stock%20list.json?token=secret', 'stock_list'],
  ['https://ada:secret@shop.example', ''],
])('names a table after %s', (source, name) => {
  expect(tableNameFor(source)).toBe(name);
});

describe('a long file', () => {
  const long = (row: (index: number) => string, last: string) =>
    ['k,v', ...Array.from({ length: 25_000 }, (_, index) => `key ${index},${row(index)}`), `last,${last}`].join('\n');

  it.each([
    [() => '1', '2', 'integer', 1, 2],
    [() => '1', '2.5', 'number', 1, 2.5],
    [() => '1.50', 'soon', 'text', '1.50', 'soon'],
    [() => '1', '1 234', 'integer', 1, 1234],
    [() => '1.234', '4,5', 'number', 1234, 4.5],
    [() => '', 'yes', 'boolean', null, true],
    [() => '2026-03-04', '5 Mar 2026', 'date', '2026-03-04', '2026-03-05'],
    [() => '03/04/2026', '25/04/2026', 'date', '2026-04-03', '2026-04-25'],
  ])('takes its types from its last row too (%#)', async (row, last, type, first, final) => {
    const { all, columns, rows } = await load(long(row, last).replace(',4,5', ',"4,5"'));
    expect([rows, all.length, columns[1]?.type, all[0]?.v, all.at(-1)?.v]).toEqual([
      25_001,
      25_001,
      type,
      first,
      final,
    ]);
  });

  it('may show its encoding only at its end', async () => {
    const { all, said } = await load(
      Buffer.from(
        long(() => 'a', 'café'),
        'latin1',
      ),
    );
    expect([all.at(-1)?.v, said]).toEqual(['café', expect.stringContaining('windows-1252')]);
    const damaged = Buffer.concat([Buffer.from(long(() => 'é', 'x')), Buffer.from([0xff, 0x0a])]);
    await expect(load(damaged)).rejects.toThrow('the input:25002: These bytes are not valid utf-8');
  });
});

describe('columns', () => {
  it('get names that work as classes and parameters', async () => {
    const { columns } = await load(
      `Unit Price,,Größe (m²),2026,name,Name,__proto__,a"b; DROP,${'é'.repeat(50)},\n1,2,3,4,5,6,7,8,9,`,
    );
    expect(columns.map(({ name }) => name).join(' ')).toBe(
      `unit_price column2 größe_m2 _2026 name name_2 __proto__ a_b_drop ${'é'.repeat(29)}`,
    );
  });

  it('are numbered where there is no header, which is worth a warning', async () => {
    expect((await load('a,1\nb,2')).said).toContain('--no-header');
    expect((await load('a,1\nb,2', { header: false })).all[0]).toEqual({ column1: 'a', column2: 1 });
  });

  it('may be named by what is really a title, which is worth a warning', async () => {
    expect((await load('Stock,\nname,colour\nTea,green')).said).toContain('If it is a title, pass --header 2.');
    expect((await load('Stock list\n\nname\nTea')).said).toContain('--header 3');
    expect((await load('Shop,North\nBy,Ada\n\nname,price\nTea,4')).said).toContain('--header 4');
    expect((await load('"a\nb",c\nd,e\nf,g')).said).toBe('');
  });

  it('keep a header that is repeated, and say so', async () => {
    expect((await load('a,b\nx,y\na,b\nz,w')).said).toMatch(/Line 3 repeats the column names.*--skip-line 3/);
  });

  it('keep a row of totals, and say so', async () => {
    expect(await load('a,b\nx,1\nTotal,1')).toMatchObject({ rows: 2, said: expect.stringContaining('--skip-line 3') });
  });

  it('keep separate accents, and say so', async () => {
    expect(await load('a\ne\u0301')).toMatchObject({
      all: [{ a: 'e\u0301' }],
      said: expect.stringContaining('--normalize'),
    });
    expect(await load('a\ne\u0301', { normalize: true })).toMatchObject({ all: [{ a: '\u00e9' }], said: '' });
  });

  it('keep spaces and quotes when asked', async () => {
    expect((await load('a,b\n x ,"y"', { trim: false, quotes: false })).all).toEqual([{ a: ' x ', b: '"y"' }]);
  });
});

describe('JSON', () => {
  const ROWS = '{"id":1,"at":{"n":1.0,"big":12345678901234567890}},{"Tags":[1],"id":2,"at":null}';
  const EXPECTED = [
    { id: 1, at: '{"n":1.0,"big":12345678901234567890}', tags: null },
    { id: 2, at: null, tags: '[1]' },
  ];

  it.each([
    [`[${ROWS}]`, {}],
    [`[${ROWS}]`, { from: 'jsonl' }],
    [`{"data": [\n${ROWS}\n]}`, {}],
    [`{"count":2,"errors":[],"data":[${ROWS}],"next":null}`, {}],
    [`{"other":[{"x":1}],"a":{"b":[${ROWS}]}}`, { rows: 'a.b' }],
    [ROWS.replace('},{', '}\r\n\r\n{'), {}],
    [Buffer.from(`\uFEFF[${ROWS}]`, 'utf16le'), {}],
  ])('finds the rows of %s', async (text, options) => {
    expect((await load(text, options)).all).toEqual(EXPECTED);
  });

  it('keeps strings as strings, and every digit', async () => {
    const { all } = await load(
      '[{"a":"12","b":"true","c":123456789012345678901234567890,"d":1.234,"e":"4 Mar 2026","f":"","a":1e5}]',
    );
    expect(all).toEqual([
      { a: '12', b: 'true', c: '123456789012345678901234567890', d: 1.234, e: '2026-03-04', f: '', a_2: 100000 },
    ]);
  });

  it('takes one object, values and arrays as rows', async () => {
    expect((await load('{"a":1,"b":[2]}')).all).toEqual([{ a: 1, b: '[2]' }]);
    expect((await load('[1,2]')).all).toEqual([{ value: 1 }, { value: 2 }]);
    expect((await load('[["a","b"],[1,2]]')).all).toEqual([{ a: 1, b: 2 }]);
  });

  it('streams a wrapped array that is longer than a record may be, with a key that turns up last', async () => {
    const text = `{"rows":[${`{"a":"${'x'.repeat(90)}"},\n`.repeat(15_000)}{"b":1}]}`;
    const { all } = await load(text, { limits: { maxRecordBytes: 1000 } });
    expect([all.length, all.at(-1)]).toEqual([15_001, { a: null, b: 1 }]);
  });
});

it.each([
  ['', 'the input is empty'],
  [',,\n,,\n', 'the input is empty'],
  ['[]', 'has no columns'],
  ['a,b\n1,2\n3', 'the input:3: This is not valid CSV: this row has 1 field'],
  ['PK\x03\x04…', 'is damaged or cut short'],
  ['<?xml version="1.0"?><a/>', 'rowloom extract'],
  [Buffer.from([0x1f, 0x8b, 8, 0]), 'Cannot unzip'],
  ['[{"a":1},\n {"a":NaN}]', 'the input:2:7: This is not valid JSON: expected a value, but found "NaN". Write null'],
  ['[{"a":1},\n]', 'the input:2:1: This is not valid JSON: a comma stands before'],
  ['[{"a":1}', 'it ends where a comma or "]" should follow'],
  ['[{"a":1},', 'it ends where a value should follow'],
  ['[1]\n[2]', '--from jsonl'],
  ['{"a":[{"x":1}],"b":[{"y":1}]}', 'Both "a" and "b" hold rows. Choose one with --rows'],
  [JSON.stringify(Array.from({ length: 2001 }, (_, index) => ({ [`k${index}`]: 1 }))), 'limit of 2000 columns'],
])('refuses what it cannot load (%#)', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

it.each([
  [{ dateorder: 'dmy' }, 'Did you mean "dateOrder"?'],
  [{ types: { a: 'int' } }, 'The type of "a" must be one of'],
  [{ types: { prise: 'text' } }, 'Did you mean "price"?'],
  [{ key: 'prise' }, 'The key "prise" is not a column'],
  [{ table: undefined }, 'no name to give the table'],
  [{ limits: { maxRecordBytes: 1000 } }, 'the input:2: The row that starts here is too large'],
])('checks the option %j', async (options, message) => {
  await expect(load(`price\n"${'x'.repeat(200_000)}"`, options as LoadTableOptions)).rejects.toThrow(message);
});

describe('values that only look like numbers or dates', () => {
  const named = (name: string, values: string[], options: LoadTableOptions = {}) =>
    load([`k,${name}`, ...values.map((value) => `x,"${value}"`)].join('\n'), options);

  it.each([
    ['v', '1.10|1.1|2.0', 'number'],
    ['app_version', '1.9|1.10', 'number'],
    ['section', '1.1|1.2', 'number'],
    ['icd_code', '250.00|250.0', 'number'],
    ['tag_ids', '101,102,103|104,105|7', 'number'],
    ['v', '10.100.200.123|10.120.130.140', 'integer'],
    ['version', '2024.1.2|2024.3.1', 'date'],
    ['v', '2026-03-25 10:00-11:00|2026-03-26 9:00-10:30', 'datetime'],
  ] as const)('keeps %s = %s as text, and names the flag', async (name, written, type) => {
    const values = written.split('|');
    const { all, said } = await named(name, values);
    expect(all.map((row) => row[name])).toEqual(values);
    expect(said).toContain(`--type ${name}=${type}`);
    expect((await named(name, values, { types: { [name]: type } })).columns[1]?.type).toBe(type);
  });

  it.each([
    ['v', '1.9|1.10', [1.9, 1.1], /"1.10" on line 3 lost its last 0/],
    ['v', '1,2|3,4', [1.2, 3.4], /If it holds lists/],
    ['v', '1.10|1.25', [1.1, 1.25], /^$/],
    ['unit_price', '4.50|4.5', [4.5, 4.5], /^$/],
    ['version', '1|2', [1, 2], /^$/],
  ])('reads %s = %s as numbers, and warns where they may be none', async (name, written, numbers, warning) => {
    const { all, said } = await named(name, written.split('|'));
    expect(all.map((row) => row[name])).toEqual(numbers);
    expect(said).toMatch(warning);
  });

  it.each(['my_size', 'My Size', 'MYSIZE'])('does not warn of lists once %s has been given a type', async (name) => {
    const { all, said } = await load('k,My Size\nx,"1,2"\nx,"3,4"', { types: { [name]: 'number' } });
    expect(all.map((row) => row.my_size)).toEqual([1.2, 3.4]);
    expect(said).toBe('');
  });

  it('writes no year 10000', async () => {
    expect((await column(['9999-12-31T23:59:59-05:00'])).values).toEqual(['9999-12-31T23:59:59-05:00']);
  });

  it('says so when it rewrites dates for a column of text', async () => {
    const db = connectForTest(':memory:');
    db.exec('CREATE TABLE t (k TEXT, v TEXT)');
    const { warnings } = await loadTable(db, Buffer.from('k,v\nx,2024.1.2'), { table: 't' });
    expect(warnings.join()).toContain('--type v=text keeps them as written');
  });
});
