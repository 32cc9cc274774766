// Holds the reference pages that list everything to the code.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkSite } from '../src/site/exports.js';
import { Formats } from '../src/template/formatters.js';
import { runNode } from './support/command.js';
import { connectForTest } from './support/databases.js';
import { tempFolder } from './support/folders.js';

it('docs/reference/commands.md is what the commands define', async () => {
  const { stdout, stderr } = await runNode(['scripts/list-commands.mjs']);
  expect(
    readFileSync('docs/reference/commands.md', 'utf8'),
    `${stderr}Run: node scripts/list-commands.mjs > docs/reference/commands.md`,
  ).toBe(stdout);
});

it('docs/reference/value-formats.md lists every format', () => {
  const rows = readFileSync('docs/reference/value-formats.md', 'utf8').matchAll(/^\| `(\w+)[^`]*` \|/gm);
  expect(Array.from(rows, ([, name]) => name).sort()).toEqual(new Formats({}).names.sort());
});

/** Each heading that names a directive, with the first example below it. */
function directivesIn(page: string) {
  const sections = readFileSync(`docs/reference/${page}`, 'utf8').split(/^(?=#+ )/m);
  return sections.flatMap((section) => {
    const name = /^### `(row-[^`]+)`\n/.exec(section)?.[1];
    return name ? [{ name, example: /^```html\n(.*?)^```$/ms.exec(section)?.[1] ?? '' }] : [];
  });
}

const ofTemplates = directivesIn('templates.md');
const ofPages = directivesIn('page-directives.md');
const directives = [...ofTemplates, ...ofPages];

/** `row-attr-` for `row-attr-NAME`. */
const stemOf = (name: string) => name.replace(/[A-Z]+$/, '');

const TABLES = `
  CREATE TABLE book (book_id INTEGER PRIMARY KEY, title, author, genre, price, stock, rating, summary, tags);
  CREATE TABLE sale (month, week, region, region_id, revenue, orders);
  CREATE TABLE staff (login, password_hash)`;

/** The queries that the examples name, and do not show. */
const QUERIES = {
  books: 'SELECT * FROM book WHERE :genre IS NULL OR genre = :genre',
  catalogue: 'SELECT * FROM book',
  sales: 'SELECT * FROM sale',
  add: 'INSERT INTO book (title) VALUES (:title) RETURNING book_id, title',
  taken: "SELECT 'That title is taken.' AS message FROM book WHERE title = :title",
  upload: "INSERT INTO book (title) SELECT value ->> 'title' FROM json_each(:list_rows)",
  account: 'SELECT login AS site_user, password_hash FROM staff WHERE login = :login',
  set_password: 'UPDATE staff SET password_hash = :fresh_hash WHERE login = :site_user',
  close_account: 'DELETE FROM staff WHERE login = :site_user',
};

const PAGED_LIST = '<p row-query="books" row-page-size="5" class="title"></p>';

/** What else a page needs before an example makes sense in it. */
const SURROUNDINGS: Record<string, string> = {
  'row-param-NAME': PAGED_LIST,
  'row-sort': PAGED_LIST,
  'row-prev': PAGED_LIST,
  'row-next': PAGED_LIST,
  'row-paging': PAGED_LIST,
  'row-order': `<a row-sort="books.price"></a>${PAGED_LIST}`,
};

function pageWith(markup: string): string {
  const named = Object.entries(QUERIES).filter(([id]) => new RegExp(`="${id}[".]`).test(markup));
  return markup + named.map(([id, sql]) => `<script type="application/sql" id="${id}">${sql}</script>`).join('');
}

describe('the pages of directives', () => {
  it('have a heading for every directive that the source names', () => {
    const files = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
    const named = files.flatMap(
      (file) => readFileSync(join('src', file), 'utf8').match(/(?<=')row-[a-z-]+(?=')/g) ?? [],
    );
    const unlisted = named.filter((name) => !directives.some((one) => stemOf(one.name) === name));
    expect(named.length).toBeGreaterThan(directives.length);
    // The name of a hidden field.
    expect(unlisted).toEqual(['row-form']);
  });

  it('have no heading twice', () => {
    const names = directives.map(({ name }) => name);
    expect(names).toEqual([...new Set(names)]);
  });

  it('have no heading that is not a directive', async () => {
    const names = [...directives.map(({ name }) => name), 'row-bogus'];
    const folder = tempFolder(Object.fromEntries(names.map((name) => [`${name}.html`, `<p ${name}="x"></p>`])));
    const { errors } = await checkSite(folder, { db: ':memory:' });
    const unknown = errors.filter(({ message }) => message.includes('is not a directive'));
    expect(unknown.map(({ file }) => basename(file))).toEqual(['row-bogus.html']);
  });

  it('have an example that uses the directive under each heading', () => {
    const lacking = directives.filter(
      ({ name, example }) => !new RegExp(`\\s${name.replace(/[A-Z]+$/, '[\\w-]+')}[=\\s>]`).test(example),
    );
    expect(lacking.map(({ name }) => name)).toEqual([]);
  });

  it('have examples that compile', async () => {
    const pages = [
      ...ofTemplates.map(({ name, example }) => [`${name}.html`, pageWith(`<div row-query="books">${example}</div>`)]),
      ...ofPages.map(({ name, example }) => [
        name === 'row-workbook' ? `${name}.xlsx` : `${name}.html`,
        pageWith(example + (SURROUNDINGS[name] ?? '')),
      ]),
    ];
    const shared = { '_layout.html': '<!DOCTYPE html><main row-block="main"></main>', '_footer.html': '<p>Books</p>' };
    const db = connectForTest(':memory:');
    db.exec(TABLES);

    const checked = await checkSite(tempFolder({ ...shared, ...Object.fromEntries(pages) }), { db });
    expect(checked.errors.map(({ message }) => message)).toEqual([]);
    expect(checked.pages).toBe(directives.length);
  });
});
