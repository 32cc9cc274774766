import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { loadTable } from '../../../../src/load/exports.js';
import { checkSite } from '../../../../src/site/exports.js';
import { dialects } from '../../../support/databases.js';
import { tempFolder } from '../../../support/folders.js';
import { served, sql } from '../../sites.js';
import { database, GUESTS, handled, rowsOf } from '../posting.js';

const FIELD = '<input type="file" name="list" row-rows>';
const page = (statement: string, field = FIELD) => ({
  'index.html': `${sql('add', statement)}<form row-action="add">${field}<p row-error="list"></p></form>`,
});

const INSERTS = {
  sqlite: "SELECT value ->> 'full_name', value ->> 'age' FROM json_each(:list_rows)",
  postgres: 'SELECT full_name, age FROM json_to_recordset(:list_rows) AS r (full_name text, age int)',
  mysql: `SELECT full_name, age FROM JSON_TABLE(:list_rows, '$[*]'
    COLUMNS (full_name TEXT PATH '$.full_name', age INT PATH '$.age')) AS r`,
};
const guestPage = (dialect: keyof typeof INSERTS) => page(`INSERT INTO guest (name, age) ${INSERTS[dialect]}`);
const guestsIn = (db: string) => rowsOf(db, 'SELECT name, age FROM guest ORDER BY name');
const CSV = 'Full name,Age\nAda,36\nZoë,\n';
const STORED = [
  ['Ada', 36],
  ['Zoë', null],
];

function upload(content: string | Uint8Array, name = 'guests.csv') {
  const body = new FormData();
  body.set('list', new File([content], name));
  return body;
}

/** Posts to a form that keeps the parameter as it is. */
async function sent(body: FormData, options = {}) {
  const db = await database('CREATE TABLE kept (json TEXT)');
  const { status, text } = await handled(page('INSERT INTO kept VALUES (:list_rows)'), db, options).post('/', body);
  const [[json] = []] = await rowsOf(db, 'SELECT json FROM kept');
  return { status, json, message: /<p [^>]*>([^<]*)/.exec(text)?.[1] };
}

describe.each(dialects)('row-rows on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('gives the action the rows of a file', async () => {
    const db = await database(GUESTS, dialect);
    expect((await handled(guestPage(dialect), db).post('/', upload(CSV))).status).toBe(303);
    expect(await guestsIn(db)).toEqual(STORED);
  });

  it.skipIf(skip).each(['"a\\u0000b", "age": 1', '"\\ud800", "age": 1', '"A", "age": "old"'])(
    'takes or refuses the name %s, and does not fail',
    async (members) => {
      const site = handled(guestPage(dialect), await database(GUESTS, dialect));
      const { status } = await site.post('/', upload(`[{"full_name": ${members}}]`, 'a.json'));
      expect([status, site.errors]).toEqual([expect.toBeOneOf([303, 422]), []]);
    },
  );

  it.skipIf(skip)('stores no row if the table refuses one', async () => {
    const db = await database(GUESTS, dialect);
    expect((await handled(guestPage(dialect), db).post('/', upload(`${CSV}Ada,1\n`))).status).toBe(422);
    expect(await guestsIn(db)).toEqual([]);
  });
});

describe('row-rows', () => {
  it('works through the writer process of a server', async () => {
    const db = await database(GUESTS);
    const { url } = await served(guestPage('sqlite'), { db, allowWrites: true });
    await fetch(url, { method: 'POST', body: upload(CSV) });
    expect(await guestsIn(db)).toEqual(STORED);
  });

  it.each([
    [
      'a.csv',
      'Zip;Price;Paid;Day;Big\n01234;1,5;yes;25.03.2026;9007199254740993\n',
      '[{"zip":"01234","price":1.5,"paid":true,"day":"2026-03-25","big":9007199254740993}]',
    ],
    ['a.json', '[{"a": [1], "b": "7"}, {"c": false}]', '[{"a":[1],"b":"7","c":null},{"a":null,"b":null,"c":false}]'],
    [
      'a.opml',
      '<opml><body><outline text="1984" xmlUrl="https://a.example/"/></body></opml>',
      '[{"url":"https://a.example/","title":"1984","folder":null}]',
    ],
    ['a.csv.gz', gzipSync('n\n1\n'), '[{"n":1}]'],
    ['a.csv', 'only,names\n', '[]'],
    ['a.json', '[]', '[]'],
    ['a.csv', 'path\npackage.json\n', '[{"path":"package.json"}]'],
  ])('names and types values as load does: %s %#', async (name, content, json) => {
    expect(await sent(upload(content, name))).toMatchObject({ status: 303, json });
  });

  it('gives the rows that load stores of a workbook', async () => {
    const [db, file] = [await database(GUESTS), 'test/fixtures/workbooks/orders.xlsx'];
    const { columns } = await loadTable(db, file);
    const rows: object[] = JSON.parse((await sent(upload(readFileSync(file), 'orders.xlsx'))).json as string);
    expect(Object.keys(rows[0] as object)).toEqual(columns.map(({ name }) => name));
    expect(rows.map(Object.values)).toEqual(await rowsOf(db, 'SELECT * FROM orders'));
  });

  it("gives a feed's lists as JSON", async () => {
    const { json } = await sent(upload('<rss><channel><item><category>A</category></item></channel></rss>', 'a.xml'));
    expect(JSON.parse(json as string)).toMatchObject([{ title: null, categories: ['A'] }]);
  });

  it('chooses types by all the rows', async () => {
    const { json } = await sent(upload(`code\n${'123456789\n'.repeat(20_000)}007\n`));
    const rows = JSON.parse(json as string);
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([20_001, { code: '123456789' }, { code: '007' }]);
  });

  it('is NULL when no file was chosen', async () => {
    expect(await sent(upload('', ''))).toMatchObject({ status: 303, json: null });
  });

  it.each([
    ['a,b\n1,2\n3,"4\n', /^This file cannot be read at line 3\. .*quote/],
    ['%PDF-1.7', /PDF/],
    ['', /^This file is empty\.$/],
    [`${'a,'.repeat(3000)}a\n`, /2000 columns/],
  ])('says beside the field what is wrong with a file: %#', async (content, expected) => {
    const { status, json, message } = await sent(upload(content));
    expect([status, json]).toEqual([422, undefined]);
    expect(message).toMatch(expected);
    expect(message).not.toContain('--');
  });

  it.each([
    ['unpack', gzipSync(`n\n${'1\n'.repeat(100_000)}`)],
    ['repeat a long name', `${'n'.repeat(60)}\n${'1\n'.repeat(500)}`],
  ])('refuses rows that %s to more than a post may have', async (_, content) => {
    const { status, message } = await sent(upload(content), { limits: { maxFormBytes: 10_000 } });
    expect([status, message]).toEqual([422, expect.stringContaining('the limit maxFormBytes')]);
  });

  it("shows a check's message about the rows beside the field", async () => {
    const check = sql(
      'few',
      "SELECT 'list_rows' AS field, 'Too few.' AS message WHERE json_array_length(:list_rows) < 3",
    );
    const files = { 'index.html': check + guestPage('sqlite')['index.html'].replace('<form', '<form row-check="few"') };
    const { text } = await handled(files, await database(GUESTS)).post('/', upload(CSV));
    expect(text).toMatch(/<p [^>]*>Too few\.<\/p>/);
  });
});

describe('check', () => {
  async function findings(field: string, after = '') {
    const files = { 'index.html': page('INSERT INTO guest (name) VALUES (:list_rows)', field)['index.html'] + after };
    return JSON.stringify(await checkSite(tempFolder(files), { db: await database(GUESTS) }));
  }

  it('finds nothing in a form that uses only the rows', async () => {
    expect(await findings(FIELD)).not.toContain('index.html');
  });

  it.each([
    ['<input name="list" row-rows>', '', 'row-rows belongs on an <input type='],
    [FIELD, '<p row-rows></p>', 'row-rows belongs on an <input type='],
    [FIELD, FIELD, 'row-rows belongs in a form that has a row-action'],
    ['<input type="file" row-rows>', '', 'row-rows needs a fixed name'],
    ['<input type="file" name="list" row-rows="csv">', '', 'row-rows takes no value'],
    [`${FIELD}<input name="list_rows">`, '', 'Rename one of the two fields'],
    ['<input type="file" name="list">', '', 'Put row-rows on the file field'],
  ])('reports %s %s', async (field, after, message) => {
    expect(await findings(field, after)).toContain(message);
  });
});
