import type { Connection } from '../connection.js';

/** `data_version` changes when another connection commits, and `total_changes()` when this one writes. */
const VERSION = 'SELECT data_version, total_changes() FROM pragma_data_version';

/** Equal for two calls on a connection only if no row has changed between them. Undefined where a database cannot say. */
export async function dataVersion(db: Connection): Promise<string | undefined> {
  return db.dialect === 'sqlite' ? (await db.resultAsync(VERSION)).rows[0]?.join() : undefined;
}
