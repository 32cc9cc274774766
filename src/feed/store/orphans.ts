import type { Connection } from '../../db/connection.js';
import { type FeedDocument, itemsOf } from '../document.js';
import type { ItemKey } from '../identity.js';
import type { StoreDialect } from './dialect.js';
import { textOf } from './item-text.js';

/** Two items are one if they share any of these. Many feeds have the guid "1" and the title "Trailer", so it takes more. */
function marksOf({ identity, fingerprint, link, title, published, excerpt }: Record<string, unknown>): string[] {
  return [[fingerprint], [link], [title, published], [title, excerpt]]
    .filter((traits) => traits.every(Boolean))
    .map((traits) => JSON.stringify([identity, ...traits]));
}

/**
 * Gives a new channel those of its items that are stored in no feed, as starred ones are after unsubscribing.
 * Says whether there were any.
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
  const idOf = new Map(orphans.flatMap((row) => marksOf(row).map((mark) => [mark, row.item_id])));
  const identities = new Set(orphans.map(({ identity }) => identity));
  const ids = new Set<unknown>();
  for (const [item, index] of itemsOf(document)) {
    const key = document.keys[index] as ItemKey;
    if (!identities.has(key.identity)) continue;
    for (const mark of marksOf({ ...item, ...key, ...textOf(item) })) if (idOf.has(mark)) ids.add(idOf.get(mark));
  }
  if (ids.size === 0) return false;
  await tx.runAsync(
    `UPDATE item SET channel_id = :channelId WHERE channel_id IS NULL AND ${dialect.among('item_id', ':ids', 'bigint')}`,
    { channelId, ids: `[${[...ids].join()}]` },
  );
  return true;
}
