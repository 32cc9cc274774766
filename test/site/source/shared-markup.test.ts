import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildSite, checkSite, createHandler } from '../../../src/site/exports.js';
import { COMMAND } from '../../support/command.js';
import { tempFolder } from '../../support/folders.js';
import { BOOKS, contentsOf, library, linksIn, sql } from '../sites.js';

const times = (count: number, make: (at: number) => string) => Array.from({ length: count }, (_, at) => make(at));
const MENU = times(10, (at) => `<a href="/${at}.html">${at}</a>`).join('\n');
const BOOK = sql('book', 'SELECT title, \'["x", "y"]\' AS tags FROM book ORDER BY book_id');

const layout = (body: string) => `<!DOCTYPE html><title>Site</title><body>${body}<main row-block="main"></main>`;
const page = (main: string, root = '') =>
  `<html row-layout="/_layout.html"${root}><main row-block="main">${main}</main>`;

async function built(files: Record<string, string>, db: string, base = '/') {
  const out = tempFolder();
  await buildSite(tempFolder(files), { db, out, base });
  return contentsOf(out);
}

/** With this attribute an element is never shared. It takes no part in a page otherwise, and is cut from the result. */
const OWN = ' form=""';

const PIECES = [
  ...['<a href="/a.html"OWN>a &amp; b</a>', '<a href="b/c.html"OWN>c</a>', '<img src="/i.png" srcset="/i.png 2x"OWN>'],
  ...[
    '<b class="title"OWN>T</b>',
    '<b class="SITE_PATH"OWN>P</b>',
    '<b class="value"OWN>V</b>',
    '<br OWN>',
    '\n  ',
    'text',
  ],
  ...['<!-- note -->', '<svg OWN><use href="/s.svg#a"OWN/></svg>', '<pre OWN>\n\nx</pre>'],
];
const BREAKS = [
  '<!-- application/sql -->',
  '<i row-text="site_page"></i>',
  '<button>Go</button>',
  '<style>a{}</style>',
];
const WRAPPERS = [
  ...['', 'class="title"', 'row-static', 'row-if="site_page"', 'row-query="book"', 'row-text="site_page"', 'row-mock'],
  'row-query="book"><div row-each="tags"',
];

const stretch = fc.array(
  fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...PIECES) }, { weight: 1, arbitrary: fc.constantFrom(...BREAKS) }),
  { minLength: 12, maxLength: 30 },
);
const markup = fc
  .array(fc.tuple(fc.constantFrom(...WRAPPERS), stretch), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.map(([wrapper, pieces]) => `<section ${wrapper}>${pieces.join('')}</section>`).join(''));

describe('markup that pages share', () => {
  it('gives the bytes that a copy in each page would', async () => {
    const db = await library();
    const property = fc.asyncProperty(
      markup,
      markup,
      fc.constantFrom('/', '/sub/', './'),
      async (outer, inner, base) => {
        const site = (own: string) => ({
          '_layout.html': layout(outer + BOOK).replaceAll('OWN', own),
          '_part.html': inner.replaceAll('OWN', own),
          '_inner.html': page('<div row-include="_part.html"></div><p row-block="text"></p>'),
          'index.html': page('<template row-include="_part.html"></template>', ' row-query="book"'),
          'plain.html': page('x'),
          'deep/er/page.html': '<html row-layout="/_inner.html"><p row-block="text" row-include="/_part.html"></p>',
        });
        const copied = JSON.stringify(await built(site(OWN), db, base)).replaceAll(
          JSON.stringify(OWN).slice(1, -1),
          '',
        );
        expect(await built(site(' '), db, base)).toEqual(JSON.parse(copied));
      },
    );
    await fc.assert(property, { numRuns: Math.ceil((fc.readConfigureGlobal().numRuns as number) / 10) });
  });

  it('is there on the page of a refused post', async () => {
    const form = `${sql('add', 'INSERT INTO shelf (label) VALUES (:label)')}<form row-action="add"><input name="label" required></form>`;
    const files = { '_layout.html': layout(`<nav>${MENU}</nav>`), 'index.html': page(form) };
    const handler = createHandler(tempFolder(files), { db: await library(), allowWrites: true });
    const response = await handler(
      new Request('http://localhost/', { method: 'POST', body: new URLSearchParams('label=') }),
    );
    expect(response.status).toBe(422);
    expect(await response.text()).toContain(`<nav>${MENU}</nav>`);
    await handler.close();
  });

  it('leaves errors at their places in the layout, for every page that has one', async () => {
    const folder = tempFolder({
      '_layout.html': layout(`<nav>${MENU}</nav>\n<p  row-text="title"></p>`),
      'a.html': page(BOOKS, ' row-query="books"'),
      'b.html': page('b'),
    });
    const { errors } = await checkSite(folder, { db: await library() });
    expect(errors).toMatchObject([{ file: join(folder, '_layout.html'), line: 11, column: 5, code: 'COLUMN' }]);
  });

  it('lets a build of many pages with a long menu fit in a small heap', () => {
    const menu = times(400, (at) => `<li><a class="item" href="/${at}.html">${at}</a>`).join('');
    const pages = times(150, (at) => `${at}.html`).map((name) => [name, page(`<p>${name}</p>`.repeat(40))]);
    const folder = tempFolder({ '_layout.html': layout(`<ul>${menu}</ul>`), ...Object.fromEntries(pages) });
    const out = tempFolder();
    const { status } = spawnSync(process.execPath, ['--max-old-space-size=48', COMMAND, 'build', folder, '--out', out]);
    expect(status).toBe(0);
    expect(linksIn(contentsOf(out)['149.html'] as string)).toHaveLength(400);
  });
});
