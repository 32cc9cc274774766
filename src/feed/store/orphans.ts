import type { Connection } from '../../db/connection.js';
import { type FeedDocument, itemsOf } from '../document.js';
import type { StoreDialect } from './dialect.js';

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
    'SELECT item_id, identity, fingerprint, link, title FROM item WHERE channel_id IS NULL AND identity IS NOT NULL',
  );
  if (orphans.length === 0) return false;
  // Many feeds have a guid such as "1", so it counts only together with something else.
  const marksOf = ({ identity, fingerprint, link, title }: Record<string, unknown>): string[] =>
    [fingerprint, link || title].flatMap((trait) => (trait ? `${identity} ${trait}` : []));
  const idOf = new Map(orphans.flatMap((row) => marksOf(row).map((mark) => [mark, row.item_id])));
  const ids = new Set<unknown>();
  for (const [item, index] of itemsOf(document)) {
    for (const mark of marksOf({ ...item, ...document.keys[index] })) if (idOf.has(mark)) ids.add(idOf.get(mark));
  }
  if (ids.size === 0) return false;
  await tx.runAsync(
    `UPDATE item SET channel_id = :channelId WHERE channel_id IS NULL AND ${dialect.among('item_id', ':ids', 'bigint')}`,
    { channelId, ids: `[${[...ids].join()}]` },
  );
  return true;
}
