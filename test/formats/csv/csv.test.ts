import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/base/limits.js';
import { RecordScanner } from '../../../src/formats/csv/scanner.js';
import { qp } from '../../../src/rowloom.js';

const rows = (input: string | Uint8Array, options = {}) =>
  JSON.parse(qp(input, { type: 'csv', ...options }).serialize('json'));
const csv = (value: unknown, options = {}) => qp(JSON.stringify(value), { type: 'json' }).serialize('csv', options);

describe('reading', () => {
  const EXPECTED = [
    { name: 'Crème', 'unit price': '1,50 €' },
    { name: 'a "b"\nc', 'unit price': '007' },
  ];
  const COMMAS = 'name,unit price\nCrème,"1,50 €"\n"a ""b""\nc",007\n';
  const SEMICOLONS = 'name;unit price\r\nCrème;1,50 €\r\n"a ""b""\r\nc";007\r\n';

  it.each([
    ['commas', COMMAS],
    ['a UTF-8 mark', Buffer.from(`\uFEFF${COMMAS}`)],
    ['semicolons and decimal commas', SEMICOLONS],
    ['a space after each comma', 'name, unit price\nCrème, "1,50 €"\n"a ""b""\nc", 007'],
    ['a sep= line', `sep=;\r\n${SEMICOLONS}`],
    ['UTF-16 with tabs', Buffer.from(`\uFEFF${SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le')],
    ['windows-1252', Buffer.from(SEMICOLONS.replace('€', '\x80'), 'latin1')],
    ['empty rows and columns', ';;\nname; unit price;\n\nCrème;1,50 €;\n;;\n"a ""b""\nc";007;'],
  ])('reads %s', (_, input) => {
    expect(rows(input)).toEqual(EXPECTED);
  });

  it.each([
    ['note\nx; y\nplain', [{ note: 'x; y' }, { note: 'plain' }]],
    ['note\none\n\na|b', [{ note: 'one' }, { note: 'a|b' }]],
    ['Total:;id;\na;b;c', [{ 'Total:': 'a', id: 'b', column3: 'c' }]],
    [
      ',city,size\na,Oslo,none\nb,Bergen,2',
      [
        { column1: 'a', city: 'Oslo', size: 'none' },
        { column1: 'b', city: 'Bergen', size: '2' },
      ],
    ],
  ])('takes no header for a title in %j', (input, expected) => {
    expect(rows(input)).toEqual(expected);
  });

  it.each([
    'Stock list,\nname,price\nTea,4\n',
    'Stock\nname;price\nTea;4\n',
    'Stock, March\n\nname\tprice\nTea\t4\n',
    '# Saved: 2026-01-02\n# By: a, b, c\nname,price\nTea,4\n',
    'Shop:,North\n,\nname,price\nTea,4\n',
    '```csv\nname,price\nTea,4\n```\n',
    ',,\n,Stock list,\n,name,price\n,Tea,4\n',
  ])('finds the header in %j', (text) => {
    expect(rows(text)).toEqual([{ name: 'Tea', price: '4' }]);
  });

  it('says what it skipped, and takes the line of the header from the caller', () => {
    const warnings: string[] = [];
    const text = 'Stock list,,\na,b,c\nd,e,f';
    expect(rows(text, { onWarning: (warning: string) => warnings.push(warning) })).toEqual([
      { a: 'd', b: 'e', c: 'f' },
    ]);
    expect(warnings).toEqual([expect.stringMatching(/from line 2.*"Stock list".*title/)]);
    expect(rows(text, { header: 1 })).toHaveLength(2);
    expect(rows('"a title\nx,y\n1,2', { header: 2 })).toEqual([{ x: '1', y: '2' }]);
    expect(() => rows(text, { header: 4 })).toThrow('line 4: There are no column names on this line');
  });

  it.each([
    ['name;price, EUR\nTea;4,50\n', [{ name: 'Tea', 'price, EUR': '4,50' }]],
    ['a, x;b, y\n1,5;2,5\n', [{ 'a, x': '1,5', 'b, y': '2,5' }]],
    ['id,n,a|b\n1,x,c|d\n', [{ id: '1', n: 'x', 'a|b': 'c|d' }]],
    ['price\n4,50\n5,10\n', [{ price: '4,50' }, { price: '5,10' }]],
    ['full name\nLee, Ada\nRay, Bo\n', [{ 'full name': 'Lee, Ada' }, { 'full name': 'Ray, Bo' }]],
    [',name\n0,Tea\n', [{ column1: '0', name: 'Tea' }]],
    ['a,b,\nx,y,z\n', [{ a: 'x', b: 'y', column3: 'z' }]],
    [
      'part,n\n5" nail,2\n6" x 2",3',
      [
        { part: '5" nail', n: '2' },
        { part: '6" x 2"', n: '3' },
      ],
    ],
    ['a\tb\n"Best" pipe\t"x\ty"\n', [{ a: '"Best" pipe', b: 'x\ty' }]],
    [Buffer.from('a,b\n1,é', 'utf16le'), [{ a: '1', b: 'é' }]],
  ])('divides %j rightly', (text, expected) => {
    expect(rows(text)).toEqual(expected);
  });

  it('takes short rows and stray quotes when it is forgiving', () => {
    expect(rows('a,b\n"x"y,1\nz', { forgiving: true })).toEqual([
      { a: '"x"y', b: '1' },
      { a: 'z', b: '' },
    ]);
  });

  it('gives the same records however the text is cut into pieces', () => {
    const scanned = (pieces: string[], delimiter: string, style: 'double' | 'backslash') => {
      const scanner = new RecordScanner({ delimiter, trim: 'both', quotes: 'loose', escape: style }, 1, DEFAULT_LIMITS);
      return pieces.flatMap((piece, index) => {
        const { rows, lines } = scanner.scan(piece, index === pieces.length - 1);
        return rows.map((fields, row) => [lines[row], ...fields]);
      });
    };
    const pieces = fc.array(fc.string({ unit: fc.constantFrom(...'aa,, ""\\\r\n'), maxLength: 5 }), { minLength: 1 });
    fc.assert(
      fc.property(
        pieces,
        fc.constantFrom(',', ',,', ' '),
        fc.constantFrom('double', 'backslash'),
        (cut, delimiter, style) => {
          expect(scanned(cut, delimiter, style)).toEqual(scanned([cut.join('')], delimiter, style));
        },
      ),
      { numRuns: 2000 },
    );
  });

  it('takes the word of the caller', () => {
    expect(
      rows(Buffer.from([0xe4, 0xe0, 0x3a, 0x2c]), { encoding: 'windows-1251', delimiter: ':', header: false }),
    ).toEqual([['да', ',']]);
  });

  it('points at a stray byte in UTF-8, rather than garble the rest', () => {
    expect(() => rows(Buffer.concat([Buffer.from('a\nöé\n'), Buffer.from([0xff])]))).toThrow(
      'line 3, column 1: These bytes are not valid utf-8',
    );
  });

  it('keeps every column apart', () => {
    expect(rows(',a,a,a_2,column1\n1,2,3,4,5')).toEqual([{ column1_2: '1', a: '2', a_3: '3', a_2: '4', column1: '5' }]);
    expect(rows('')).toEqual([]);
  });

  it('can be searched', () => {
    expect(qp(COMMAS, { type: 'csv' }).find('unitprice').last().text()).toBe('007');
  });

  it.each([
    ['a,b\n1,2\n3,4,5\n', 'line 3: This is not valid CSV: this row has 3 fields, but the header on line 1 has 2'],
    ['a,b\r\n"1\r\n",2\r\n3\r\n', 'line 4: This is not valid CSV: this row has 1 field,'],
    ['a,b\n1,2\n3,"4\n5,6\n7,8', 'line 3: This is not valid CSV: a quote in the row that starts here is never closed'],
    ['a,b\n"1"x,2', 'line 2: This is not valid CSV: text follows a closing quote'],
    ['a,b\n1,2,3\n4,5,6', 'line 2: This is not valid CSV: this row has 3 fields, but the header on line 1 has 2'],
    ['a,b,c\nx,y,z,w\np,q,r,s', 'line 2: This is not valid CSV: this row has 4 fields'],
    ['name\nAda\nBo,Cy\nDi', 'line 3: This is not valid CSV: this row has 2 fields'],
    ['PK\u0003\u0004\0', 'Save a spreadsheet as CSV first'],
  ])('says where %j breaks', (text, message) => {
    expect(() => rows(text)).toThrow(message);
  });
});

describe('writing', () => {
  it('flattens objects, with columns in the order first seen', () => {
    expect(
      csv({
        data: [
          { id: 1, at: { city: 'A, B' } },
          { id: null, tags: [1, 2], ok: false },
        ],
      }),
    ).toBe('id,at.city,tags,ok\n1,"A, B",,\n,,"[1,2]",false\n');
    expect(csv([[1, 2], [3]], { delimiter: ';' })).toBe('1;2\n3\n');
    expect(csv(['a', 'b'], { header: false })).toBe('a\nb\n');
  });

  it('writes the records of XML, found or selected', () => {
    const shop = qp(
      '<shop xmlns="urn:s"><list><jar id="1"><of>oats</of><kg unit="g">5</kg></jar><jar id="2"><of/></jar></list></shop>',
      { type: 'xml' },
    );
    expect(shop.serialize('csv')).toBe('id,of,kg.unit,kg\n1,oats,g,5\n2,,,\n');
    expect(shop.find('jar').serialize('csv')).toBe(shop.serialize('csv'));
    expect(shop.find('jar').first().serialize('tsv')).toBe('id\tof\tkg.unit\tkg\n1\toats\tg\t5\n');
  });

  it('keeps a spreadsheet from running text, and leaves numbers alone', () => {
    const cells = [['=A1', '@x', '+cmd|x', -5, '+44 20 7946']];
    expect(csv(cells)).toBe("'=A1,'@x,\"'+cmd|x\",-5,+44 20 7946\n");
    expect(csv(cells, { escapeFormulas: false })).toBe('=A1,@x,"+cmd|x",-5,+44 20 7946\n');
  });

  it('reads back what it writes, with any delimiter', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'aé ,;|\t"\n') });
    const table = fc.array(fc.record({ id: fc.constant('1'), 'b,c': cell, d: cell }, { noNullPrototype: true }), {
      minLength: 1,
    });
    fc.assert(
      fc.property(table, fc.constantFrom(',', ';', '\t', '|'), (value, delimiter) => {
        expect(rows(csv(value, { delimiter, escapeFormulas: false }))).toEqual(value);
      }),
    );
  });
});
