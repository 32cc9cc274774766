// Channels that have an address but have yet to give a feed: typed into a page, inserted by hand, or listed while down.
import { holdsSecret } from '../../base/fetch.js';
import type { Connection } from '../../db/connection.js';
import { type Address, hasLogin, plainURL } from '../address.js';
import { addChannel, findSubscription, lockChannel, type Subscription, saveAddress } from './channels.js';
import type { StoreDialect } from './dialect.js';
import { hasOwnRows } from './own-rows.js';
import { noteErasure } from './private-file.js';
import type { Store } from './store.js';

/** The channel of an address, which is added if there is none. `warnings` says who else can read its secret. */
export function subscribe(
  store: Store,
  address: Address,
  publicOnly: boolean,
): Promise<{ channel: Subscription; warnings: string[] }> {
  return store.write(async (tx) => {
    await tx.lock(address.url);
    const stored = await findSubscription(tx, address.url);
    if (stored) return { channel: stored, warnings: [] };
    const warnings = store.guardSecretIn(address);
    await saveAddress(tx, await addChannel(tx), address, publicOnly);
    return { channel: (await findSubscription(tx, address.url)) as Subscription, warnings };
  });
}

/**
 * Gives a channel an address, and returns the channel that has it afterwards. If another channel already has that
 * address, `known` is merged into it where possible, and otherwise left unchanged. `hasWorked` is whether the server
 * has accepted the login in `address`.
 */
export async function settleAddress(
  store: Store,
  known: Subscription,
  address: Address,
  hasWorked: boolean,
): Promise<Subscription> {
  if (address.url === known.address.url && plainURL(address.url) === known.plainURL) return known;
  return store.write(async (tx) => {
    await tx.lock(address.url);
    const twin = await findSubscription(tx, address.url);
    if (twin && twin.id !== known.id) {
      // A mistyped password must not take the place of one that works.
      if (!hasWorked && hasLogin(address) && hasLogin(twin.address)) return known;
      if (!(await mergeIntoTwin(tx, store.dialect, known, twin, address))) return known;
    } else if ((await lockChannel(tx, store.dialect, 'channel_id = :id', { id: known.id })) !== undefined) {
      await saveAddress(tx, known.id, address, known.publicOnly);
    }
    return (await findSubscription(tx, address.url)) ?? known;
  });
}

/**
 * Deletes `newcomer`, a channel that has turned out to be the stored feed `twin`. The twin takes its name, its folders
 * and the login of `address`. Returns false and changes nothing if the newcomer has ever been read as a feed, if items
 * or the user's own rows refer to it, or if either channel is gone.
 */
export async function mergeIntoTwin(
  tx: Connection,
  dialect: StoreDialect,
  newcomer: Subscription,
  twin: Subscription,
  address: Address,
): Promise<boolean> {
  const ids = { former: newcomer.id, id: twin.id };
  const locked = await tx.allAsync(
    `SELECT channel_id FROM channel WHERE channel_id = :id OR channel_id = :former AND fingerprint IS NULL
       AND NOT EXISTS (SELECT 1 FROM item WHERE item.channel_id = :former)
     ORDER BY channel_id ${dialect.forDelete}`,
    ids,
  );
  if (locked.length < 2 || (await hasOwnRows(tx, newcomer.id))) return false;
  for (const sql of [
    `INSERT INTO rowloom_folder (channel_id, name) SELECT CAST(:id AS bigint), name FROM rowloom_folder
     WHERE channel_id = :former ON CONFLICT DO NOTHING`,
    `INSERT INTO rowloom_name (channel_id, name) SELECT CAST(:id AS bigint), name FROM rowloom_name
     WHERE channel_id = :former AND name <> (SELECT coalesce(title, '') FROM channel WHERE channel_id = :id)
     ON CONFLICT DO NOTHING`,
    'UPDATE rowloom_alias SET channel_id = :id WHERE channel_id = :former',
    'INSERT INTO rowloom_alias (former_id, channel_id) VALUES (:former, :id) ON CONFLICT DO NOTHING',
    'DELETE FROM channel WHERE channel_id = :former',
  ]) {
    await tx.runAsync(sql, ids);
  }
  if (holdsSecret(newcomer.address.url)) await noteErasure(tx);
  if (hasLogin(address)) await saveAddress(tx, twin.id, address, twin.publicOnly);
  return true;
}
