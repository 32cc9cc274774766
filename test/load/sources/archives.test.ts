import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RowloomError } from '../../../src/base/errors.js';
import { loadTable } from '../../../src/load/exports.js';
import { loadTables } from '../../../src/load/load-table.js';
import { connectForTest } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { startServer } from '../../support/server.js';
import { fixture, loaded, sheetData, workbookFiles, zip } from './files.js';

const PEOPLE = 'name,age\nAda,36\n';
const ADA = [{ name: 'Ada', age: 36 }];
const MIB = 1024 * 1024;

describe('a zip archive', () => {
  it.each([
    ['is deflated', zip({ 'people.csv': PEOPLE })],
    ['is stored', zip({ 'people.csv': PEOPLE }, { 'people.csv': { method: 0 } })],
    ['is in zip64', zip({ 'people.csv': PEOPLE }, {}, true)],
    ['is gzipped too', zip({ 'people.csv.gz': gzipSync(PEOPLE) })],
    ['has an odd name', zip({ '../people.export': PEOPLE })],
    ['is named like a licence', zip({ 'LICENSE-MIT': 'x', 'notice.txt': 'x', 'license_holders.txt': PEOPLE })],
    ['is text beside a readme', zip({ 'readme.txt': 'Hello', 'people.txt': PEOPLE })],
    [
      'has clutter around it',
      zip({ 'a/': '', 'a/p.csv': PEOPLE, '__MACOSX/a/._p.csv': '\0\x05', 'a/.DS_Store': '\0', LICENSE: 'x' }),
    ],
  ])('gives the one file that %s', async (_, bytes) => {
    expect(await loaded(bytes)).toMatchObject({ rows: ADA, warnings: [] });
  });

  it('names the files that it leaves out', async () => {
    const { warnings } = await loaded(zip({ 'people.csv': PEOPLE, 'blåbær.pdf': '%PDF-' }));
    expect(warnings).toEqual(['the input: Of its files, blåbær.pdf was left out.']);
  });

  it('puts its files into one table, in the order of their names', async () => {
    expect((await loaded(zip({ '10.json': '[{"n":10}]', '9.csv': 'n\n9' }))).values).toEqual([[9], [10]]);
  });

  it('gives a table for each of several files, and its own name to that of one', async () => {
    const folder = tempFolder({
      'shop.zip': zip({ 'x/Orders.csv': 'id\n1', 'x/people.csv': PEOPLE }),
      'Stock.csv.zip': zip({ 'export-0312.csv': 'id\n1' }),
    });
    const tables = await loadTables(':memory:', [join(folder, 'shop.zip'), join(folder, 'Stock.csv.zip')], {});
    expect(tables.map(({ table }) => table)).toEqual(['orders', 'people', 'stock']);
  });

  it('names the file and the line of a bad row', async () => {
    await expect(loaded(zip({ 'a/p.csv': `${PEOPLE}1,2,3\nBo,4` }))).rejects.toThrow('the input/a/p.csv:3:');
  });
});

describe('a bad archive', () => {
  const one = (claims: object) => zip({ 'p.csv': PEOPLE }, { 'p.csv': claims });
  const many = Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}.csv`, PEOPLE]));
  const sheet = workbookFiles(sheetData(['name'], ['Ada']));
  const blanks = gzipSync(Buffer.alloc(MIB, '\n'));
  const gzipBomb = Buffer.concat([gzipSync(PEOPLE), ...Array.from({ length: 70 }, () => blanks)]);
  const ole = Buffer.concat([Buffer.from('d0cf11e0a1b11ae1', 'hex'), Buffer.alloc(70_000)]);

  it.each<[string, Buffer, RegExp]>([
    ['cut short', one({}).subarray(0, -30), /damaged or cut short: the index/],
    ['with a wrong checksum', one({ crc: 1 }), /damaged.*checksum \(CRC\) of p.csv/],
    ['larger than it says', one({ size: 5 }), /p.csv expands past the size/],
    ['smaller than it says', one({ size: 500 }), /p.csv falls short of the size/],
    ['encrypted', one({ flags: 1 }), /is encrypted/],
    ['strongly encrypted', one({ flags: 0x41 }), /is encrypted/],
    ['packed with bzip2', one({ method: 12 }), /compressed with bzip2/],
    ['of a high ratio', one({ size: 4000 * MIB }), /expands to \d+ times its size.*maxExpansion/],
    [
      'whose files together are too large',
      zip(many, Object.fromEntries(Object.keys(many).map((name) => [name, { size: 30 * MIB }]))),
      /maxExpansion/,
    ],
    ['whose files overlap', zip(many, { 'b.csv': { offset: 0 } }), /files overlap/],
    ['inside another', zip({ 'inner.zip': one({}) }), /inner.zip is a zip archive inside another/],
    ['with nothing to load', zip({ 'a.png': '', 'b.pdf': '' }), /no CSV, JSON or .xlsx file. It holds a.png, b.pdf/],
    ['that is empty', zip({}), /It is empty/],
    ['that is a gzip bomb', gzipBomb, /maxExpansion/],
    ['with a gzip bomb in it', zip({ 'p.csv.gz': gzipBomb }), /maxExpansion/],
    ['with a damaged sheet', zip(sheet, { 'xl/sheet.xml': { crc: 1 } }), /checksum \(CRC\) of xl\/sheet.xml/],
    [
      'with a huge table of strings',
      zip(sheet, { 'xl/texts.xml': { size: 4000 * MIB } }),
      /xl\/texts.xml.*maxExpansion/,
    ],
    [
      'of a workbook with a password',
      Buffer.concat([ole, Buffer.from('EncryptedPackage', 'utf16le')]),
      /an encrypted workbook/,
    ],
  ])('%s is refused, and the table keeps its rows', async (_, bytes, message) => {
    const { db } = await loaded(Buffer.from(PEOPLE));
    await expect(loadTable(db, bytes, { table: 't', replace: true })).rejects.toThrow(message);
    expect(db.all('SELECT * FROM t')).toEqual(ADA);
  });

  it.each([
    ['a .gz file', {}],
    ['a compressed answer', { 'Content-Encoding': 'gzip' }],
  ])('is refused as %s from an address, where the client has unpacked it', async (_, headers) => {
    const server = await startServer({ '/p.csv.gz': { headers, body: gzipBomb } });
    await expect(loaded(server.url('/p.csv.gz'))).rejects.toThrow(/p.csv.gz expands to \d+ times.*maxExpansion/);
  });

  it('loads once the limit is raised', async () => {
    const spaces = gzipSync(Buffer.alloc(MIB, ' '));
    const bytes = Buffer.concat([gzipSync(JSON.stringify(ADA)), ...Array.from({ length: 65 }, () => spaces)]);
    expect((await loaded(bytes, { limits: { maxExpansion: 2000 } })).rows).toEqual(ADA);
  });

  it('gives its own rows or a clear error, whichever byte is wrong', async () => {
    const bytes = zip(workbookFiles(sheetData(['name', 'age'], ['Ada', 36])));
    const property = fc.asyncProperty(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
      const changed = Buffer.from(bytes);
      changed[at] ^= bits;
      const outcome = await loaded(changed).catch((error: unknown) => error);
      if (!(outcome instanceof RowloomError)) expect(outcome).toMatchObject({ rows: ADA });
    });
    await fc.assert(property);
  });

  it('stops when it is aborted', async () => {
    const controller = new AbortController();
    const loading = loadTable(connectForTest(':memory:'), fixture('orders.xlsx'), { signal: controller.signal });
    controller.abort(new Error('enough'));
    await expect(loading).rejects.toThrow(/^enough$/);
  });
});

it.each<[string, string | Buffer]>([
  ['(.xls)', readFileSync(fixture('orders.xls'))],
  ['(.ods)', readFileSync(fixture('orders.ods'))],
  ['a spreadsheet saved as XML', readFileSync(fixture('orders.fods'))],
  ['(.xlsb)', zip({ '_rels/.rels': '', 'xl/workbook.bin': '' })],
  ['a Word document', zip({ '_rels/.rels': '', 'word/document.xml': '' })],
  ['Parquet', 'PAR1\x15\x04'],
  ['Parquet', zip({ 'a.parquet': 'PAR1\x15\x04' })],
  ['bzip2', 'BZh91AY&SY'],
  ['xz', '\xfd7zXZ\0'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  ['7z', '7z\xbc\xaf\x27\x1c'],
  ['a tar archive', gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`)],
  ['XML whose root is <urlset>', '<?xml version="1.0"?><urlset></urlset>'],
])('names a format that it does not read: %s', async (name, bytes) => {
  await expect(loaded(typeof bytes === 'string' ? Buffer.from(bytes, 'latin1') : bytes)).rejects.toThrow(name);
});

it.each(['PAR1,PAR2\n1,2', '<DATE>,<OPEN>\n1,2', '<a>\t<b>\t<c>\n1\t2\t</'])('still reads %j as CSV', async (text) => {
  expect((await loaded(Buffer.from(text))).values[0]?.slice(0, 2)).toEqual([1, 2]);
});
