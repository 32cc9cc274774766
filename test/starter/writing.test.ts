import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import axe from 'axe-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { importFeed, pruneItems, refreshFeeds } from '../../src/feed/exports.js';
import { qp } from '../../src/rowloom.js';
import { buildSite, createHandler, serveSite } from '../../src/site/exports.js';
import { browserPath, launchBrowser } from '../support/browser.js';
import { connectForTest, dialects } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { playingPublic, redirect, startServer } from '../support/server.js';
import { feedOf, reader, stored, visitor } from './visiting.js';

describe.each(dialects.slice(0, 2))('the starter as a reader on $dialect', ({ dialect, skip }) => {
  it.skipIf(skip)('marks and stars from any list, and comes back to the same place', async () => {
    const { db, sql, column, form, press, titles } = await reader(dialect);
    const markRead = await form('/', 'form:has([aria-label="Mark as read: Quay 17"])');
    await importFeed(db, feedOf('Weir', 2));
    // The item has moved to the second page meanwhile, and the form is sent twice.
    expect([await markRead(), await markRead()]).toEqual(['/#item-17', '/#item-17']);
    expect(await column('SELECT item_id FROM rowloom_read')).toEqual([17]);
    expect(await press('/item/17.html', 'Mark as unread: Quay 17')).toBe('/item/17.html#item-17');
    expect(await press('/search.html?q=lock', 'Star: Lock 2')).toBe('/search.html?q=lock#item-23');
    expect(await press('/channel/1.page-2.html', 'Star: Quay 21')).toBe('/channel/1.page-2.html#item-21');
    expect(await titles('/starred.html')).toEqual(['Lock 2', 'Quay 21']);

    await sql.execAsync('INSERT INTO rowloom_read (item_id) VALUES (2), (3), (4), (5)');
    expect(await press('/unread.html', 'Mark as read: Quay 1')).toBe('/unread.html#item-22');
    expect(await press('/unread.page-2.html', 'Mark as read: Quay 21')).toBe('/unread.html');
    expect(await (await form('/item/24.html', '.finish'))({ among: 'all' })).toBe('/item/6.html');
    expect(await (await form('/item/20.html', '.finish'))({ among: 'all' })).toBe('/unread.html');
    expect([await markRead({ item: '999' }), await markRead({ state: 'other' })]).toEqual(['/', '/#item-17']);
    // PostgreSQL refuses a value of the wrong type, where SQLite finds no row for it.
    expect(await markRead({ item: 'x' })).toBe(dialect === 'sqlite' ? '/' : 422);
    expect(await column('SELECT item_id FROM rowloom_read ORDER BY 1')).toEqual([1, 2, 3, 4, 5, 20, 21, 24]);

    await pruneItems(db, { olderThanMs: 0 });
    expect(await titles('/')).toEqual(['Lock 2', 'Quay 21']);
    expect(await press('/starred.html', 'Unstar: Lock 2')).toBe('/starred.html#item-21');
    expect(await press('/starred.html', 'Unstar: Quay 21')).toBe('/starred.html');
    expect(await titles('/starred.html')).toEqual([]);
  });

  it.skipIf(skip)('marks all of a feed, a folder or the site, but nothing that came later', async () => {
    const { db, sql, column, form, text, titles } = await reader(dialect);
    await importFeed(db, feedOf('Weir', 2));
    await sql.execAsync(`INSERT INTO rowloom_folder VALUES (3, 'Water › Still'), (1, 'Waterloo'), (2, 'Water');
      INSERT INTO item (item_id, title) VALUES (100, 'Of no feed')`);
    const read = () => column('SELECT item_id FROM rowloom_read ORDER BY 1');
    expect(await (await form('/channel/2.html', '.mark-all'))()).toBe('/channel/2.html');
    expect(await read()).toEqual([22, 23, 24]);
    await (await form('/folder/Water.html', '.mark-all'))();
    expect(await read()).toEqual([22, 23, 24, 25, 26]);

    expect(qp(await text('/'), '.mark-all .unread').text()).toBe('22');
    const markAll = await form('/unread.page-2.html', '.mark-all');
    for (const shown of ['', 'x', '[1]', '{"x":"y"}'])
      expect([422, '/unread.html']).toContain(await markAll({ shown }));
    expect(await read()).toHaveLength(5);
    // As from a slow import on PostgreSQL: these have old dates, and lower ids than one that the page showed.
    await sql.execAsync(`INSERT INTO item (item_id, channel_id, title, published)
      VALUES (50, 1, 'Late', '2001-01-01T00:00:00Z'), (51, 2, 'Later', '2001-01-01T00:00:00Z')`);
    expect(await markAll()).toBe('/unread.html');
    expect(await titles('/unread.html')).toEqual(['Late', 'Later']);
  });

  it.skipIf(skip)('subscribes to public addresses only, and shows no token', async () => {
    const inside = await startServer({ '*': feedOf('Inside', 1) });
    const outside = await startServer({
      '/': {
        headers: { 'content-type': 'text/html' },
        body: '<html><link rel="alternate" type="application/rss+xml" href="/weir">',
      },
      '/weir': feedOf('Weir', 2),
      '/moved': redirect(inside.url()),
    });
    const { db, column, subscribe, text, titles } = await reader(dialect);
    const secret = outside.url('/missing?token=sesame42');
    const typed = [outside.url(), secret, inside.url('/?token=sesame42'), outside.url('/moved')];
    const pages = [];
    for (const address of [...typed, outside.url('/weir?a').replace('//', '//ann:sesame42@')])
      pages.push(await subscribe(address));
    expect(await subscribe(secret)).toBe(pages[1]);
    for (const address of [pathToFileURL('examples/feeds/loom.xml').href, resolve('examples/feeds/loom.xml'), ''])
      expect(await subscribe(address)).toBe(422);
    const everything = async () => (await Promise.all([...pages, '/feeds.html', '/feed.xml'].map(text))).join();
    expect(await text(pages[0])).toContain('waiting to be fetched');
    expect(qp(await text('/feeds.html')).values('[data-health="Waiting"]')).toHaveLength(5);
    expect(await everything()).not.toContain('sesame42');

    await refreshFeeds(db, playingPublic(outside));
    expect([await titles(pages[0]), await titles(pages[4])]).toEqual(Array(2).fill(['Weir 1', 'Weir 2']));
    expect(await text(pages[1])).toMatch(/last fetch failed.*404/);
    for (const page of pages.slice(2, 4)) expect(await text(page)).toContain('only to public addresses');
    expect(await everything()).not.toMatch(/sesame42|waiting/i);
    expect(inside.connections).toBe(0);

    // The first channel now has the feed's own address, so the site's is free to be typed again.
    const again = await subscribe(outside.url());
    await refreshFeeds(db, playingPublic(outside));
    expect([await titles(again), await text(again)]).toEqual([
      ['Weir 1', 'Weir 2'],
      expect.stringContaining('you already have'),
    ]);
    expect(await column('SELECT channel_id FROM channel WHERE url IS NOT NULL AND NOT public_only')).toEqual([]);
  });

  it.skipIf(skip)('unsubscribes, and keeps starred items unless told not to', async () => {
    const { column, form, get, press, titles } = await reader(dialect);
    await press('/', 'Star: Quay 2');
    await press('/', 'Star: Lock 1');
    expect(await (await form('/channel/1.html', '.unsubscribe form'))()).toBe('/feeds.html');
    expect(await (await form('/channel/2.html', '.unsubscribe form'))({ with_starred: 'on' })).toBe('/feeds.html');
    expect([await titles('/'), await titles('/starred.html')]).toEqual([['Quay 2'], ['Quay 2']]);
    expect(await titles('/search.html?q=quay')).toEqual(['Quay 2']);
    expect([(await get('/item/2.html')).status, await column('SELECT title FROM channel')]).toEqual([200, []]);
  });

  it.skipIf(skip)('shows no mark where it cannot write', async () => {
    const db = await stored(dialect);
    const site = createHandler('starter', { db });
    onTestFinished(() => site.close());
    const { get, text } = visitor(site, 'http://localhost');
    const published = async () => {
      const out = join(tempFolder(), 'out');
      await buildSite('starter', { db, out });
      const files = readdirSync(out, { recursive: true }).filter((file) => file.endsWith('.html'));
      const served = await Promise.all(['/', '/item/1.html', '/channel/1.html', '/search.html?q=quay'].map(text));
      return [...files.sort().map((file) => file + readFileSync(join(out, file), 'utf8')), ...served].join();
    };
    const before = await published();
    await connectForTest(db).execAsync(
      'INSERT INTO rowloom_read (item_id) VALUES (1); INSERT INTO rowloom_star (item_id) VALUES (1)',
    );
    expect(await published()).toBe(before);
    expect(before).not.toMatch(/read\.html|starred|<button|subscribe/i);
    expect([(await get('/unread.html')).status, (await get('/starred.html')).status]).toEqual([404, 404]);
  });
});

it.skipIf(!browserPath)('is a whole reader in Chromium with scripts off', { timeout: 120_000 }, async () => {
  const db = await stored('sqlite');
  const outside = await startServer({ '*': feedOf('Weir', 2) });
  const server = await serveSite('starter', { db, port: 0, allowWrites: true, workers: 1 });
  onTestFinished(() => server.close());
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ javaScriptEnabled: false, viewport: { width: 360, height: 700 } });
  // axe-core needs timers, so it looks at the same address in a second window.
  const audited = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const audit = async (colorScheme) => {
    await audited.emulateMedia({ colorScheme });
    await audited.goto(page.url().split('#')[0]);
    await audited.evaluate(`for (const one of document.querySelectorAll('details')) one.open = true; ${axe.source}`);
    const { violations } = await audited.evaluate('axe.run()');
    const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
    expect([serious.map(({ id }) => id), await audited.evaluate('document.documentElement.scrollWidth')]).toEqual([
      [],
      360,
    ]);
  };
  const named = (role, name) => page.getByRole(role, { name, exact: true });
  const click = (role, name) => Promise.all([page.waitForEvent('load'), named(role, name).click()]);

  await page.goto(server.url);
  await click('button', 'Star: Quay 9');
  await click('button', 'Mark as read: Quay 9');
  const { y } = await named('button', 'Mark as unread: Quay 9').boundingBox();
  expect(y > 0 && y < 700, 'the item stays in view').toBe(true);
  await click('link', 'Starred');
  expect(await page.locator('.entry h3').allInnerTexts()).toEqual(['Quay 9']);
  await audit('light');
  await click('link', 'Quay 9');
  await click('button', 'Mark as read and open the next');
  expect(await page.locator('h1').innerText()).toBe('Quay 10');
  await audit('dark');

  await click('link', 'Feeds');
  await audit('light');
  await page.getByLabel('The address of a feed').fill(outside.url());
  await click('button', 'Subscribe');
  expect(await page.getByRole('status').innerText()).toContain('waiting to be fetched');
  await audit('dark');
  const feedPage = page.url();
  await click('link', 'Unread');
  await refreshFeeds(db, playingPublic(outside));
  await page.getByRole('button', { name: 'Mark all as read' }).click();
  await named('link', 'Weir 2').waitFor();
  expect(await page.locator('.entry h3').allInnerTexts()).toEqual(['Weir 1', 'Weir 2']);

  await page.goto(feedPage);
  expect(await named('button', 'Yes, unsubscribe').isVisible()).toBe(false);
  await page.getByText('Unsubscribe…').click();
  await click('button', 'Yes, unsubscribe');
  expect(await page.locator('.entry h3').allInnerTexts()).toEqual(['Lock', 'Quay']);
});
