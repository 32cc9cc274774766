import { describe, expect, it, onTestFinished } from 'vitest';
import { buildSite, checkSite, createHandler } from '../../../src/site/exports.js';
import { dialects } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { BOOKS, contentsOf, library, linksIn, rendered, SITE, served, sql } from '../sites.js';

async function built(files, options = {}) {
  const out = tempFolder();
  const { warnings } = await buildSite(tempFolder(files), { db: await library(), out, ...options });
  return { warnings, files: contentsOf(out) };
}

const TAG = sql('tag', "SELECT 'C/C++ é?' AS name");

describe("a site's own addresses", () => {
  const files = {
    'map.xml': `<m>${TAG}<loc row-query="tag" row-text="{site_url}tag/{name}.html"/></m>`,
    'tag/[name].html': `${TAG.replace('"tag"', '"paths"')}<meta row-attr-content="{site_url}/{...site_path}">`,
  };
  const path = 'tag/C~2FC%2B%2B%20%C3%A9~3F.html';

  it('are full and encoded in text and in any attribute, and lead to the page', async () => {
    const { url, get } = await served(files, { base: '/b/' });
    expect((await get('/b/map.xml')).text).toContain(`<loc>${url}${path}</loc>`);
    expect((await get(`/b/${path}`)).text).toBe(`<meta content="${url}${path}">`);
  });

  it('take the url of a build, which warns when it has none', async () => {
    const site = await built(files, { url: 'https://example.org/b' });
    expect(site.files['map.xml']).toContain(`<loc>https://example.org/b/${path}</loc>`);
    expect(site.warnings).toEqual([]);
    expect((await built(files)).warnings[0]).toContain('give the option url');
  });

  it("give way to a query's own column of that name", async () => {
    const page = `${sql('q', "SELECT 'a b' AS site_url")}<p row-query="q" row-text="{site_url}/é"/>`;
    expect(await rendered(page)).toBe('<p>a b/é</p>');
  });

  it('keep the folders of a path from the data, under the base', async () => {
    const page = `${sql('q', "SELECT '//2026/../a b.png' AS file")}<a row-query="q" row-attr-href="/{...file}"/>`;
    expect(linksIn((await built({ 'a.html': page }, { base: '/b/' })).files['a.html'])).toEqual(['/b/2026/a%20b.png']);
  });

  it("name a folder's index when links are relative", async () => {
    const page = `${sql('q', "SELECT '../sub/' AS f")}<p row-query="q"><a row-attr-href="{site_url}{...f}"/><a row-attr-href="{...f}"/></p>`;
    expect(linksIn((await built({ 'a.html': page }, { base: './' })).files['a.html'])).toEqual([
      './sub/index.html',
      'sub/',
    ]);
  });

  it('tell a shared query the path, and each page its number', async () => {
    const here = sql('here', "SELECT :site_path = 'b.html' AS on_b");
    const list = '<i row-query="books" row-page-size="3"/><b row-text="{site_page} {site_live}"/>';
    const page = `${here}${BOOKS}<p row-query="here" row-text="on_b"/>${list}`;
    const { files } = await built({ 'a.html': page, 'b.html': page });
    expect([files['a.html'], files['b.page-2.html']]).toEqual([
      '<p>0</p><i></i><i></i><i></i><b>1 0</b>',
      '<p>1</p><i></i><i></i><b>2 0</b>',
    ]);
  });
});

describe("a path's values", () => {
  const count = "SELECT count(*) AS n FROM book WHERE strftime('%Y', '2026-05-01') = :year AND book_id + 0 > :least";
  const files = {
    '[year]/[least].html': `${sql('paths', "SELECT '2026' AS year, 3 AS least")}${sql('q', count)}<p row-query="q" row-text="n"/>`,
  };

  it('have the types that paths gives them, served or built', async () => {
    expect((await built(files)).files).toEqual({ '2026/3.html': '<p>2</p>' });
    expect((await (await served(files)).get('/2026/4.html')).text).toBe('<p>1</p>');
  });

  it("are not filled by a folder's address", async () => {
    const { get } = await served(files);
    expect([(await get('/2026/')).status, (await get('/2026')).status]).toEqual([404, 404]);
  });

  it('get a warning when no query uses them, and when they give no page', async () => {
    const queries = sql('paths', 'SELECT 1 AS id') + sql('book', 'SELECT 1 FROM book WHERE book_id = :di');
    const misspelt = { '[id].html': `<html row-query="book">${queries}` };
    const { warnings } = await checkSite(tempFolder(misspelt), { db: await library() });
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining('No query uses :id')]);
    expect((await built(misspelt)).warnings).toEqual([expect.stringMatching(/id = "1" .* "book" has no row/)]);
  });
});

describe.each(dialects)('a number in a path on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('is not found in a text that only starts with one', async () => {
    const site = createHandler(tempFolder(SITE), { db: await library(dialect), onError() {} });
    onTestFinished(() => site.close());
    const statuses = [];
    for (const id of ['1', '1x', '2-old'])
      statuses.push((await site(new Request(`http://localhost/book/${id}.html`))).status);
    expect(statuses).toEqual([200, 404, 404]);
  });
});
