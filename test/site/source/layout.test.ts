import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildSite, checkSite } from '../../../src/site/exports.js';
import { tempFolder } from '../../support/folders.js';
import { BOOKS, contentsOf, library, linksIn, rendered, sql } from '../sites.js';

const LAYOUT = `<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Site</title><meta name="description" content="All"><link rel="stylesheet" href="/style.css"><body class="site"><header>Top</header><main row-block="main">Sample</main><aside row-block="side">Side</aside>`;
const page = (rest: string, more = '') => `<html row-layout="/_layout.html"${more}>${rest}`;
const bodyOf = (html: string) => /<body.*<\/body>/s.exec(html)?.[0];

async function problems(files: Record<string, string>) {
  const folder = tempFolder({ '_layout.html': LAYOUT, ...files });
  const { errors, warnings } = await checkSite(folder, { db: await library() });
  return [...errors, ...warnings].map(({ message }) => message.replaceAll(`${folder}/`, ''));
}

describe('a layout', () => {
  it('takes the blocks, the head and the attributes of the page, and none of its mock-up', async () => {
    const markup = page(
      `<title>Books</title><meta name="description" content="Mine"><link rel="stylesheet" href="style.css"><link rel="stylesheet" href="/more.css">${BOOKS}<body class="wide"><p>Mock</p><main row-block="main" id="m"><i row-query="books" class="title"/></main>`,
      ' lang="de"',
    );
    expect(await rendered(markup, {}, { '_layout.html': LAYOUT })).toBe(
      '<!DOCTYPE html><html lang="de"><head><meta charset="utf-8"><title>Books</title><meta name="description" content="Mine"><link rel="stylesheet" href="/style.css"><link rel="stylesheet" href="/more.css"></head>' +
        `<body class="site wide"><header>Top</header><main id="m">${['A', 'B', 'C', 'D', '&lt;E&gt;'].map((title) => `<i class="title">${title}</i>`).join('')}</main><aside>Side</aside></body></html>`,
    );
  });

  it('may hold queries and have a layout, and a <template> block leaves no element', async () => {
    const section = page(
      `${sql('shelves', 'SELECT label FROM shelf ORDER BY 1')}<main row-block="main"><b row-query="shelves" row-text="label"/><div row-block="text"/></main>`,
    );
    const markup = `<html row-layout="_section.html"><body><template row-block="text">Mine</template><p row-block="side">Own</p>`;
    expect(bodyOf(await rendered(markup, {}, { '_layout.html': LAYOUT, '_section.html': section }))).toBe(
      '<body class="site"><header>Top</header><main><b>Prose</b><b>Verse</b>Mine</main><p>Own</p></body>',
    );
  });

  it('lends its doctype to the page, so that a table ends a paragraph', async () => {
    const markup = page('<main row-block="main"><p row-text="site_page">0<table></table></main>');
    expect(await rendered(markup, {}, { '_layout.html': LAYOUT })).toContain('<main><p>1</p><table></table></main>');
  });

  it('keeps its relative links right in every folder, and has each asset once', async () => {
    const folder = tempFolder({
      '_layout.html': `<html><link rel="stylesheet" href="style.css"><a href="#top"></a><a href="about.html?a=/b"></a><a href="mailto:a@example.org"></a><main row-block="main"/>`,
      'book/[id].html': page(
        `<link rel="stylesheet" href="../style.css">${sql('paths', 'SELECT 2 AS id')}${sql('book', 'SELECT title FROM book WHERE book_id = :id')}<a row-block="main" href="3.html" class="title"/>`,
        ' row-query="book"',
      ),
      '.well-known/security.txt': 'Contact',
      'book/.well-known/no.txt': '',
    });
    const out = join(tempFolder(), 'out');
    const db = await library();
    await buildSite(folder, { db, out });
    await buildSite(folder, { db, out });
    const files = contentsOf(out);
    expect(Object.keys(files)).toEqual(['.well-known/security.txt', 'book/2.html']);
    expect(files['book/2.html']).toContain('class="title">B</a>');
    expect(linksIn(files['book/2.html'])).toEqual([
      '../style.css',
      '#top',
      '../about.html?a=/b',
      'mailto:a@example.org',
      '3.html',
    ]);
  });

  it('is checked, with each fault in its own file and line', async () => {
    expect(
      await problems({
        'a.html': page('\n<p row-block="mian">'),
        'b.html': '<html row-layout="_layuot.html">',
        'c.html': page('<p row-block="main">\n<i row-text="x"></i></p>'),
        'd.html': page('<p row-block="main"></p>\n<p row-block="main"></p>'),
        'e.html': '<div row-layout="_layout.html"></div>',
        'f.html': '<html row-layout="f.html">',
        'g.html': '<html row-layout="_bad.html">',
        '_bad.html': '<html>\n\n<p row-blok="main">',
        'h.html': page('<div row-if="site_live"><p row-block="main"></p></div>'),
        'i.html': page('<p>Forgotten'),
      }),
    ).toEqual([
      '_bad.html:3:4: row-blok is not a directive.\nDid you mean "row-block"?',
      'a.html:2:4: row-block names the block "mian", but the layout has main, side.\nDid you mean "main"?',
      expect.stringMatching(/^b.html:1:7: row-layout finds no file _layuot.html.*\nDid you mean "_layout.html"\?/),
      expect.stringMatching(/^c.html:2:4: row-text names the column "x"/),
      'd.html:2:4: There is another block "main" at d.html:1:37. Rename one.',
      'e.html:1:6: row-layout belongs on the <html> element of a page.',
      'f.html:1:7: The layouts go round in a circle: f.html is laid out by f.html.',
      expect.stringMatching(/^h.html:1:39: row-if is outside every row-block, so it is only mock-up/),
      'i.html:1:1: This page has no row-block, so only its layout shows.',
    ]);
  });
});
