// The upgrade from version 2 of the feed tables. It only adds: a column of `channel`, two tables and some views.
import type { Connection } from '../../../db/connection.js';
import { plainURL } from '../../address.js';
import type { StoreDialect } from '../dialect.js';
import { frozenSQL } from './frozen-sql.js';

export async function upgradeTo3(tx: Connection, dialect: StoreDialect): Promise<void> {
  await tx.execAsync(frozenSQL(dialect, 3));
  for (const { channel_id, url } of await tx.allAsync('SELECT channel_id, url FROM channel WHERE url IS NOT NULL')) {
    await tx.runAsync('UPDATE channel SET plain_url = ? WHERE channel_id = ?', [plainURL(String(url)), channel_id]);
  }
}
