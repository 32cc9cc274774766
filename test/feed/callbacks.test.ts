import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { importFeed, importFeeds, listFeeds, refreshFeeds, watchFeeds } from '../../src/feed/exports.js';
import { rowloom } from '../support/command.js';
import { connectForTest, freshDatabase } from '../support/databases.js';
import { tempFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';
import { makeDue, query, rss, stores, titled, titles } from './store/samples.js';

const failure = new Error('no mail');
const failsLater = async () => {
  await sleep(5);
  throw failure;
};

describe.each(stores)('callbacks on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  async function subscribed() {
    const db = await freshDatabase(dialect);
    const server = await startServer({ '/feed': rss(titled('One', 'Two')) });
    await importFeed(db, server.url('/feed'));
    const items = [...titled('Four'), { guid: 'One', title: 'One', description: 'More' }, ...titled('Three', 'Two')];
    server.routes['/feed'] = rss(items);
    await makeDue(db);
    return { db, server };
  }

  const calls = {
    importFeed: (db, url, options) => importFeed(db, url, options),
    importFeeds: (db, url, options) => importFeeds(db, [url], options),
    refreshFeeds: (db, _, options) => refreshFeeds(db, options),
    watchFeeds(db, _, options) {
      const stop = new AbortController();
      return watchFeeds(db, { onFeed: () => stop.abort(), ...options, signal: stop.signal });
    },
  };

  test.each(Object.keys(calls))('%s tells each added and updated item, once it is committed', async (name) => {
    const { db, server } = await subscribed();
    const told = [];
    const onItem = async ({ id, change, item, channelId, channel }) => {
      const [row] = await query(db, 'SELECT title FROM item WHERE item_id = ?', [id]);
      told.push([change, item.title, row.title, channelId, channel.title].join());
    };
    await calls[name](db, server.url('/feed'), { onItem });
    expect(told).toEqual(['added,Four,Four,1,News', 'updated,One,One,1,News', 'added,Three,Three,1,News']);
  });

  test.each(Object.keys(calls))('%s rejects with the failure of onItem, and blames no feed', async (name) => {
    const { db, server } = await subscribed();
    let count = 0;
    const onItem = () => ++count > 1 || failsLater();
    await expect(calls[name](db, server.url('/feed'), { onItem })).rejects.toBe(failure);
    expect([count, await listFeeds(db)]).toMatchObject([3, [{ items: 4, errorCount: 0 }]]);
  });

  test.each(Object.keys(calls))('%s rejects with the failure of filter, and stores nothing', async (name) => {
    const { db, server } = await subscribed();
    await expect(calls[name](db, server.url('/feed'), { filter: failsLater })).rejects.toBe(failure);
    expect(await listFeeds(db)).toMatchObject([{ items: 2, errorCount: 0 }]);
  });

  test.each(Object.keys(calls).slice(1))('%s rejects with the failure of onFeed', async (name) => {
    const { db, server } = await subscribed();
    await expect(calls[name](db, server.url('/feed'), { onFeed: failsLater })).rejects.toBe(failure);
  });

  test('no feed is stored untold after onItem has failed for another', async () => {
    const db = await freshDatabase(dialect);
    const server = await startServer({ '*': rss(titled('One')) });
    const urls = ['/a', '/b', '/c'].map(server.url);
    await expect(importFeeds(db, urls, { onItem: failsLater })).rejects.toBe(failure);
    expect(await titles(db)).toEqual(['One']);
  });

  test('onItem may write through the same connection', async () => {
    const db = connectForTest(await freshDatabase(dialect));
    const server = await startServer({ '*': rss(titled('One', 'Two')) });
    const onItem = ({ id }) => db.runAsync('INSERT INTO rowloom_star (item_id) VALUES (?)', [id]);
    await importFeeds(db, ['/a', '/b', '/c'].map(server.url), { onItem });
    expect(await db.allAsync('SELECT item_id FROM rowloom_star')).toHaveLength(6);
  });

  test('an item that filter rejects is neither stored nor counted', async () => {
    const db = await freshDatabase(dialect);
    const feed = rss(titled('Keep', 'Drop'));
    const filter = async (item, channel) => item.title === 'Keep' && channel.title === 'News';
    const counts = { channelId: 1, updated: 0, warnings: [] };
    expect(await importFeed(db, feed, { filter })).toEqual({ ...counts, added: 1, unchanged: 0 });
    expect(await importFeed(db, feed, { filter })).toEqual({ ...counts, added: 0, unchanged: 1 });
    expect(await titles(db)).toEqual(['Keep']);
  });

  test('a refresh under another filter takes the items that the first left out', async () => {
    const { db } = await subscribed();
    expect(await refreshFeeds(db, { filter: ({ title }) => title === 'Four' })).toMatchObject({ added: 1, updated: 0 });
    expect(await refreshFeeds(db, { all: true })).toMatchObject({ added: 1, updated: 1, unchanged: 2 });
  });
});

it("gives a failed feed's HTTP status, and prints its outcome without it", async () => {
  const server = await startServer({});
  const { feeds } = await importFeeds(':memory:', [server.url('/missing')]);
  expect([feeds[0].error.status, Object.keys(feeds[0].error)]).toEqual([404, ['code', 'message']]);
});

it('--print-new prints only the added items, a line of JSON each', async () => {
  const server = await startServer({ '/feed': rss(titled('One')) });
  const cwd = tempFolder();
  const printed = async (...args) => {
    const { stdout, stderr } = await rowloom([...args, '--print-new'], { cwd });
    expect(stderr).toContain('1 added');
    return stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  };
  expect(await printed('import', server.url('/feed'))).toMatchObject([
    { id: 1, channelId: 1, channel: 'News', title: 'One' },
  ]);
  server.routes['/feed'] = rss([{ guid: 'One', title: 'One', description: 'More' }, ...titled('Two')]);
  expect(await printed('refresh', '--all')).toMatchObject([{ id: 2, title: 'Two', categories: [] }]);
});
