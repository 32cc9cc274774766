// Random tables, saved in random styles, load back equal.
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { connect } from '../../src/db/connect.js';
import { loadTable } from '../../src/load/exports.js';

const word = fc.string({ unit: fc.constantFrom(...'abé€ ,;|\t"\n\'7'), maxLength: 8 }).map((text) => `x${text}x`);
const VALUES = {
  text: fc.oneof(word, fc.constantFrom('007', '+4712345678', '5" nail', '1e5')),
  integer: fc.integer({ min: -99_999_999, max: 99_999_999 }),
  number: fc.integer({ min: -99_999_999, max: 99_999_999 }).map((cents) => cents / 100),
  boolean: fc.boolean(),
  date: fc.integer({ min: -20_000, max: 40_000 }).map((day) => new Date(day * 86_400_000).toISOString().slice(0, 10)),
};
/** A first row that leaves no column ambiguous. */
const FIRST = { text: 'word', integer: -1234567, number: 1234.5, boolean: true, date: '2026-12-25' };
type Type = keyof typeof VALUES;

const table = fc
  .array(fc.constantFrom(...(Object.keys(VALUES) as Type[])), { minLength: 1, maxLength: 5 })
  .map((types): Type[] => ['integer', ...types])
  .chain((types) => {
    const row = fc.tuple(...types.map((type, at) => (at === 0 ? VALUES.integer : fc.option<unknown>(VALUES[type]))));
    return fc
      .array(row, { maxLength: 8 })
      .map((rows) => ({ types, rows: [types.map((type) => FIRST[type]), ...rows] }));
  });

const named = (locale: string, month: 'long' | 'short') =>
  new Intl.DateTimeFormat(locale, { day: 'numeric', month, year: 'numeric', timeZone: 'UTC' });
const DATES = [
  (day: string) => day,
  (day: string) => day.replaceAll('-', '/'),
  (day: string) => day.split('-').reverse().join('.'),
  ...['en-US', 'en-GB'].map((locale) => new Intl.DateTimeFormat(locale, { timeZone: 'UTC' })),
  named('en-US', 'long'),
  named('en-GB', 'short'),
  named('de', 'long'),
];

const style = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf8', 'bom', 'utf16', 'windows-1252'),
  above: fc.constantFrom('', 'title', 'padded title', 'sep'),
  marks: fc.constantFrom(['', '.'], [',', '.'], ['', ','], ['.', ','], ['\u00a0', ','], ["'", '.']),
  truths: fc.constantFrom(['true', 'false'], ['TRUE', 'FALSE'], ['Yes', 'No'], ['WAHR', 'FALSCH']),
  date: fc.nat(DATES.length - 1),
  quotesAll: fc.boolean(),
  padding: fc.constantFrom('', ' '),
  hasEmptyRows: fc.boolean(),
  hasEmptyColumn: fc.boolean(),
  hasLastLineEnd: fc.boolean(),
  isZipped: fc.boolean(),
});
type Style = typeof style extends fc.Arbitrary<infer Value> ? Value : never;

function written(value: unknown, type: Type, { marks: [thousands, decimal], truths, date }: Style): string {
  if (value === null) return '';
  if (type === 'boolean') return truths[value ? 0 : 1];
  const spell = DATES[date] as (typeof DATES)[number];
  if (type === 'date') return 'format' in spell ? spell.format(new Date(value as string)) : spell(value as string);
  if (type === 'text') return value as string;
  const [whole = '', cents] = (value as number).toFixed(type === 'number' ? 2 : 0).split('.');
  return whole.replace(/\B(?=(\d{3})+$)/g, thousands) + (cents ? decimal + cents : '');
}

function saved(cells: string[][], style: Style): Buffer {
  const { delimiter, lineEnd, padding, above } = style;
  const field = (text: string) => {
    const needsQuotes = style.quotesAll || text.includes(delimiter) || text.includes('\n');
    return padding + (needsQuotes ? `"${text.replaceAll('"', '""')}"` : text) + padding;
  };
  const empty = delimiter.repeat((cells[0]?.length ?? 1) - 1);
  const lines = cells.flatMap((row) => [
    row.map(field).join(delimiter) + (style.hasEmptyColumn ? delimiter : ''),
    ...(style.hasEmptyRows ? [empty] : []),
  ]);
  if (above)
    lines.unshift({ title: 'Stock list', 'padded title': `Stock list${empty}`, sep: `sep=${delimiter}` }[above]);
  const text = lines.join(lineEnd) + (style.hasLastLineEnd ? lineEnd : '');
  const bytes = {
    utf8: Buffer.from(text),
    bom: Buffer.from(`\uFEFF${text}`),
    utf16: Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'windows-1252': Buffer.from(text.replaceAll('€', '\x80'), 'latin1'),
  }[style.encoding];
  return style.isZipped ? gzipSync(bytes) : bytes;
}

async function expectLoaded(bytes: Buffer, types: Type[], rows: unknown[][]) {
  const db = connect(':memory:');
  const { columns } = await loadTable(db, Readable.from([bytes]), { table: 't' });
  expect(columns.map(({ name, type }) => `${name} ${type}`)).toEqual(types.map((type, at) => `field_${at} ${type}`));
  expect(db.all('SELECT * FROM t').map(Object.values)).toEqual(rows);
  await db.close();
}

it('loads a table as any spreadsheet saves it', async () => {
  await fc.assert(
    fc.asyncProperty(table, style, ({ types, rows }, chosen) => {
      const cells = rows.map((row) => row.map((value, at) => written(value, types[at] as Type, chosen)));
      return expectLoaded(saved([types.map((_, at) => `Field ${at}`), ...cells], chosen), types, rows);
    }),
  );
});

it('loads a table as any program writes its JSON', async () => {
  const shape = fc.constantFrom('array', 'wrapped', 'lines');
  await fc.assert(
    fc.asyncProperty(table, shape, fc.nat(2), fc.boolean(), ({ types, rows }, chosen, indent, omitsNulls) => {
      const objects = rows.map((row) =>
        Object.fromEntries(row.map((value, at) => [`Field ${at}`, omitsNulls ? (value ?? undefined) : value])),
      );
      const values = { array: [objects], wrapped: [{ count: 1, data: objects }], lines: objects }[chosen];
      return expectLoaded(
        Buffer.from(values.map((value) => JSON.stringify(value, null, indent)).join('\n')),
        types,
        rows,
      );
    }),
  );
});
