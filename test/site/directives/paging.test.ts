import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { pageWindow } from '../../../src/site/directives/paging.js';
import { buildSite } from '../../../src/site/exports.js';
import { connectForTest, dialects } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { watchKernel } from '../../template/render/kernel/ways.js';
import { contentsOf, linksIn, run, sql } from '../sites.js';
import { findings, itemsIn, JARS, pantry, visited } from './reports.js';

const ROWS = '<i row-query="jars" row-page-size="3" row-text="id"/>';
const NAV = `<nav row-paging="jars"><p row-text="{first}-{last} of {total}, {page}/{pages}"/><a row-each="links" row-attr-href="href" row-attr-aria-current="current" row-text="label"/></nav>`;
const summaryIn = (markup: string) => /<p>(.*?)<\/p>/.exec(markup)?.[1];

async function built(files: Record<string, string>, options: object) {
  const out = join(tempFolder(), 'out');
  await buildSite(tempFolder(files), { out, ...options });
  return contentsOf(out);
}

describe.each(dialects)('paging on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('counts, links and numbers its pages, the same served and built', async () => {
    const db = await pantry(dialect);
    const twice = 'SELECT a.id, a.name, b.name FROM jar a JOIN jar b ON b.id = a.id ORDER BY a.id LIMIT 5';
    const files = {
      'index.html': `${JARS}${sql('now', 'SELECT :site_page AS n')}${ROWS}<b row-query="now" row-text="n"/>${NAV}`,
      'twice.html': sql('jars', twice) + ROWS + NAV,
      'own.html': sql('jars', 'SELECT id * 10 + :site_page AS id FROM jar ORDER BY 1') + ROWS,
    };
    const { text } = await visited(files, { db });
    expect(await text('/index.page-2.html')).toBe(
      '<i>4</i><i>5</i><i>6</i><b>2</b><nav><p>4-6 of 7, 2/3</p><a href="/">1</a><a href="/index.page-2.html" aria-current="page">2</a><a href="/index.page-3.html">3</a></nav>',
    );
    expect(summaryIn(await text('/?kind=1'))).toBe('1-3 of 4, 1/2');
    expect(linksIn(await text('/?kind=1'))).toEqual(['/?kind=1', '/index.page-2.html?kind=1']);
    expect(summaryIn(await text('/?kind=9'))).toBe('0-0 of 0, 1/1');
    expect(summaryIn(await text('/twice.html'))).toBe('1-3 of 5, 1/2');
    expect(itemsIn(await text('/own.page-2.html'))).toBe('425262');
    const pages = await built(files, { db });
    expect(Object.keys(pages)).toHaveLength(8);
    for (const [name, markup] of Object.entries(pages)) expect(markup, name).toBe(await text(`/${name}`));
  });

  it.skipIf(skip)('filters by a link to a boolean', async () => {
    const db = await pantry(dialect);
    await run(db, 'ALTER TABLE jar ADD sold BOOLEAN; UPDATE jar SET sold = (id > 5)');
    const queries =
      sql('states', 'SELECT sold FROM jar GROUP BY sold ORDER BY sold') +
      sql('jars', 'SELECT id FROM jar WHERE :sold IS NULL OR sold = :sold ORDER BY id');
    const { text } = await visited(
      { 'index.html': `${queries}<a row-query="states" row-param-sold="sold"/>${ROWS}` },
      { db },
    );
    expect((await Promise.all(linksIn(await text('/')).map(text))).map(itemsIn)).toEqual(['123', '67']);
  });

  it.skipIf(skip)('filters by all the boxes that are ticked', async () => {
    const isChosen = {
      sqlite: 'id IN (SELECT value FROM json_each(:ids))',
      postgres: 'id::text IN (SELECT jsonb_array_elements_text(:ids))',
      mysql: 'JSON_CONTAINS(:ids, JSON_QUOTE(CAST(id AS CHAR)))',
    }[dialect];
    const queries = `${sql('all', 'SELECT id FROM jar ORDER BY id')}${sql('jars', `SELECT id FROM jar WHERE :ids IS NULL OR ${isChosen} ORDER BY id`)}`;
    const form = '<form action="/"><input row-query="all" type="checkbox" name="ids" row-attr-value="id"></form>';
    const { text } = await visited({ 'index.html': queries + form + ROWS + NAV }, { db: await pantry(dialect) });
    const page = await text('/?ids=7&ids=&ids=2&ids=%22x');
    expect([itemsIn(page), page.match(/\d(?=" checked)/g)]).toEqual(['27', ['2', '7']]);
    expect(summaryIn(await text('/'))).toBe('1-3 of 7, 1/3');
  });

  it.skipIf(skip)('pages a query inside an element whose own query has one row', async () => {
    const form = sql('form', 'SELECT :q AS q WHERE :site_live = 1');
    const jars = sql('jars', 'SELECT id FROM jar WHERE name <> :q ORDER BY id');
    const files = { 'index.html': `${form}${jars}<main row-query="form">${ROWS}${NAV}</main>` };
    const db = await pantry(dialect);
    const page = await (await visited(files, { db })).text('/index.page-2.html?q=oats');
    expect([itemsIn(page), summaryIn(page)]).toEqual(['567', '4-6 of 6, 2/2']);
    expect(await built(files, { db })).toEqual({ 'index.html': '' });
  });
});

describe('row-paging', () => {
  it('shows a window of pages, with no gap of just one', () => {
    const shown = (page: number, pages: number) =>
      pageWindow(page, pages)
        .map((one) => one ?? '…')
        .join(' ');
    expect([shown(1, 1), shown(1, 70), shown(5, 70), shown(6, 70), shown(70, 70)]).toEqual([
      '1',
      '1 2 3 … 70',
      '1 2 3 4 5 6 7 … 70',
      '1 … 4 5 6 7 8 … 70',
      '1 … 68 69 70',
    ]);
  });

  it('writes a long list from packed rows, served and built, to the same bytes', async () => {
    const numbers =
      'WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 3000) SELECT id FROM n';
    const files = {
      'index.html': `${sql('jars', numbers)}<a row-query="jars" row-page-size="700" row-attr-href="/jar/{id}.html"/>`,
    };
    const from = (first: number, length: number) => Array.from({ length }, (_, at) => `/jar/${first + at}.html`);
    const { text, db } = await visited(files);
    const kernel = watchKernel();
    expect(linksIn(await text('/index.page-2.html'))).toEqual(from(701, 700));
    expect(kernel.take()).toEqual({ rows: 700, callOuts: 0 });
    const pages = await built(files, { db });
    const names = ['index.html', ...[2, 3, 4, 5].map((number) => `index.page-${number}.html`)];
    expect(names.flatMap((name) => linksIn(pages[name]))).toEqual(from(1, 3000));
    expect(kernel.take().rows).toBeGreaterThan(0);
  });

  it('counts the rows only if the page uses the count', async () => {
    const db = connectForTest(await pantry());
    let calls = 0;
    (db.handle as { function(name: string, body: () => number): void }).function('seen', () => ++calls);
    const page = (text: string) =>
      `${sql('jars', 'SELECT id FROM jar WHERE seen() ORDER BY id')}${ROWS}<p row-paging="jars" row-text="${text}"/>`;
    const { text } = await visited(
      { 'a.html': page('{first} {last} {page}'), 'b.html': page('total') },
      { db: db as never },
    );
    expect([summaryIn(await text('/a.html')), calls]).toEqual(['1 3 1', 4]);
    expect([summaryIn(await text('/b.html')), calls]).toEqual(['7', 4 + 4 + 7]);
  });

  it('is checked', async () => {
    const books = sql('jars', 'SELECT id FROM jar');
    expect(
      await findings({
        'a.html': `${books}${ROWS}<nav row-paging="jars">\n<p row-text="totl"/><a row-each="links" row-text="lable"/></nav>`,
        'b.html': `${books}<i row-query="jars" row-text="id"/>\n<nav row-paging="jars"/>`,
        'c.html': `${books}${sql('each', 'SELECT :id')}<p row-query="jars">\n<i row-query="each" row-page-size="2"/>`,
      }),
    ).toEqual([
      expect.stringMatching(
        /^a.html:2:4: row-text names the column "totl", but row-paging gives .*\nDid you mean "total"/,
      ),
      expect.stringMatching(/^a.html:2:41: row-text names the column "lable".*\nDid you mean "label"/),
      'b.html:2:6: row-paging needs row-page-size on the element that has row-query="jars".',
      expect.stringMatching(/^c.html:2:21: .* :id comes from query "jars". If that has only one row, .* <html>/),
    ]);
  });
});

describe('row-param', () => {
  const KINDS = sql('kinds', 'SELECT kind AS k FROM jar GROUP BY kind ORDER BY kind IS NULL, kind');
  const FACETS = `${JARS}${KINDS}<a row-query="kinds" row-param-kind="k" href="#"/>${ROWS}`;
  const anchorsIn = (markup: string) => markup.match(/<a\b[^>]*>/g);

  it('sets or removes its parameter, keeps the others, and marks the present state', async () => {
    const { text } = await visited({ 'index.html': FACETS });
    expect(anchorsIn(await text('/index.page-2.html?kind=1&x=a%26b&kind=2&x=2'))).toEqual([
      '<a href="/?kind=1&amp;x=a%26b&amp;x=2" aria-current="true">',
      '<a href="/?kind=2&amp;x=a%26b&amp;x=2">',
      '<a href="/?x=a%26b&amp;x=2">',
    ]);
    expect(anchorsIn(await text('/?kind='))?.[2]).toBe('<a href="/" aria-current="true">');
  });

  it('takes patterns, constants, several names, a name with capitals, and one in the path', async () => {
    const { text } = await visited({
      '[kind].html': `${sql('q', "SELECT 'a&b é' AS v, :kind, :minPrice, :Tag")}<p row-query="q"><a row-param-minPrice="5" row-param-tag="<{v}>"/><a row-param-kind="'it''s/'" row-param-tag=""/>`,
    });
    expect(linksIn(await text('/1.html?Tag=x'))).toEqual([
      '/1.html?Tag=%3Ca%26b+%C3%A9%3E&amp;minPrice=5',
      "/it's~2F.html",
    ]);
  });

  it('gives SQLite a value of the type that its choices, or a function beside it, have', async () => {
    const made = "(SELECT id, '202' || kind AS year, '202' || kind || '-01-01' AS day, price * 1 AS cost FROM jar)";
    const page = (test: string, more = '') => sql('jars', `SELECT id FROM ${made} WHERE ${test}`) + ROWS + more;
    const facet = (column: string) =>
      `${sql('all', `SELECT DISTINCT ${column} AS v FROM ${made} ORDER BY 1`)}<a row-query="all" row-param-v="v"/>`;
    const { text } = await visited({
      'call.html': page(":v IS NULL OR strftime('%Y', day) = :v"),
      'mixed.html': page('substr(day, 1, 4) <> :v AND cost >= :v'),
      'year.html': page('year = :v', facet('year')),
      'least.html': page('cost > :v', '<form><input type="number" name="v"></form><p row-paging="jars"/>'),
      'cost.html': page('cost = :v', facet('cost')),
    });
    const paths = ['/call.html?v=2022', '/mixed.html?v=9', '/year.html?v=2022', '/cost.html?v=5', '/least.html?v=5.50'];
    expect((await Promise.all(paths.map(text))).map(itemsIn)).toEqual(['35', '7', '35', '135', '7']);
  });

  it('has no address in a build, where a heading is plain too', async () => {
    const files = { 'index.html': `${FACETS}<h2><a row-sort="jars.name" href="#">Name</a></h2>` };
    expect((await built(files, { db: await pantry() }))['index.html']).toBe(
      '<a></a><a></a><a href="/" aria-current="true"></a><i>1</i><i>2</i><i>3</i><h2>Name</h2>',
    );
  });

  it('is checked', async () => {
    const rows = `${JARS}<p row-query="jars" row-attr-title="{id}{name}{price}">\n`;
    expect(
      await findings({
        'a.html': `${rows}<a row-param-kind="prise"/>`,
        'b.html': `${rows}<a row-parm-kind="id"/>`,
        'c.html': `${rows}<a row-param-knid="id"/>`,
        'd.html': `${rows}<a row-param-kind=""/></p><form><select name="kind" multiple></select>`,
      }),
    ).toEqual([
      expect.stringMatching(/^a.html:2:4: row-param-kind names the column "prise".*\nDid you mean "price"/),
      'b.html:2:4: row-parm-kind is not a directive.\nDid you mean "row-param-kind"?',
      'warning: c.html:2:4: No query uses :knid, which this link sets.\nDid you mean "kind"?',
      'warning: d.html:2:33: This field can send several values, so :kind is a JSON array, but query "jars" reads no JSON.',
    ]);
  });
});

describe('a GET form', () => {
  it('goes to the first page, and keeps the sort and the facets that it has no field for', async () => {
    const { text } = await visited({
      'index.html': `${JARS}<form><input name="q"></form><a row-param-kind="1"/><a row-param-q=""/><a row-sort="jars.id"/>${ROWS}`,
    });
    const formAt = async (path: string) => /<form.*<\/form>/.exec(await text(path))?.[0];
    expect(await formAt('/')).toBe('<form><input name="q"></form>');
    expect(await formAt('/index.page-2.html?kind=1&sort=%22&q=a')).toBe(
      '<form action="/"><input name="q" value="a"><input type="hidden" name="kind" value="1"><input type="hidden" name="sort" value="&quot;"></form>',
    );
  });

  it('shows the present values in the fields of a report', async () => {
    const fields = `<input name="q" value="tea"><input type="radio" name="r" value="1" checked><input type="radio" name="r" value="2"><input type="checkbox" name="c"><input type="password" name="p"><select name="s"><option value="">Any<option row-query="two" row-attr-value="id" row-text="name"></select><select name="t"><option>Any<option row-query="two" class="name"></select>`;
    const two = sql('two', 'SELECT id, name FROM jar WHERE id < 3');
    const { text } = await visited({ 'index.html': `${JARS}${two}<form>${fields}</form><a row-download="jars.csv"/>` });
    const stateAt = async (path: string) =>
      (await text(path)).match(/<input name="q".*?>|<[^<]*(?:checked|selected|secret)[^<]*/g);
    expect(await stateAt('/')).toEqual([
      '<input name="q" value="tea">',
      '<input type="radio" name="r" value="1" checked="">',
    ]);
    expect(await stateAt('/?q=%22&r=2&c=on&p=secret&s=2&t=oats').then((all) => all?.slice(0, 5))).toEqual([
      '<input name="q" value="&quot;">',
      '<input type="radio" name="r" value="2" checked="">',
      '<input type="checkbox" name="c" checked="">',
      '<option value="2" selected="">rice',
      '<option class="name" selected="">oats',
    ]);
  });

  it('gives a blank field as NULL to a report, and as empty text to any other page', async () => {
    const page = `${sql('jars', 'SELECT :q IS NULL AS id')}${ROWS}`;
    const { text } = await visited({ 'plain.html': page, 'report.html': `${page}<p row-paging="jars"/>` });
    expect([itemsIn(await text('/plain.html?q=')), itemsIn(await text('/report.html?q='))]).toEqual(['0', '1']);
  });

  it('gets a 400 for a value that a query hands on to where it does not fit', async () => {
    const { status } = await visited({
      'index.html': `${sql('q', 'SELECT :q AS q')}<p row-query="q"><b row-each="q"/>`,
    });
    expect([await status('/?q=[1]'), await status('/?q=[')]).toEqual([200, 400]);
  });
});

it("gives a folder's page the folder as its canonical address, and a layout and a page each their root row", async () => {
  const files = {
    '_layout.html': `<html row-query="shop">${sql('shop', "SELECT 'Pantry' AS shop")}<link rel="canonical" row-attr-href="{site_url}{...site_path}"><p row-block="main"/>`,
    'jars/index.html': `<html row-layout="/_layout.html" row-query="jars">${JARS}<i row-block="main" row-text="{shop}: {name}"/>`,
  };
  const page = (await built(files, { db: await pantry(), url: 'https://example.org/' }))['jars/index.html'];
  expect([linksIn(page), itemsIn(page)]).toEqual([['https://example.org/jars/'], 'Pantry: oats']);
});
