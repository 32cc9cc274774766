// Adds all that one SQLite feed store holds to another store, which may hold some of it already. Where both have a
// feed, the target's login, name and text of an item stay, and the source adds what is missing. So merging a store
// twice does what merging it once does.
import type { Connection } from '../../db/connection.js';
import type { Row, SqlValue } from '../../db/driver.js';
import { CHANNEL_COLUMNS, CHANNEL_TABLES } from '../copy.js';
import { SUBSCRIPTION_COLUMNS, toSubscription } from '../store/channels.js';
import type { Store } from '../store/store.js';
import { addRow, isShared, type Merge, mergeItems, readRows } from './items.js';

/**
 * For two channels that have no address. The format counts too, since a site's RSS and Atom feeds have the same title
 * and link.
 */
function isSameLocalFeed(one: Row, other: Row): boolean {
  const shares = (name: string): boolean => isShared(name, one, other);
  if (shares('fingerprint') || (shares('file') && shares('link'))) return true;
  if (one.title !== other.title || one.format !== other.format) return false;
  return shares('link') || shares('file') || (one.fingerprint === null && shares('first_seen'));
}

async function mergeChannels(merge: Merge): Promise<void> {
  const { tx, channelIds } = merge;
  const select = `SELECT ${CHANNEL_COLUMNS} FROM channel ORDER BY channel_id`;
  const stored = await tx.allAsync(select);
  const byURL = new Map(stored.map((channel) => [channel.url, channel]));
  const local = new Set(stored.filter(({ url }) => url === null));
  for (const { channel_id: former = null, ...channel } of readRows(merge, select)) {
    let twin =
      channel.url === null ? [...local].find((other) => isSameLocalFeed(channel, other)) : byURL.get(channel.url);
    const names = Object.keys(channel);
    const values = names.map((name) => `:${name}`);
    twin ??= await tx.getAsync(
      `INSERT INTO channel (${names.join()}) VALUES (${values.join()}) RETURNING channel_id`,
      channel,
    );
    local.delete(twin as Row);
    channelIds.set(former, Number(twin?.channel_id));
  }
}

async function mergeChannelTables(merge: Merge): Promise<void> {
  const { tx, channelIds } = merge;
  for (const { table, columns } of CHANNEL_TABLES) {
    for (const row of readRows(merge, `SELECT ${columns} FROM ${table}`)) {
      const id = channelIds.get(row.channel_id as SqlValue);
      if (id === undefined || (table === 'rowloom_alias' && !(await isSpentId(tx, row.former_id as SqlValue))))
        continue;
      await addRow(merge, table, { ...row, channel_id: id });
    }
  }
  // One store may still have an item that the other has pruned.
  await tx.runAsync(`DELETE FROM item_pruned WHERE EXISTS (SELECT 1 FROM item WHERE item.channel_id = item_pruned.channel_id
    AND item.identity = item_pruned.identity AND item.fingerprint = item_pruned.fingerprint)`);
}

/**
 * Whether no channel has this id or will ever get it. Only such an id can be an alias, which would hide a channel's
 * page.
 */
async function isSpentId(tx: Connection, id: SqlValue): Promise<boolean> {
  const next = await tx.getAsync('SELECT min(channel_id) AS id FROM channel WHERE channel_id >= ?', [id]);
  return next?.id !== null && next?.id !== id;
}

/** Says who else can read the passwords and tokens that `mergeStore` would bring. Both stores must be current. */
export function guardSecrets(source: Connection, target: Store): string[] {
  const rows = source.all(`SELECT ${SUBSCRIPTION_COLUMNS} FROM channel WHERE url IS NOT NULL`);
  return [...new Set(rows.flatMap((row) => target.guardSecretIn(toSubscription(row).address)))];
}

/** `tx` is a transaction on `target`. Both stores must be current. */
export async function mergeStore(source: Connection, target: Store, tx: Connection): Promise<Merge> {
  const merge: Merge = { source, tx, dialect: target.dialect, channelIds: new Map(), itemIds: new Map() };
  await mergeChannels(merge);
  await mergeItems(merge);
  await mergeChannelTables(merge);
  return merge;
}
