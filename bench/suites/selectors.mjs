// Finding against cheerio, and how selectors and XPath grow with the number of siblings.
import assert from 'node:assert/strict';
import { load } from 'cheerio';
import { qp } from 'rowloom';
import { heading, printFigures, printGrowth, race, SMOKE } from '../measure.mjs';

const BLOCKS = SMOKE ? 20 : 5000;
const SIBLINGS = SMOKE ? 10 : 2000;

const repeat = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join('\n');
const block = (
  n,
) => `<article id="p${n}" class="post${n % 10 ? '' : ' draft'}"><h2><a href="/posts/${n}">Post ${n}</a></h2>
  <p class="summary">Text <em>${n}</em></p><ul class="tags"><li>a</li><li>b</li><li>c</li></ul></article>`;

const markup = `<!doctype html><main>${repeat(BLOCKS, block)}</main>`;
const page = qp(markup);
const $ = load(markup);
const FINDS = [
  'li',
  '#p7',
  '.post p.summary',
  'h2 > a[href^="/posts"]',
  'li:nth-child(2)',
  'article:has(em)',
  'h2, p + ul',
];

for (const selector of FINDS) {
  assert.equal(page.find(selector).length, $(selector).length);
  heading(`Find ${selector} in a page of ${BLOCKS} blocks`);
  const times = await race({ rowloom: () => page.find(selector), cheerio: () => $(selector) });
  printFigures(times);
  printFigures({ "Rowloom's time over cheerio's": times.rowloom / times.cheerio }, '×');
}

const siblings = (count) => qp(`<r><h/>${repeat(count, (n) => `<i n="${n}"><t>${n}</t></i>`)}</r>`, { type: 'xml' });
const SIZES = [SIBLINGS, SIBLINGS * 10, SIBLINGS * 100];
const lists = SIZES.map(siblings);
const SEARCHES = {
  find: ['h ~ i', 'i + i', 'i:nth-child(odd)', 'i:has(~ i)'],
  xpath: ['//i[@n > 3]/t', '//t | //i', '//i/following-sibling::i[1]', '//i[@n = //t]'],
};

heading(`Ten times the siblings: ${SIZES.join(', ')}`);
for (const [method, queries] of Object.entries(SEARCHES)) {
  for (const query of queries) {
    assert.ok(lists[1][method](query).length >= SIBLINGS * 5);
    const contenders = Object.fromEntries(lists.map((list, at) => [SIZES[at], () => list[method](query)]));
    printGrowth(query, Object.values(await race(contenders, { rounds: 7, warmup: 1 })));
  }
}
