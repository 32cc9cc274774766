// A generated site's CSV loads back to the table that it came from.
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Connection } from '../../src/db/connection.js';
import { loadTable } from '../../src/load/exports.js';
import { qp } from '../../src/rowloom.js';
import { createHandler, initSite } from '../../src/site/exports.js';
import { connectForTest, dialects, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { loadText } from './tables.js';

const RUNS = Math.ceil(fc.readConfigureGlobal().numRuns / 10);

/** Writes the site of `t`, and gives a function that fetches the list's last download of CSV. */
async function downloader(db: Connection) {
  const folder = tempFolder();
  await initSite(folder, { db, all: true });
  const handler = createHandler(folder, { db });
  onTestFinished(() => handler.close());
  const get = (path: string) => handler(new Request(new URL(path, 'http://localhost')));
  const link = qp(await (await get('/t.html')).text())
    .find('a[href*=".csv"]')
    .last()
    .attr('href') as string;
  return async () => Buffer.from(await (await get(link)).arrayBuffer());
}

const instant = fc.integer({ min: 0, max: 2 ** 31 }).map((seconds) => new Date(seconds * 1000).toISOString());
const COLUMNS = {
  words: fc.oneof(
    fc.constantFrom('', ' ', '-$4.50', '=A1', "'=A1", "'-'", '@x', 'NA', '007', '12', '(2 rows)', 'C:\\dir\\', '\\"'),
    fc.string({ unit: fc.constantFrom(...'aé ,;|\t"\n\'=-\\\u00a0'), maxLength: 5 }),
  ),
  whole: fc.integer(),
  real: fc.tuple(fc.integer(), fc.constantFrom(7, 1000, 1e15)).map(([one, divisor]) => one / divisor),
  truth: fc.boolean(),
  day: instant.map((time) => time.slice(0, 10)),
  moment: instant.map((time) => time.slice(0, 19)),
  nested: fc.constantFrom([], { a: '=', b: [1, null] }, ['x"y']),
};
const FIRST = {
  words: 'word',
  whole: 1,
  real: 0.5,
  truth: true,
  day: '2026-01-02',
  moment: '2026-01-02T03:04:05',
  nested: [1],
};
const BYTES = fc.constantFrom('\\x41', '\\xff00', '\\x30303030', '\\x');

describe.each(dialects)('on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip).each([
    ['the list', {}, {}, {}],
    ['the whole table, with bytes', { photo: BYTES }, { photo: '\\x00' }, { photo: 'bytes' } as const],
  ])('the download of %s loads back', async (_, more, firstMore, types) => {
    const db = connectForTest(await freshDatabase(dialect));
    const rowsOf = async (table: string) => {
      const { columns, rows } = await db.resultAsync(`SELECT * FROM ${table} ORDER BY n`);
      return { columns, rows };
    };
    const fill = (rows: object[]) => {
      const all = [{ ...FIRST, ...firstMore }, ...rows].map((row, n) => ({ n, ...row }));
      return loadTable(db, Buffer.from(JSON.stringify(all)), { table: 't', replace: true, types });
    };
    await fill([]);
    const download = await downloader(db);
    const row = fc.record(
      Object.fromEntries(
        Object.entries({ ...COLUMNS, ...more }).map(([name, value]) => [name, fc.option<unknown>(value)]),
      ),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(row, { maxLength: 20, size: 'max' }), async (rows) => {
        await fill(rows);
        const [before, file] = [await rowsOf('t'), await download()];
        await loadTable(db, file, { table: 't', replace: true });
        expect(await rowsOf('t')).toEqual(before);
        await loadTable(db, file, { table: 'copy', recreate: true, types });
        expect(await rowsOf('copy')).toEqual(before);
      }),
      { numRuns: RUNS },
    );
  });
});

it.each([
  ['quotes every field', `"a","b"\n"'=x",""\n`],
  ['has a formula without a guard', `a,b\n'=x,""\n=y,z\n`],
  ['ends its lines as Windows does', `a,b\r\n'=x,""\r\n`],
])('takes a file that %s for no download', async (_, text) => {
  expect((await loadText(text)).all[0]).toEqual({ a: "'=x", b: null });
});

it('keeps a guard with the option that its warning names', async () => {
  expect((await loadText("a\n'=x\n")).said).toContain('--no-trim');
  expect((await loadText("a\n'=x\n", { trim: false })).all).toEqual([{ a: "'=x" }]);
});

it("keeps another program's column named rowid", async () => {
  expect((await loadText('rowid,a\n7,x\n')).all).toEqual([{ rowid: 7, a: 'x' }]);
});
