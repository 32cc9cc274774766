import { withConnection } from '../../../src/db/connect.js';
import { dialects } from '../../support/databases.js';

/** The databases that can hold feeds. */
export const stores = dialects.filter(({ dialect }) => dialect !== 'mysql');

/** The tables that both databases have. */
export const TABLES = `channel channel_login item item_category item_enclosure item_pruned
  rowloom_image rowloom_folder rowloom_read rowloom_star rowloom_name rowloom_alias rowloom_plain_url rowloom_channel rowloom_subscribe`.split(
  /\s+/,
);

/** An RSS feed. Each item is its elements by name, and an array repeats one. */
export function rss(
  items: Record<string, string | string[]>[],
  channel = { title: 'News', link: 'https://news.test/' },
) {
  const elements = (fields) =>
    Object.entries(fields)
      .flatMap(([name, values]) => [values].flat().map((value) => element(name, value)))
      .join('');
  const body = items.map((item) => `<item>${elements(item)}</item>`).join('\n');
  return Buffer.from(`<rss version="2.0"><channel>${elements(channel)}${body}</channel></rss>`);
}

function element(name: string, value: string) {
  if (name === 'enclosure') return `<enclosure url="${value}" type="audio/mpeg" length="5000000000"/>`;
  const tag = name === 'guid' ? 'guid isPermaLink="false"' : name;
  return `<${tag}>${value.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</${name}>`;
}

/** Items with these titles, each its own guid. */
export const titled = (...titles: string[]) => titles.map((title) => ({ guid: title, title }));

export const query = (dsn: string, sql: string, params?) => withConnection(dsn, {}, (db) => db.allAsync(sql, params));
export const execute = (dsn: string, script: string) => withConnection(dsn, {}, (db) => db.execAsync(script));

/** The first column of a query. */
export const column = async (dsn: string, sql: string, params?) =>
  (await query(dsn, sql, params)).map((row) => Object.values(row)[0]);

export const titles = (dsn: string) => column(dsn, 'SELECT title FROM item ORDER BY item_id');
export const makeDue = (dsn: string) => execute(dsn, "UPDATE channel SET next_check = '2000-01-01T00:00:00Z'");
