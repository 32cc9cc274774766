import { describe, expect, it } from 'vitest';
import { copyFeeds, importFeed, listFeeds, pruneItems, removeFeeds, searchItems } from '../../src/feed/exports.js';
import { available, freshDatabase } from '../support/databases.js';
import { execute, query, rss, TABLES, titled, titles } from './store/samples.js';

describe.skipIf(!available('postgres'))('copyFeeds', () => {
  it('copies every row with its id, so that imports and search carry on', async () => {
    const [from, to] = [await freshDatabase('sqlite'), await freshDatabase('postgres')];
    const url = 'https://me:pw@news.test/feed';
    const feed = rss([
      {
        guid: 'a',
        title: 'One',
        description: '<p>caf&eacute;</p>',
        category: ['x', 'y'],
        enclosure: 'https://n.test/a',
      },
      { guid: 'b', title: 'Pruned', pubDate: '2001-01-01' },
      ...titled(...Array.from({ length: 2500 }, (_, n) => `Item ${n}`)),
    ]);
    await importFeed(from, rss(titled('Goes'), { title: 'First' }));
    await importFeed(from, feed, { url, publicOnly: true });
    await importFeed(from, rss(titled('Goes'), { title: 'Last' }));
    await removeFeeds(from, [1, 3]);
    await pruneItems(from, { olderThanMs: 86_400_000 });

    await execute(
      from,
      `INSERT INTO rowloom_star (item_id) VALUES (2); INSERT INTO rowloom_read (item_id) VALUES (2);
      INSERT INTO rowloom_folder VALUES (2, 'News'); INSERT INTO rowloom_image VALUES (2, 0, 'https://n.test/a.png', 'A');
      UPDATE item SET title = '新的渡轮航线', sort_override = '2020-01-01T00:00:00Z' WHERE item_id = 2`,
    );

    const counts = { channels: 1, items: 2501, categories: 2, enclosures: 1, pruned: 1 };
    expect(await copyFeeds(from, to)).toEqual({ ...counts, warnings: [] });
    for (const table of TABLES) {
      const sql = `SELECT * FROM ${table} ORDER BY 1, 2`;
      expect(await query(to, sql)).toEqual(await query(from, sql));
    }
    expect(await searchItems(to, 'cafe 渡轮航')).toMatchObject([{ itemId: 2 }]);
    expect(await importFeed(to, feed, { url })).toMatchObject({ channelId: 2, added: 0, updated: 0 });
    expect(await importFeed(to, rss(titled('New')))).toMatchObject({ channelId: 4 });
    expect(await searchItems(to, 'new')).toMatchObject([{ itemId: 2505 }]);
    await expect(copyFeeds(from, to)).rejects.toThrow(/already holds feeds/);
    await expect(copyFeeds(to, from)).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  });

  it("copies the user's name for a feed, and the ids that lead to it", async () => {
    const [from, to] = [await freshDatabase('sqlite'), await freshDatabase('postgres')];
    await importFeed(from, rss([]));
    await execute(from, "INSERT INTO rowloom_name VALUES (1, 'Mine'); INSERT INTO rowloom_alias VALUES (2, 1)");
    await copyFeeds(from, to);
    const sql = 'SELECT * FROM rowloom_name JOIN rowloom_alias USING (channel_id)';
    expect(await query(to, sql)).toEqual([{ channel_id: 1, name: 'Mine', former_id: 2 }]);
  });

  it('copies rows that only SQLite would take', async () => {
    const [from, to] = [await freshDatabase('sqlite'), await freshDatabase('postgres')];
    await importFeed(from, rss([]));
    await execute(from, "INSERT INTO item (channel_id, title) VALUES (9, 'Lost'), (NULL, x'610062')");
    expect(await copyFeeds(from, to)).toMatchObject({ items: 2, warnings: [expect.stringContaining('channel 9')] });
    expect(await titles(to)).toEqual(['Lost', 'a\uFFFDb']);
  });

  it('copies nothing if the counts disagree', async () => {
    const [from, to] = [await freshDatabase('sqlite'), await freshDatabase('postgres')];
    for (const db of [from, to]) await importFeed(db, rss([{ title: 'One', category: 'x' }]));
    await execute(to, 'DELETE FROM channel; CREATE RULE swallow AS ON INSERT TO item_category DO INSTEAD NOTHING');
    await expect(copyFeeds(from, to)).rejects.toThrow(/1 rows in item_category, but 0 arrived/);
    expect(await listFeeds(to)).toEqual([]);
  });
});
