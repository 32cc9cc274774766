import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { checkSite, renderPage } from '../../src/site/exports.js';
import { tempFolder } from '../support/folders.js';
import { BOOKS, PAGER, rendered, sql } from './sites.js';

const SHELVES = sql('shelves', 'SELECT shelf_id, label FROM shelf ORDER BY shelf_id');

describe('queries', () => {
  it('repeats an element for each row, shows values as text, and leaves the SQL out', async () => {
    expect(await rendered(`${BOOKS}<i row-query="books" class="title">x</i><p row-empty="books">None</p>`)).toBe(
      ['A', 'B', 'C', 'D', '&lt;E&gt;'].map((title) => `<i class="title">${title}</i>`).join(''),
    );
  });

  it("gives a nested query, and its row-empty, the outer row's columns", async () => {
    const inner = sql('books', 'SELECT title FROM book WHERE shelf_id = :SHELF_ID AND book_id < 3');
    const list = '<i row-query="books" row-text="{label}/{title}"/><b row-empty="books" row-text="no {label}"/>';
    expect(
      await rendered(`${SHELVES}${inner}<p row-query="shelves">${list}</p>`, { parameters: { SHELF_ID: '9' } }),
    ).toBe('<p><i>Prose/A</i><i>Prose/B</i></p><p><b>no Verse</b></p>');
  });

  it('lets a query nest inside itself', async () => {
    const next = sql('next', 'SELECT coalesce(:n, 0) + 1 AS n');
    expect(await rendered(`${next}<p row-query="next"><i row-query="next" row-text="n"/></p>`)).toBe('<p><i>2</i></p>');
  });

  it('runs a query once, however many elements name it and wherever they are', async () => {
    const db = new Sqlite(':memory:');
    let calls = 0;
    db.function('counted', () => ++calls);
    const queries = sql('n', 'SELECT counted() AS n') + sql('two', 'SELECT 1 AS k UNION SELECT 2');
    const page = `${queries}<i row-query="n" row-text="n"/><p row-query="two"><b row-query="n" row-text="n"/></p><u row-empty="n"/>`;
    expect(await rendered(page, { db })).toBe('<i>1</i><p><b>1</b></p><p><b>1</b></p>');
    expect(db.open).toBe(true);
  });

  it('takes the first row for <html>, and says so when there is none', async () => {
    const query = sql('book', 'SELECT title FROM book WHERE book_id >= :id ORDER BY 1 DESC; -- last first');
    const page = `<!DOCTYPE html><html row-query="book"><title row-text="{title}!">x</title>${query}</html>`;
    expect(await rendered(page, { parameters: { id: '2' } })).toBe(
      '<!DOCTYPE html><html><head><meta charset="utf-8"><title>D!</title></head><body></body></html>',
    );
    await expect(rendered(page)).rejects.toThrow(/Query "book" has no row, so there is no page. Give :id a value/);
  });

  it("asks for a parameter of the page's own that is named like a reserved one", async () => {
    const page = `<html row-query="book">${sql('book', 'SELECT :site_url FROM book WHERE book_id = :site_id')}`;
    await expect(rendered(page)).rejects.toThrow('Give :site_id a value');
  });

  it("repeats over the page's own query further in", async () => {
    const query = sql('books', 'SELECT book_id, title FROM book WHERE book_id > :book_id');
    const page = `<html row-query="books">${query}<h1 row-text="title"/><i row-query="books" row-text="title"/></html>`;
    expect(await rendered(page, { parameters: { book_id: '3' } })).toContain('<h1>D</h1><i>D</i><i>&lt;E&gt;</i>');
  });

  it('binds a missing parameter as NULL, and a plain number as a number', async () => {
    const query = sql('q', 'SELECT typeof(:a) AS a, typeof(:b) AS b, typeof(:c) AS c, typeof(:constructor) AS d');
    const parameters = { a: '5', b: '007' };
    expect(await rendered(`${query}<p row-query="q" row-text="{a} {b} {c} {d}"/>`, { parameters })).toBe(
      '<p>integer text null null</p>',
    );
  });

  it('puts row-query outside a row-each on the same element', async () => {
    const query = sql('q', `SELECT '["a","b"]' AS tags UNION ALL SELECT '["c"]'`);
    expect(await rendered(`${query}<i row-each="tags" row-query="q" row-text="value"/>`)).toBe(
      '<i>a</i><i>b</i><i>c</i>',
    );
  });

  it('passes the locale and time zone to row-format', async () => {
    const page = `${sql('q', "SELECT '2026-01-01T23:30:00Z' AS t")}<p row-query="q" row-text="t" row-format="date"/>`;
    expect(await rendered(page, { locale: 'de', timeZone: 'Asia/Tokyo' })).toBe('<p>2. Januar 2026</p>');
  });

  it('shows the first page of a paged query', async () => {
    expect(await rendered(`${BOOKS}<i row-query="books" row-page-size="2" row-text="title"/>${PAGER}`)).toBe(
      '<i>A</i><i>B</i><a href="page.page-2.html">next</a>',
    );
  });

  it('refuses to write', async () => {
    await expect(rendered(`${sql('q', 'DELETE FROM book RETURNING title')}<p row-query="q"/>`)).rejects.toThrow(
      /page.html:1:1: Query "q": This connection is read-only/,
    );
  });

  it('needs no database for a page without SQL', async () => {
    expect(await rendered('<p>Plain</p>', { db: 'no/such.db' })).toBe('<p>Plain</p>');
    await expect(rendered(BOOKS, { db: undefined })).rejects.toMatchObject({ code: 'NO_DATABASE' });
  });

  it.each([
    ['a comment', `<!-- ${BOOKS} -->`],
    ['a template element', `<template>${BOOKS}</template>`],
    ['noscript', `<noscript>${BOOKS}</noscript>`],
    ['SVG', `<svg>${BOOKS}</svg>`],
    ['a mock', `<div row-mock>${BOOKS}</div>`],
    ['capitals', '<SCRIPT TYPE=" Application/SQL " ID="a">SELECT 1</SCRIPT>'],
  ])('keeps SQL in %s out of the output', async (_, markup) => {
    expect(await rendered(`<!DOCTYPE html><body>${markup}`)).not.toContain('SELECT');
  });

  it('keeps a doctype that follows the SQL', async () => {
    expect(await rendered(`${BOOKS}\n<!doctype html><html lang="de"><p>x`)).toMatch(/^<!DOCTYPE html><html lang="de">/);
  });
});

describe('encodings', () => {
  const page = (charset: string) =>
    `<meta charset="${charset}">${sql('q', "SELECT 'é' AS e")}<p row-query="q" row-text="ü{e}"/>`;
  it.each([
    ['windows-1252', Buffer.from(page('windows-1252'), 'latin1')],
    ['UTF-16', Buffer.from(`\uFEFF${page('utf-16')}`, 'utf16le')],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${page('UTF-8')}`)],
  ])('writes a page in %s as UTF-8, and says so', async (_, bytes) => {
    const file = join(tempFolder({ 'a.html': bytes }), 'a.html');
    expect(String(await renderPage(file, { db: ':memory:' }))).toBe('<meta charset="utf-8"><p>üé</p>');
  });
});

describe('includes', () => {
  it('fills the element, sees the outer row, and may hold SQL, table rows and includes', async () => {
    const others = {
      '_parts/row.html': `${sql('n', 'SELECT count(*) AS n FROM book WHERE shelf_id = :shelf_id')}<tr row-query="n" row-include="cells.html"/>`,
      '_parts/cells.html': '<td row-text="{label} {n}"/>',
    };
    const page = `${SHELVES}<table><tbody row-query="shelves" row-include="_parts/row.html"><tr><td>x</table>`;
    expect(await rendered(page, {}, others)).toBe(
      '<table><tbody><tr><td>Prose 5</td></tr></tbody><tbody><tr><td>Verse 0</td></tr></tbody></table>',
    );
  });

  it('takes the same file twice, by a path from the root too', async () => {
    const others = { '_n.html': `${sql('n', 'SELECT 7 AS n')}<i row-query="n" row-text="n"/>` };
    expect(await rendered('<p row-include="/_n.html"/><p row-include="../_n.html"/>', {}, others, 'a/b.html')).toBe(
      '<p><i>7</i></p><p><i>7</i></p>',
    );
  });

  it('replaces a bare <template>, so that pages can share a part of their head', async () => {
    const page = '<!DOCTYPE html><title>About</title><template row-include="_head.html"></template>';
    expect(
      await rendered(page, {}, { '_head.html': '<meta charset="utf-8"><link rel="icon" href="a.svg">' }),
    ).toContain('<head><title>About</title><meta charset="utf-8"><link rel="icon" href="a.svg"></head>');
    await expect(rendered('<meta row-include="_head.html">')).rejects.toThrow('Put it on a <template>');
  });

  it('points into the included file', async () => {
    await expect(rendered('<p row-include="_a.html"/>', {}, { '_a.html': '\n <i row-txet="a"/>' })).rejects.toThrow(
      /_a.html:2:5: row-txet is not a directive/,
    );
  });

  it('refuses a circle, and includes that multiply without end', async () => {
    const circle = { '_a.html': '<b row-include="_b.html"/>', '_b.html': '<i row-include="_a.html"/>' };
    await expect(rendered('<p row-include="_a.html"/>', {}, circle)).rejects.toThrow(/go round in a circle/);
    const doubling = Object.fromEntries(
      Array.from({ length: 40 }, (_, n) => [`_${n}.html`, n < 39 ? `<i row-include="_${n + 1}.html"/>`.repeat(2) : '']),
    );
    const page = '<p row-include="_0.html"/>';
    await expect(rendered(page, { limits: { maxBytes: 1e6 } }, doubling)).rejects.toThrow(/limit maxBytes/);
    await expect(rendered(page, { limits: { maxDepth: 20 } }, doubling)).rejects.toThrow(/limit maxDepth/);
  });

  it("stays inside the site's folder", async () => {
    const folder = tempFolder({
      'x.html': '',
      'site/a.html': '<p row-include="../x.html"/><p row-include="_x.html"/>',
    });
    symlinkSync(join(folder, 'x.html'), join(folder, 'site/_x.html'));
    expect((await checkSite(join(folder, 'site'))).errors.map(({ code }) => code)).toEqual(['FORBIDDEN', 'FORBIDDEN']);
  });
});

describe('XML pages', () => {
  it('writes a declaration, keeps namespaces, and takes includes', async () => {
    const query = sql('books', '<![CDATA[SELECT title FROM book WHERE book_id > 4 AND 1 < 2]]>');
    const page = `<?xml version="1.0"?>\n<?xml-stylesheet href="/a.xsl"?>\n<feed xmlns="urn:a" xmlns:b="urn:b">${query}<entry row-query="books" row-include="_e.xml"/></feed>`;
    expect(await rendered(page, {}, { '_e.xml': '<b:t row-text="title"/>' }, 'feed.xml')).toBe(
      '<?xml version="1.0" encoding="UTF-8"?>\n<?xml-stylesheet href="/a.xsl"?>\n<feed xmlns="urn:a" xmlns:b="urn:b"><entry><b:t>&lt;E&gt;</b:t></entry></feed>\n',
    );
  });
});

describe('arguments', () => {
  it.each([
    [{ paramters: {} }, /no option "paramters".*\nDid you mean "parameters"/],
    [{ parameters: { id: 1 } }, /parameters.id must be a string/],
    [{ timeZone: 'Mars/Base' }, /Cannot use the locale/],
    [{ statementTimeoutMs: 0 }, /statementTimeoutMs must be/],
  ])('refuses %j', async (options, message) => {
    await expect(rendered('<p/>', options)).rejects.toThrow(message);
  });
});
