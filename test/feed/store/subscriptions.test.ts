import { describe, expect, it } from 'vitest';
import { importFeed, importFeeds, listFeeds, refreshFeeds, writeOPML } from '../../../src/feed/exports.js';
import { freshDatabase } from '../../support/databases.js';
import { redirect, startServer } from '../../support/server.js';
import { column, execute, query, rss, stores, titled, titles } from './samples.js';

const listOf = (entries) =>
  Buffer.from(
    writeOPML(Object.entries(entries).map(([title, url]) => ({ url, title, link: null, folders: ['Mine'] }))),
  );

describe.each(stores)('subscriptions on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  async function subscribed(routes = {}) {
    const db = await freshDatabase(dialect);
    const server = await startServer({ '/feed': rss(titled('One')), ...routes });
    await importFeed(db, server.url('/feed'));
    return { db, server };
  }

  test.each([
    [' HTTPS://News.test#a/b', 'https://news.test/', null],
    ['https://news.test?a=@b', 'https://news.test/?a=@b', null],
    ['https://news.test:8/@ann.rss', 'https://news.test:8/@ann.rss', null],
    ['https://ann@news.test/Feed', 'https://news.test/Feed', 'ann|'],
    ['https://a@b.test:p:@w@news.test:8/a@b#c', 'https://news.test:8/a@b', 'a@b.test|p:@w'],
    ['https://news.test/a#c@d', 'https://news.test/a#c@d', null],
    ['http://:pw@[::1]/', 'http://[::1]/', '|pw'],
    ['file:///a#b', 'file:///a#b', null],
  ])('rowloom_subscribe stores %j as %s', async (typed, url, login) => {
    const db = await freshDatabase(dialect);
    await importFeed(db, rss([]));
    await query(db, 'INSERT INTO rowloom_subscribe (address) VALUES (?), (?), (NULL)', [typed, typed]);
    const sql =
      "SELECT url, public_only, username || '|' || password AS login FROM channel LEFT JOIN channel_login USING (channel_id)";
    expect(await query(db, `${sql} WHERE channel_id > 1`)).toEqual([{ url, login, public_only: true }]);
  });

  test('a row inserted with a fragment or a login joins the stored feed, which takes the login and the folder', async () => {
    const { db, server } = await subscribed();
    await query(db, 'INSERT INTO channel (url) VALUES (?), (?), (?)', [
      server.url('/feed#top'),
      server.url('/feed#a@b'),
      server.url('/feed').replace('//', '//ann:pw@'),
    ]);
    await execute(db, "INSERT INTO rowloom_folder VALUES (2, 'Mine')");
    expect(await refreshFeeds(db)).toMatchObject({ failed: 0, added: 0 });
    expect(await listFeeds(db)).toMatchObject([{ channelId: 1, items: 1, folders: ['Mine'] }]);
    expect(await column(db, 'SELECT username FROM channel_login')).toEqual(['ann']);
  });

  test('a login leaves channel.url even if the fetch fails', async () => {
    const { db, server } = await subscribed();
    await query(db, 'INSERT INTO channel (url) VALUES (?)', [server.url('/none').replace('//', '//ann:pw@')]);
    await refreshFeeds(db);
    expect(await column(db, 'SELECT url FROM channel WHERE channel_id = 2')).toEqual([server.url('/none')]);
  });

  test.each([
    'https://ann:hunter2#x@news.test/f',
    'https://ann:2024#x@news.test/f',
    'https://ann:hunter2/@news.test/f',
  ])('no page can show a part of the password in %s', async (typed) => {
    const db = await freshDatabase(dialect);
    await importFeed(db, rss([]));
    await query(db, 'INSERT INTO rowloom_subscribe (address) VALUES (?)', [typed]);
    for (const _ of ['before', 'after']) {
      const shown = 'SELECT title, url FROM rowloom_channel WHERE channel_id = 2';
      expect(await query(db, shown)).toEqual([{ title: null, url: null }]);
      await refreshFeeds(db);
    }
    expect(await column(db, 'SELECT last_error FROM channel WHERE channel_id = 2')).toEqual([
      expect.not.stringMatching(/hunter2|2024/),
    ]);
  });

  test.each([
    ['/feed', 'typo', 'old'],
    ['/feed', 'new', 'new'],
    ['/short', 'typo', 'old'],
    ['/short', 'new', 'new'],
  ])('a row inserted as %s with the password %s leaves the stored feed with %s', async (path, typed, kept) => {
    const db = await freshDatabase(dialect);
    const members = ({ headers }, response) =>
      /old|new/.test(atob(headers.authorization.slice(6)))
        ? response.end(rss(titled('One')))
        : response.writeHead(401).end();
    const server = await startServer({ '/feed': members, '/short': redirect('/feed') });
    await importFeed(db, server.url('/feed').replace('//', '//ann:old@'));
    await query(db, 'INSERT INTO channel (url) VALUES (?)', [server.url(path).replace('//', `//ann:${typed}@`)]);
    await refreshFeeds(db);
    expect(await column(db, 'SELECT password FROM channel_login WHERE channel_id = 1')).toEqual([kept]);
    expect(await titles(db)).toEqual(['One']);
  });

  test('an address with a token outlasts a temporary redirect to a stored feed', async () => {
    const { db, server } = await subscribed({ '*': redirect('/feed') });
    const url = server.url('/members?token=s3cret');
    await query(db, 'INSERT INTO channel (url) VALUES (?)', [url]);
    await refreshFeeds(db);
    expect(await column(db, 'SELECT url FROM channel WHERE channel_id = 2')).toEqual([url]);
  });

  test.each([
    'feed bigint REFERENCES channel ON DELETE CASCADE',
    'feed bigint REFERENCES channel',
    'channel_id bigint',
  ])("a row that the user's own table refers to, by %s, is never merged away", async (definition) => {
    const { db, server } = await subscribed({ '/old': redirect('/feed'), '/older': redirect('/feed') });
    await query(db, 'INSERT INTO channel (url) VALUES (?), (?)', [server.url('/old'), server.url('/older')]);
    await execute(db, `CREATE TABLE follower (${definition}); INSERT INTO follower VALUES (2)`);
    await execute(db, 'CREATE TABLE chat (channel_id uuid)');
    expect(await refreshFeeds(db)).toMatchObject({ failed: 0 });
    expect(await column(db, 'SELECT channel_id FROM item ORDER BY 1')).toEqual([1, 2]);
    expect(await column(db, 'SELECT * FROM follower')).toEqual([2]);
  });

  test.each([
    [{}, { description: 'A true crime show' }, 2],
    [{ link: 'http://news.test/1' }, { link: 'https://news.test/1' }, 1],
  ])('an item in no feed with %j, and a namesake with %j, make %i', async (stored, listed, count) => {
    const db = await freshDatabase(dialect);
    const item = { guid: '1', title: 'Trailer', description: 'All about knitting' };
    await importFeed(db, rss([{ ...item, ...stored }]));
    await execute(db, 'UPDATE item SET channel_id = NULL; DELETE FROM channel');
    await importFeed(db, rss([{ ...item, ...listed }]));
    expect(await titles(db)).toHaveLength(count);
  });

  test('a row that has items of its own is never merged away', async () => {
    const { db, server } = await subscribed({ '/old': redirect('/feed', 301) });
    await query(db, 'INSERT INTO channel (url) VALUES (?)', [server.url('/old')]);
    await execute(db, "INSERT INTO item (channel_id, title) VALUES (2, 'By hand')");
    expect((await refreshFeeds(db)).feeds[0].warnings).toEqual([expect.stringContaining('already channel 1')]);
    expect(await titles(db)).toContain('By hand');
  });

  test('importing an address that redirects to a stored feed uses that feed, with its login', async () => {
    const db = await freshDatabase(dialect);
    const members = (request, response) =>
      request.headers.authorization ? response.end(rss(titled('One'))) : response.writeHead(401).end();
    const server = await startServer({ '/feed': members, '/short': redirect('/feed') });
    await importFeed(db, server.url('/feed').replace('//', '//ann:pw@'));
    expect(await importFeed(db, server.url('/short'))).toMatchObject({ channelId: 1, added: 0, unchanged: 1 });
  });

  test('a stored feed counts even if the redirects only pass through its address', async () => {
    const { db, server } = await subscribed({ '/short': redirect('/feed'), '/mirror': rss(titled('One')) });
    server.routes['/feed'] = redirect('/mirror');
    expect(await importFeed(db, server.url('/short'))).toMatchObject({ channelId: 1, added: 0 });
  });

  test('an item in no feed is taken back even if it was edited, but not for its guid alone', async () => {
    const db = await freshDatabase(dialect);
    const item = { guid: '1', title: 'Mine', link: 'https://news.test/1' };
    await importFeed(db, rss([item]));
    await execute(db, 'UPDATE item SET channel_id = NULL; DELETE FROM channel');
    await importFeed(db, rss([{ guid: '1', title: 'Theirs' }], { title: 'Other', link: 'https://other.test/' }));
    expect(await importFeed(db, rss([{ ...item, description: 'More' }]))).toMatchObject({ added: 0, updated: 1 });
    expect(await column(db, 'SELECT channel_id FROM item ORDER BY item_id')).toEqual([3, 2]);
  });

  test("a list's name for a feed is kept beside the feed's title, and written again", async () => {
    const db = await freshDatabase(dialect);
    const server = await startServer({ '*': rss([]) });
    await importFeeds(db, [listOf({ 'My paper': server.url('/a') })]);
    await refreshFeeds(db, { all: true });
    expect(await column(db, 'SELECT title FROM channel')).toEqual(['News']);
    expect(writeOPML(await listFeeds(db))).toContain('text="My paper"');
  });

  test('a listed feed whose server is down is subscribed, and the next refresh fetches it', async () => {
    const db = await freshDatabase(dialect);
    const server = await startServer({ '/busy': { status: 503 }, '/cut': (request) => request.socket.destroy() });
    const report = await importFeeds(db, [
      listOf({ Busy: server.url('/busy'), Cut: server.url('/cut'), Lost: server.url('/lost') }),
    ]);
    expect([report.failed, report.feeds.map(({ channelId }) => channelId !== null)]).toEqual([3, [true, true, false]]);
    expect(
      (await listFeeds(db)).map(({ title, folders, errorCount }) => `${title} ${folders} ${errorCount}`).sort(),
    ).toEqual(['Busy Mine 1', 'Cut Mine 1']);
    server.routes = { '*': rss(titled('One')) };
    expect(await refreshFeeds(db)).toMatchObject({ added: 2, failed: 0 });
  });
});
