import { withoutLogin } from '../base/fetch.js';
import type { DatabaseTarget } from '../db/connect.js';
import { withOriginsOnly } from './secrets.js';
import { foldersByChannel } from './store/labels.js';
import { type Store, withStore } from './store/store.js';

/** A stored feed and its health. Times are like `2026-01-02T03:04:05Z`. */
export interface FeedSummary {
  channelId: number;
  /** The user's own name for it, as from an OPML list, or else the feed's title. */
  title: string | null;
  link: string | null;
  /** Without a login, but with any token, so take care where it is shown. Null for a feed that came from a file, bytes or a stream. */
  url: string | null;
  file: string | null;
  /** The folders that it is in. One inside another is named `Outer › Inner`. */
  folders: string[];
  items: number;
  lastChecked: string | null;
  lastSuccess: string | null;
  /** Null for a feed that is never refreshed: it has no address, or is gone. */
  nextCheck: string | null;
  /** Failures in a row. */
  errorCount: number;
  lastError: string | null;
  /** Whether the server answered 410. Importing the address again revives it. */
  gone: boolean;
}

const OWN_TITLE = 'coalesce((SELECT name FROM rowloom_name AS own WHERE own.channel_id = channel.channel_id), title)';

const summariesSQL = (title: string): string => `SELECT channel_id AS "channelId", ${title} AS title, link, url, file,
    (SELECT count(*) FROM item WHERE item.channel_id = channel.channel_id) AS items,
    last_checked AS "lastChecked", last_success AS "lastSuccess",
    CASE WHEN url IS NOT NULL AND NOT gone THEN next_check END AS "nextCheck",
    error_count AS "errorCount", last_error AS "lastError", gone
  FROM channel ORDER BY channel_id`;

/** Lists the stored feeds, in order of id. */
export async function listFeeds(db: DatabaseTarget): Promise<FeedSummary[]> {
  return withStore(db, summariesIn, 'if writable');
}

async function summariesIn(store: Store): Promise<FeedSummary[]> {
  const folders = store.version >= 2 ? await foldersByChannel(store.db) : undefined;
  const feeds = (await store.db.allAsync(
    summariesSQL(store.version >= 3 ? OWN_TITLE : 'title'),
  )) as unknown as FeedSummary[];
  return feeds.map((feed) => ({
    ...feed,
    // A row made by hand can have a password in its url, and version 1 stored errors with their tokens.
    url: feed.url && withoutLogin(feed.url),
    lastError: feed.lastError && withOriginsOnly(String(feed.lastError), String(feed.url ?? '')),
    folders: folders?.get(feed.channelId) ?? [],
  }));
}
