import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { rowloom, runNode, startServing } from './support/command.js';
import { tempFolder } from './support/folders.js';

async function bodyOf(example) {
  const { status, stdout, stderr } = await runNode([`examples/${example}.mjs`]);
  expect(status, stderr).toBe(0);
  return /<body>(.*)<\/body>/s.exec(stdout)?.[1] ?? '';
}

describe('the examples', () => {
  const name = (first, last) =>
    `<div class="name"><div class="firstName">${first}</div><div class="lastName">${last}</div></div>`;

  it.each([
    ['rows-as-text', 'matt'],
    ['class-template', name('matt', 'butcher') + name('immanuel', 'kant')],
    ['next-row', 'matt butcher'],
    ['each-row', '<span><em><strong>matt</strong></em></span><span><em><strong>immanuel</strong></em></span>'],
  ])('%s', async (example, body) => {
    expect(await bodyOf(example)).toBe(body);
  });

  it('import the same titles by hand and with importFeed', async () => {
    const titles = (body) =>
      body
        .split('</p>')
        .slice(0, -1)
        .map((paragraph) => paragraph.replace(/<[^>]*>/g, ''))
        .sort();
    const byHand = titles(await bodyOf('import-by-hand'));
    expect(byHand).toHaveLength(readFileSync('examples/feeds/loom.xml', 'utf8').split('<item>').length - 1);
    expect(titles(await bodyOf('import-feed'))).toEqual(byHand);
  });

  it.each(['hono', 'express'])('mount the starter site in %s, beside a route of its own', async (example) => {
    const env = { ROWLOOM_DB: join(tempFolder(), 'feeds.db'), PORT: '0' };
    await rowloom(['import', 'examples/feeds'], { env });
    const { url } = await startServing([`examples/${example}.mjs`], { env });
    const get = (path, headers = {}) => fetch(new URL(path, url), { headers });

    const front = await get('/reader');
    expect([front.status, front.url, front.headers.get('content-encoding')]).toEqual([200, url, 'gzip']);
    const [, item] = /href="(\/reader\/item\/\d+\.html)"/.exec(await front.text()) ?? [];
    expect((await get(item)).status).toBe(200);
    expect((await get('', { 'if-none-match': front.headers.get('etag') })).status).toBe(304);
    expect(await (await get('search.html?q=twill')).text()).toContain('A twill for the shortest days');
    expect(await (await get('style.css')).text()).toBe(readFileSync('starter/style.css', 'utf8'));
    expect((await get('_header.html')).status).toBe(404);
    expect(await (await get('/health')).text()).toBe('ok');
  });
});
