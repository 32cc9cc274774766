// The upgrade from version 2 of the feed tables. It adds tables and views, and changes no row, so no trigger of the user's runs.
import type { Connection } from '../../../db/connection.js';
import { plainURL } from '../../address.js';
import type { StoreDialect } from '../dialect.js';
import { frozenSQL } from './frozen-sql.js';

export async function upgradeTo3(tx: Connection, dialect: StoreDialect): Promise<void> {
  await tx.execAsync(frozenSQL(dialect, 3));
  for (const { channel_id, url } of await tx.allAsync('SELECT channel_id, url FROM channel WHERE url IS NOT NULL')) {
    if (plainURL(String(url)) === url)
      await tx.runAsync('INSERT INTO rowloom_plain_url VALUES (?, ?)', [channel_id, url]);
  }
}
