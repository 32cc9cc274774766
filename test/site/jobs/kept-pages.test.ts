import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { KeptPages } from '../../../src/site/jobs/kept-pages.js';
import { WEIGHT_KEPT_AHEAD } from '../../../src/site/plan/plan.js';
import { served } from '../sites.js';

const WEIGHT = WEIGHT_KEPT_AHEAD / 10;
const PATHS = Array.from({ length: 100 }, (_, at) => `${at}.html`);

/** Asks for every page, and says how many had to be compiled. */
function crawl(pages: KeptPages<string>) {
  let compiled = 0;
  for (const path of PATHS) {
    if (pages.get(path)) continue;
    pages.keep(path, path, WEIGHT);
    compiled++;
  }
  return compiled;
}

const keptOf = (pages: KeptPages<string>) => PATHS.filter((path) => pages.get(path));

describe('kept pages', () => {
  it('are only the first of those that start-up compiles', () => {
    const pages = new KeptPages<string>();
    for (const path of PATHS) pages.offer(path, path, Math.floor(WEIGHT));
    expect(keptOf(pages)).toEqual(PATHS.slice(0, 10));
  });

  it('are few after one visit to each', () => {
    const pages = new KeptPages<string>();
    crawl(pages);
    expect(keptOf(pages).length).toBeLessThanOrEqual(20);
  });

  it('are all that are in steady use', () => {
    const pages = new KeptPages<string>();
    for (let round = 0; round < 5; round++) crawl(pages);
    expect(crawl(pages)).toBe(0);
  });
});

describe('a site that is too large to keep', () => {
  const files = Object.fromEntries(PATHS.slice(0, 10).map((path) => [path, `<p>${path}</p>`.repeat(300)]));

  it('serves a page as it was at the start', async () => {
    const { get, folder } = await served(files);
    writeFileSync(join(folder, '9.html'), 'changed');
    expect((await get('/9.html')).text).toBe(files['9.html']);
  });

  it('does not start with a mistake in its last page', async () => {
    await expect(served({ ...files, 'z.html': '<p row-text="nothing"></p>' })).rejects.toThrow(/z\.html:1:4/);
  });
});
