import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { qp } from '../../../src/rowloom.js';
import { browserPath, launchBrowser } from '../../support/browser.js';
import { dialects } from '../../support/databases.js';
import { served, sql } from '../sites.js';
import { database, handled, markersIn, rowsOf } from './posting.js';

const LOANS = `CREATE TABLE kit (kit_id ID_KEY, name varchar(9), stock integer);
  CREATE TABLE loan (loan_id ID_KEY, borrower varchar(9));
  CREATE TABLE loan_item (line_id ID_KEY, loan_id integer, kit_id integer, qty integer);
  INSERT INTO kit (name, stock) VALUES ('Lamp', 2), ('Tent', 5)`;
const LENT = `${LOANS}; CREATE TABLE log (v); INSERT INTO loan (borrower) VALUES ('Ada');
  INSERT INTO loan_item (loan_id, kit_id, qty) VALUES (1, 1, 1), (1, 2, 2), (1, 1, 3)`;

const fieldsIn = (body: string) => [...new URLSearchParams(body)];
const all = (text: string, selector: string) => [...qp(`<!DOCTYPE html>${text}`).find(selector)];
const valuesOf = (text: string, selector: string) => all(text, selector).map((control) => control.val());

/** The page of the manual's guide to lines, with the query that it gives for this database. */
function recipe(dialect: string): string {
  const guide = readFileSync('docs/guides/edit-many-rows.md', 'utf8');
  const blockAfter = (start: string) => guide.split(`${start}\n`)[1].split('```')[0];
  const page = blockAfter('```html site/index.html');
  if (dialect === 'sqlite') return page;
  const query = blockAfter(dialect === 'postgres' ? '-- PostgreSQL' : '-- MySQL');
  return page.replace(/\(SELECT .*\) AS typed/g, () => `(${query}) AS typed`);
}

describe.each(dialects)('the recipe for lines on $dialect', ({ dialect, skip }) => {
  const send = async (body: string) => {
    const db = await database(LOANS, dialect);
    const { post, errors } = handled({ 'index.html': recipe(dialect) }, db);
    const reply = await post('/', fieldsIn(`borrower=Ada&${body}`));
    expect(errors).toEqual([]);
    return { ...reply, rows: await rowsOf(db, 'SELECT loan_id, kit_id, qty FROM loan_item ORDER BY line_id') };
  };

  it.skipIf(skip)('stores the lines that are not blank', async () => {
    const { status, rows } = await send('item[]=2&qty[]=3&item[]=&qty[]=1&item[]=1&qty[]=2');
    expect([status, rows]).toEqual([
      303,
      [
        [1, 2, 3],
        [1, 1, 2],
      ],
    ]);
  });

  it.skipIf(skip)('refuses the line that its check names', async () => {
    const { status, text, rows } = await send('item[]=2&qty[]=4&item[]=&qty[]=1&item[]=1&qty[]=3');
    expect([status, rows, valuesOf(text, 'select'), valuesOf(text, '[aria-invalid]')]).toEqual([
      422,
      [],
      ['2', '', '1'],
      ['3'],
    ]);
    expect(all(text, 'fieldset').map((line) => line.find('p').text())).toEqual(['', '', 'There are not that many.']);
  });
});

/** Edits loan 1. Its second line is locked, and its action logs the arrays. */
const EDITOR = `<!DOCTYPE html><html lang="en" row-query="loan"><title>Loan</title>
  ${sql('loan', 'SELECT * FROM loan WHERE loan_id = 1')}
  ${sql('lines', 'SELECT line_id, kit_id, qty, line_id = 2 AS is_locked FROM loan_item ORDER BY line_id')}
  ${sql('kits', 'SELECT kit_id AS choice, name, kit_id = :kit_id AS is_chosen FROM kit')}
  <script type="application/sql" id="save" row-save>UPDATE loan SET borrower = :borrower WHERE loan_id = 1</script>
  ${sql('log', 'INSERT INTO log VALUES (:id), (:item), (:qty), (:note), (:pin), (:back), (:none)')}
  <form row-action="save log" novalidate><p row-error></p><input name="borrower" class="borrower">
    <fieldset row-query="lines" row-attr-disabled="is_locked"><input type="hidden" name="id[]" row-attr-value="line_id">
      <select name="item[]"><option row-query="kits" row-attr-value="choice" row-attr-selected="is_chosen" row-text="name"></select>
      <input name="qty[]" type="number" min="1" row-attr-value="qty"><i row-error="qty"></i>
      <textarea name="note[]"></textarea><input type="password" name="pin[]"><select name="none[]"></select>
      <input type="checkbox" name="back[]" row-attr-value="line_id">
    </fieldset><button>Save</button></form>`;

describe('stored lines', () => {
  const line = (id: number, qty: number) => `id[]=${id}&item[]=1&qty[]=${qty}&note[]=note ${id}&pin[]=secret`;
  const sendAfter = async (change: string, page = EDITOR) => {
    const db = await database(LENT);
    const { get, post } = handled({ 'index.html': page }, db);
    const [marker] = markersIn(await get('/'));
    await rowsOf(db, change);
    const reply = await post('/', [['row-form', marker], ...fieldsIn(`borrower=Ada&${line(1, 7)}&${line(3, 8)}`)]);
    expect([reply.status, await rowsOf(db, 'SELECT * FROM log')]).toEqual([422, []]);
    return reply.text;
  };

  it.each(['qty = 9', 'kit_id = 2'])('make a form with row-save stale when one gets %s', async (change) => {
    expect(await sendAfter(`UPDATE loan_item SET ${change} WHERE line_id = 3`)).toContain('Someone has changed this');
  });

  it('lose nothing but passwords when one has been deleted', async () => {
    const text = await sendAfter('DELETE FROM loan_item WHERE line_id = 1', EDITOR.replace(' row-save', ''));
    expect(text).toContain('The number of lines has changed');
    expect(valuesOf(text, '[name="qty[]"]')).toEqual(['2', '8']);
    expect(valuesOf(text, '.row-refusal textarea')).toEqual(['Lamp', '7', 'note 1']);
    expect(text).not.toContain('secret');
  });

  it.skipIf(!browserPath)(
    'are refused, corrected and saved in Chromium with scripts off',
    { timeout: 120_000 },
    async () => {
      const db = await database(LENT);
      const { url, errors } = await served({ 'index.html': EDITOR }, { db, allowWrites: true });
      const browser = await launchBrowser();
      onTestFinished(() => browser.close());
      const tab = await browser.newPage({ javaScriptEnabled: false });
      const control = (name: string, at: number) => tab.locator(`[name="${name}[]"]`).nth(at);
      const shown = (name: string) => Promise.all([0, 1, 2].map((at) => control(name, at).inputValue()));
      const save = () => Promise.all([tab.waitForEvent('load'), tab.getByRole('button').click()]);

      await tab.goto(url);
      await control('item', 2).selectOption('Tent');
      await control('qty', 0).fill('5');
      await control('qty', 2).fill('0');
      await control('note', 2).fill('one\ntwo');
      await control('pin', 0).fill('secret');
      await control('back', 2).check();
      await save();
      expect(await Promise.all(['item', 'qty', 'pin'].map(shown))).toEqual([
        ['1', '2', '2'],
        ['5', '2', '0'],
        ['', '', ''],
      ]);
      expect(await tab.locator('fieldset:nth-of-type(3) i').allTextContents()).toEqual(['Enter 1 or more.']);
      expect(await tab.locator('[aria-invalid]').count()).toBe(1);
      await expect.poll(() => tab.locator(':focus').inputValue()).toBe('0');

      await tab.locator(':focus').fill('4');
      await save();
      expect([(await rowsOf(db, 'SELECT v FROM log')).flat(), errors]).toEqual([
        ['[1,2,3]', '[1,2,2]', '[5,2,4]', '[null,null,"one\\ntwo"]', '[null,null,null]', '[3]', '[null,null,null]'],
        [],
      ]);
    },
  );
});

describe('a file field named photo[]', () => {
  it("gives its file's name as :photo_name", async () => {
    const db = await database('CREATE TABLE log (v)');
    const page = `${sql('log', 'INSERT INTO log VALUES (:photo_name), (length(:photo))')}<form row-action="log"><input type="file" name="photo[]"></form>`;
    const data = new FormData();
    data.append('photo[]', new File(['abc'], 'a.png'));
    await handled({ 'index.html': page }, db).post('/', data);
    expect(await rowsOf(db, 'SELECT v FROM log')).toEqual([['a.png'], [3]]);
  });
});
