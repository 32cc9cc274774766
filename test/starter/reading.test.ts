import { describe, expect, it } from 'vitest';
import { importFeed } from '../../src/feed/exports.js';
import { qp } from '../../src/rowloom.js';
import { rss } from '../feed/store/samples.js';
import { dialects } from '../support/databases.js';
import { feedOf, reader } from './visiting.js';

describe.each(dialects.slice(0, 2))('reading in the starter on $dialect', ({ dialect, skip }) => {
  const test = it.skipIf(skip);

  /** 80 unread items, of which several share each date. */
  async function backlog() {
    const site = await reader(dialect);
    for (const title of ['Weir', 'Dam']) await importFeed(site.db, feedOf(title, 28));
    const all = await site.column('SELECT title FROM item ORDER BY sort_date DESC, item_id');
    const link = async (path, rel) => qp(await site.text(path), `[rel=${rel}]`).attr('href');
    return { ...site, all, link };
  }

  test('Older on Unread skips nothing once items are marked in another tab', async () => {
    const { sql, all, link, titles } = await backlog();
    const seen = [];
    for (let path = '/unread.html'; path; ) {
      seen.push(...(await titles(path)));
      path = await link(path, 'next');
      await sql.runAsync('INSERT INTO rowloom_read (item_id) SELECT item_id FROM item WHERE title IN (?, ?)', [
        seen.at(-1),
        seen.at(-5),
      ]);
    }
    expect(seen).toEqual(all);
  });

  test('Newer on Unread goes back page by page', async () => {
    const { link } = await backlog();
    const second = await link('/unread.html', 'next');
    const third = await link(second, 'next');
    expect(await Promise.all([third, second, '/unread.html'].map((path) => link(path, 'prev')))).toEqual([
      second,
      '/unread.html',
      null,
    ]);
  });

  test('a mark on a later page of Unread comes back to that page', async () => {
    const { all, link, press } = await backlog();
    const second = await link('/unread.html', 'next');
    expect((await press(second, `Mark as read: ${all[25]}`)).split('#')[0]).toBe(second);
  });

  test('Unread answers an odd place with no 500', async () => {
    const { get } = await reader(dialect);
    for (const query of ['date=5&after=x', 'after=1', 'date=&after=', `date=%00&after=${'9'.repeat(30)}`])
      expect([200, 400, 404], query).toContain((await get(`/unread.html?${query}`)).status);
  });

  test('"open the next" stays in the feed until all of it is read', async () => {
    const { form } = await reader(dialect);
    const next = async (id) => (await form(`/item/${id}.html`, '.finish'))();
    expect([await next(23), await next(24), await next(22)]).toEqual([
      '/item/24.html',
      '/item/22.html',
      '/item/2.html',
    ]);
  });

  test('times name their zone', async () => {
    const { text } = await reader(dialect);
    expect(qp(await text('/item/1.html'), 'time').text()).toMatch(/^January 28, 2020 at 12:00\sAM UTC$/);
    expect(
      qp(await text('/feeds.html'), 'time')
        .first()
        .text(),
    ).toMatch(/ UTC$/);
  });

  test.each([
    ['gardening', ['Gardening tools', 'Beans']],
    ['beans GARDENING', ['Beans']],
    ['allotment', ['Beans', 'Gardening tools', 'Soup']],
    ['allotment, soups', ['Soup']],
    ['diary slow', ['Soup']],
    ['рецепты', ['Soup']],
    ['slow-food', ['Soup']],
    ['gardening quay', []],
    ['all', []],
    ['%', []],
    ['____', []],
  ])('a search for %j covers categories and the names of feeds', async (words, expected) => {
    const { db, titles } = await reader(dialect);
    const items = [
      { title: 'Beans', category: 'Gardening' },
      { title: 'Gardening tools' },
      { title: 'Soup', category: ['Рецепты', 'Food/Slow food'] },
    ];
    await importFeed(db, rss(items, { title: 'Allotment diary', link: 'https://plot.test/' }));
    expect(await titles(`/search.html?q=${encodeURIComponent(words)}`)).toEqual(expected);
  });
});
