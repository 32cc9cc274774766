import { argumentError } from '../base/errors.js';
import { between, checkOptions } from '../base/options.js';
import type { DatabaseTarget } from '../db/connect.js';
import type { Row } from '../db/driver.js';
import { storable } from './store/postgres.js';
import { type Store, withStore } from './store/store.js';

const LONGEST_SEARCH = 1000;
const QUERY = '(SELECT query FROM rowloom_search WHERE words = json_quote(:words))';

/**
 * The options of `searchItems`. The search treats `ł`, `ø` and `đ` as letters of their own, and only PostgreSQL ignores
 * Greek and Cyrillic accents.
 */
export interface SearchOptions {
  /** The most results to give. Default 20. */
  max?: number | undefined;
  /** Searches only this channel. */
  channelId?: number | undefined;
}

/** An item that `searchItems` found. */
export interface SearchHit {
  itemId: number;
  channelId: number | null;
  /** The channel's title. */
  channel: string | null;
  title: string | null;
  link: string | null;
  published: string | null;
  excerpt: string | null;
}

/**
 * Finds the items that have all the words, best first. Case, accents and English word forms are ignored, and words are
 * found inside Chinese, Japanese and Thai. What stands in double quotes must occur as it is, and no other character is
 * special, so any text is a valid search.
 *
 * @example
 * const [best] = await searchItems('feeds.db', 'ferry "winter timetable"');
 */
export async function searchItems(db: DatabaseTarget, text: string, options: SearchOptions = {}): Promise<SearchHit[]> {
  if (typeof text !== 'string') throw argumentError('The text to search for', 'a string', text);
  checkOptions(options, { max: between(1, Number.MAX_SAFE_INTEGER), channelId: between(0, Number.MAX_SAFE_INTEGER) });
  const { max = 20, channelId = null } = options;
  const words = storable(text.slice(0, LONGEST_SEARCH).replaceAll('\0', ' '));
  const search = (store: Store): Promise<Row[]> =>
    store.db.allAsync(
      `SELECT item.item_id AS "itemId", item.channel_id AS "channelId", channel.title AS channel,
         item.title, item.link, item.published, item.excerpt
       FROM item_search(${store.version >= 2 ? QUERY : ':phrases'}) AS hit
       JOIN item ON item.item_id = hit.rowid
       LEFT JOIN channel ON channel.channel_id = item.channel_id
       ${channelId === null ? '' : 'WHERE item.channel_id = :channelId'}
       ORDER BY hit.rank, item.sort_date DESC, item.item_id LIMIT :max`,
      { words, phrases: phrasesOf(words), channelId, max },
    );
  return (await withStore(db, search, 'if writable')) as unknown as SearchHit[];
}

/** The query for a store of version 1: every word or quoted run in quotes of its own, where nothing is an operator. */
function phrasesOf(text: string): string {
  const runs = text.split(/["“”]/);
  const phrases = runs.flatMap((run, index) => (index % 2 === 1 && index < runs.length - 1 ? run : run.split(/\s+/)));
  return `"${phrases.filter(Boolean).join('" "')}"`;
}
