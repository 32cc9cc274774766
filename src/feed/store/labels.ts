// What the user has said of a channel: its folders, and their own name for it.
import type { Connection } from '../../db/connection.js';
import { storable } from './postgres.js';
import type { Store } from './store.js';

/** PostgreSQL's index on the names of folders refuses values of some kilobytes. */
const LONGEST_FOLDER = 500;

export interface Labels {
  title: string | null;
  folders: readonly string[];
}

/** Names a channel and puts it into folders. It stays in those that it is in. */
export async function addLabels(store: Store, channelId: number, { title, folders }: Labels): Promise<void> {
  // An OPML list may use the address as the name. Ignore that, since the address may hold a token.
  const isNamed = title !== null && !title.includes('://');
  if (!isNamed && folders.length === 0) return;
  await store.write(async (tx) => {
    const select = 'SELECT channel_id, CAST(:name AS text) FROM channel WHERE channel_id = :channelId';
    if (isNamed) {
      await tx.runAsync(
        `INSERT INTO rowloom_name (channel_id, name) ${select} AND coalesce(title, '') <> :name
         ON CONFLICT (channel_id) DO UPDATE SET name = excluded.name`,
        { channelId, name: storable(title) },
      );
    }
    for (const folder of folders) {
      const name = storable(folder.slice(0, LONGEST_FOLDER));
      await tx.runAsync(`INSERT INTO rowloom_folder (channel_id, name) ${select} ON CONFLICT DO NOTHING`, {
        channelId,
        name,
      });
    }
  });
}

/** Deletes the user's name for a channel if it only repeats the feed's title, since it would hide a later new title. */
export async function dropNameIfTitle(tx: Connection, channelId: number): Promise<void> {
  await tx.runAsync(
    `DELETE FROM rowloom_name
     WHERE channel_id = :channelId AND name = (SELECT title FROM channel WHERE channel_id = :channelId)`,
    { channelId },
  );
}

/** The names of each channel's folders, in order. */
export async function foldersByChannel(db: Connection): Promise<Map<number, string[]>> {
  const folders = new Map<number, string[]>();
  for (const row of await db.allAsync('SELECT channel_id, name FROM rowloom_folder')) {
    const id = Number(row.channel_id);
    folders.set(id, [...(folders.get(id) ?? []), String(row.name)].sort());
  }
  return folders;
}
