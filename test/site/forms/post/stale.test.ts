import { expect, it, onTestFinished } from 'vitest';
import { initSite, serveSite } from '../../../../src/site/exports.js';
import { browserPath, launchBrowser } from '../../../support/browser.js';
import { tempFolder } from '../../../support/folders.js';
import { run, sql } from '../../sites.js';
import { database, handled, markersIn, rowsOf } from '../posting.js';

const SCHEMA = `CREATE TABLE shelf (id ID_KEY, name TEXT); INSERT INTO shelf (name) VALUES ('Top'), ('Low');
  CREATE TABLE jar (id ID_KEY, name TEXT, shelf_id INTEGER REFERENCES shelf, note TEXT); INSERT INTO jar VALUES (1, 'Oats', 1, NULL);
  CREATE TABLE inbox (unread); INSERT INTO inbox VALUES (0)`;
const SCRIPTS = [
  sql('jar', 'SELECT * FROM jar'),
  sql('shelves', 'SELECT id AS choice, name AS label, id IN (SELECT shelf_id FROM jar) AS is_chosen FROM shelf'),
  sql('fresh', "SELECT 'Stale.' AS message WHERE :site_stale"),
  sql('save', 'SELECT 1'),
].join('');
const LAYOUT = `<html>${sql('me', 'SELECT unread FROM inbox')}<body row-query="me"><b class="unread"></b><main row-block="main"></main>`;
const form = (fields) => `<form row-action="save" row-check="fresh">${fields}</form>`;
const page = (root, main) => `<html row-layout="/_layout.html"${root}>${SCRIPTS}<main row-block="main">${main}</main>`;

const NAME = '<input name="name" class="name">';
const MENU =
  '<select name="shelf"><option row-query="shelves" row-attr-value="choice" row-attr-selected="is_chosen" row-text="label"></select>';
const RENAME = "UPDATE jar SET name = 'Theirs'";
const NEW_MAIL = 'UPDATE inbox SET unread = 1';

it.each([
  ['the row that it shows, past the query of a layout', page(' row-query="jar"', form(NAME)), RENAME, 422],
  ["its page's row, if it has no fields", page(' row-query="jar"', form('')), RENAME, 422],
  ["not the layout's row", page(' row-query="jar"', form(NAME)), NEW_MAIL, 303],
  [
    "a column of the layout's row that it shows",
    page(' row-query="jar"', form('<input name="n" class="unread">')),
    NEW_MAIL,
    422,
  ],
  [
    'a row further out that it shows',
    page(' row-query="jar"', `<div row-query="shelves">${form(NAME)}</div>`),
    RENAME,
    422,
  ],
  ['a row inside it', page('', form(`<p row-query="jar">${NAME}</p>`)), RENAME, 422],
  ["not the layout's row, if it shows one inside it", page('', form(`<p row-query="jar">${NAME}</p>`)), NEW_MAIL, 303],
  [
    'no other column, if it shows its own row',
    page(' row-query="jar"', form(`${NAME}<input name="n" class="unread">`)),
    NEW_MAIL,
    303,
  ],
  ['the choice in a menu', page('', form(MENU)), 'UPDATE jar SET shelf_id = 2', 422],
  ['not the other choices', page('', form(MENU)), "INSERT INTO shelf (name) VALUES ('New')", 303],
])('a form watches %s', async (_, html, change, status) => {
  const db = await database(SCHEMA);
  const { get, post } = handled({ '_layout.html': LAYOUT, 'index.html': html }, db);
  const fields = { 'row-form': markersIn(await get('/'))[0] };
  expect((await post('/', fields)).status).toBe(303);
  await run(db, change);
  expect((await post('/', fields)).status).toBe(status);
});

it.skipIf(!browserPath)('Back in Chromium does not bring old values under a new stamp', async () => {
  const [db, folder] = [await database(SCHEMA), tempFolder()];
  await initSite(folder, { db, all: true, editable: true });
  const server = await serveSite(folder, { db, port: 0, allowWrites: true });
  onTestFinished(() => server.close());
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const context = await browser.newContext({ javaScriptEnabled: false });
  const [mine, theirs] = [await context.newPage(), await context.newPage()];
  const edit = `${server.url}jar/1/edit.html`;
  const save = (tab) => Promise.all([tab.waitForEvent('load'), tab.getByRole('button', { name: 'Save' }).click()]);

  await mine.goto(edit);
  await mine.getByLabel('Name').fill('Mine');
  await mine.goto(`${server.url}shelf.html`);
  await theirs.goto(edit);
  await theirs.getByLabel('Shelf').selectOption('Low');
  await theirs.getByLabel('Name').fill('Theirs');
  await save(theirs);
  // The tabs share a cache, so this is the rendering that Back will show.
  await theirs.goto(edit);
  await mine.goBack();
  await mine.getByLabel('Note').fill('Later');
  await save(mine);
  expect(await rowsOf(db, 'SELECT name, shelf_id, note FROM jar')).toEqual([['Theirs', 2, 'Later']]);
});
