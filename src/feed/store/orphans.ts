import type { Connection } from '../../db/connection.js';
import { type FeedDocument, itemsOf } from '../document.js';
import type { ItemKey } from '../identity.js';
import type { StoreDialect } from './dialect.js';
import { textOf } from './item-text.js';

/**
 * Two items are the same if they share any of these keys. Each needs more than the identity or the title alone, since
 * many feeds have an item with the guid "1" or the title "Trailer".
 */
function matchKeysOf({ identity, fingerprint, link, title, published, excerpt }: Record<string, unknown>): string[] {
  return [[fingerprint], [link], [title, published], [title, excerpt]]
    .filter((traits) => traits.every(Boolean))
    .map((traits) => JSON.stringify([identity, ...traits]));
}

/**
 * Attaches to a new channel those of its items that are stored without a channel, as starred ones are after
 * unsubscribing. Returns whether there were any.
 */
export async function adoptOrphans(
  tx: Connection,
  dialect: StoreDialect,
  channelId: number,
  document: FeedDocument,
): Promise<boolean> {
  const orphans = await tx.allAsync(
    `SELECT item_id, identity, fingerprint, link, title, published, excerpt FROM item
     WHERE channel_id IS NULL AND identity IS NOT NULL`,
  );
  if (orphans.length === 0) return false;
  const idOf = new Map(orphans.flatMap((row) => matchKeysOf(row).map((matchKey) => [matchKey, row.item_id])));
  const identities = new Set(orphans.map(({ identity }) => identity));
  const ids = new Set<unknown>();
  for (const [item, index] of itemsOf(document)) {
    const key = document.keys[index] as ItemKey;
    if (!identities.has(key.identity)) continue;
    for (const matchKey of matchKeysOf({ ...item, ...key, ...textOf(item) }))
      if (idOf.has(matchKey)) ids.add(idOf.get(matchKey));
  }
  if (ids.size === 0) return false;
  await tx.runAsync(
    `UPDATE item SET channel_id = :channelId WHERE channel_id IS NULL AND ${dialect.among('item_id', ':ids', 'bigint')}`,
    { channelId, ids: `[${[...ids].join()}]` },
  );
  return true;
}
