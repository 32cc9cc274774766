import { describe, expect, it, onTestFinished } from 'vitest';
import { importFeed, listFeeds, refreshFeeds } from '../../src/feed/exports.js';
import { parseOPML } from '../../src/feed/opml.js';
import { qp } from '../../src/rowloom.js';
import { serveSite } from '../../src/site/exports.js';
import { browserPath, launchBrowser } from '../support/browser.js';
import { dialects } from '../support/databases.js';
import { playingPublic, redirect, startServer } from '../support/server.js';
import { feedOf, reader, stored } from './visiting.js';

const withLogin = (url, login) => url.replace('//', `//${login}@`);
const WEIR = ['Weir 1', 'Weir 2'];

describe.each(dialects.slice(0, 2))('subscriptions in the starter on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  /** A reader with the feed Weir as channel 3. */
  async function subscribed(routes = {}) {
    const server = await startServer({ '/weir': feedOf('Weir', 2), ...routes });
    const site = await reader(dialect);
    const refresh = (options = {}) => refreshFeeds(site.db, { ...playingPublic(server), ...options });
    await site.subscribe(server.url('/weir'));
    await refresh();
    const weirs = () => site.column("SELECT title FROM item WHERE title LIKE 'Weir%' ORDER BY 1");
    return { ...site, server, refresh, weirs };
  }

  test.each([301, 302])('an address that answers %i with a stored feed leads to that feed', async (status) => {
    const { server, subscribe, refresh, titles, weirs, column } = await subscribed({
      '/old': redirect('/weir', status),
    });
    const page = await subscribe(server.url('/old'));
    await refresh();
    expect([await titles(page), await weirs()]).toEqual([WEIR, WEIR]);
    expect(await column('SELECT url FROM channel WHERE url IS NOT NULL')).toEqual([server.url('/weir')]);
  });

  test('two new addresses of one feed give one channel, though they are fetched at once', async () => {
    const routes = { '/a': redirect('/dam', 301), '/b': redirect('/dam', 308), '/dam': feedOf('Dam', 1) };
    const { server, subscribe, refresh, titles, column } = await subscribed(routes);
    const pages = [await subscribe(server.url('/a')), await subscribe(server.url('/b'))];
    await refresh();
    expect(await Promise.all(pages.map(titles))).toEqual([['Dam 1'], ['Dam 1']]);
    expect(await column("SELECT count(*) FROM item WHERE title = 'Dam 1'")).toEqual([1]);
  });

  test('a fragment or capitals in the scheme lead to the stored feed at once', async () => {
    const { server, subscribe } = await subscribed();
    for (const address of [server.url('/weir#latest'), server.url('/weir').replace('http', 'HTTP')])
      expect(await subscribe(address)).toBe('/channel/3.html');
  });

  test('a new login replaces the old one, and is never in channel.url', async () => {
    const { server, subscribe, refresh, column } = await subscribed();
    for (const login of ['ann:old', 'ann:n%2Fw:p@ss']) {
      expect(await subscribe(withLogin(server.url('/weir'), login))).toBe('/channel/3.html');
    }
    expect(await subscribe(server.url('/weir'))).toBe('/channel/3.html');
    expect(await column('SELECT url FROM channel WHERE url IS NOT NULL')).toEqual([server.url('/weir')]);
    await refresh();
    expect(server.requests.at(-1).headers.authorization).toBe(`Basic ${btoa('ann:n/w:p@ss')}`);
  });

  test('subscribing again takes back the starred items', async () => {
    const { server, subscribe, refresh, press, form, titles, weirs } = await subscribed();
    await press('/channel/3.html', 'Star: Weir 2');
    await (await form('/channel/3.html', '.unsubscribe form'))();
    const page = await subscribe(server.url('/weir'));
    await refresh();
    expect([await titles(page), await weirs(), await titles('/starred.html')]).toEqual([WEIR, WEIR, ['Weir 2']]);
  });

  test('Refresh makes a feed due, and says that it waits', async () => {
    const { server, refresh, form, text, titles } = await subscribed();
    for (const [page, count] of [
      ['/channel/3.html', 3],
      ['/feeds.html', 4],
    ]) {
      server.routes['/weir'] = feedOf('Weir', count);
      expect(await text(page)).not.toMatch(/waiting to be/i);
      expect(await (await form(page, '.refresh'))()).toBe(page);
      expect(await text(page)).toMatch(/waiting to be/i);
      await refresh();
      expect(await titles('/channel/3.html')).toHaveLength(count);
    }
  });

  test('Try again revives a feed that was gone', async () => {
    const { server, refresh, form, text, titles } = await subscribed();
    server.routes['/weir'] = { status: 410 };
    await refresh({ all: true });
    server.routes['/weir'] = feedOf('Weir', 3);
    expect(qp(await text('/channel/3.html'), '.refresh button').text()).toBe('Try again');
    await (await form('/channel/3.html', '.refresh'))();
    await refresh();
    expect(await titles('/channel/3.html')).toHaveLength(3);
  });

  test('a failed subscription goes by its host, and its error names no option', async () => {
    const { server, subscribe, refresh, text } = await subscribed({ '/slow': () => {} });
    const page = await subscribe(withLogin(server.url('/slow?token=sesame42'), 'ann:sesame42'));
    await refresh({ limits: { maxIdleMs: 100 } });
    const shown = qp(await text(page));
    expect(shown.find('h1').text()).toBe(`127.0.0.1:${server.port}`);
    expect(shown.find('.last_error').text()).toBe(`Fetching ${server.origin} stalled, so it was given up after 0.1 s.`);
    expect(await text('/feeds.html')).not.toContain('sesame42');
  });

  test('a feed can be renamed, and get its own title back', async () => {
    const { form, text } = await subscribed();
    const rename = await form('/channel/3.html', '.rename form');
    const names = async () => [
      qp(await text('/channel/3.html'), 'h1').text(),
      qp(await text('/item/25.html'), '.source').text(),
    ];
    await rename({ own_name: ' <Mine> ' });
    expect(await names()).toEqual(['<Mine>', '<Mine>']);
    await rename({ own_name: '' });
    expect(await names()).toEqual(['Weir', 'Weir']);
  });

  test('an uploaded OPML list keeps its names, its folders and an entry that is down', async () => {
    const { db, server, refresh, form } = await subscribed({ '/dam': feedOf('Dam', 1), '/down': { status: 503 } });
    const outline = (text, path) => `<outline text="${text}" xmlUrl="${server.url(path)}"/>`;
    const list = `<opml><body><outline text="Water">${outline('My weir', '/weir')}${outline('Dam', '/dam')}</outline>
      ${outline('Later', '/down')}</body></opml>`;
    const upload = await form('/feeds.html', '.import');
    for (const _ of [1, 2]) expect(await upload({ list: new File([list], 'mine.opml') })).toBe('/feeds.html');
    await refresh();
    server.routes['/dam'] = feedOf('Dike', 1);
    await refresh({ all: true });
    expect((await listFeeds(db)).slice(2)).toMatchObject([
      { title: 'My weir', folders: ['Water'], items: 2 },
      { title: 'Dike', folders: ['Water'] },
      { title: 'Later', folders: [], errorCount: 2 },
    ]);
  });

  test.each(['name,age\nAda,36\n', '<opml><body><outline xmlUrl="http://127.0.0.1:9/"/>', '<opml><body/></opml>'])(
    'an upload of %j is refused',
    async (content) => {
      const { form, column } = await reader(dialect);
      expect(await (await form('/feeds.html', '.import'))({ list: new File([content], 'mine.opml') })).toBe(422);
      expect(await column('SELECT count(*) FROM channel')).toEqual([2]);
    },
  );

  test('the OPML export has names and folders, and says what it leaves out for its token', async () => {
    const { db, server, sql, text, subscribe } = await subscribed();
    const long = 'https://news.test/the/long/way/round.xml?format=rss&tag=a';
    await importFeed(db, feedOf('Long', 1), { url: withLogin(long, 'ann:sesame42') });
    await importFeed(db, feedOf('Paid', 1), { url: 'https://news.test/feed?token=sesame42' });
    await subscribe('https://news.test/p/sesame42AbC9dE7fG5hI3');
    await sql.execAsync(
      "INSERT INTO rowloom_folder VALUES (3, 'A › B'), (3, 'C'); INSERT INTO rowloom_name VALUES (3, 'R&R')",
    );
    const list = await text('/feeds.opml');
    expect(parseOPML(Buffer.from(list))).toEqual([
      { url: long, title: 'Long', folders: [] },
      { url: server.url('/weir'), title: 'R&R', folders: ['A › B', 'C'] },
    ]);
    expect(list).not.toContain('sesame42');
    expect(qp(await text('/feeds.html'), '.withholding').text()).toContain('leaves out 2 feeds');
  });
});

it.skipIf(!browserPath)(
  'subscribes in Chromium through a redirect, and a second time leads to the same feed',
  async () => {
    const db = await stored('sqlite');
    const outside = await startServer({ '/old': redirect('/weir', 301), '/weir': feedOf('Weir', 2) });
    const server = await serveSite('starter', { db, port: 0, allowWrites: true, workers: 1 });
    onTestFinished(() => server.close());
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ javaScriptEnabled: false });

    for (const _ of [1, 2]) {
      await page.goto(new URL('/feeds.html', server.url).href);
      await page.getByLabel('The address of a feed').fill(outside.url('/old'));
      await page.getByRole('button', { name: 'Subscribe' }).click();
      await page.getByText('You are subscribed').waitFor();
      await refreshFeeds(db, playingPublic(outside));
      await page.getByRole('link', { name: 'Check again' }).click();
      await page.getByRole('heading', { name: 'Weir', exact: true }).waitFor();
      expect(await page.locator('.entry h3').allInnerTexts()).toEqual(WEIR);
    }
    expect(await page.locator('main').innerText()).toContain('which you already have');
    expect((await listFeeds(db)).map(({ title, items }) => `${title} ${items}`)).toEqual([
      'Quay 21',
      'Lock 3',
      'Weir 2',
    ]);
  },
);
