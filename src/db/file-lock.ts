// A lock that the system releases when its holder dies, and that holds between threads, processes and containers.
// Node has no call for that, so an empty SQLite database serves.
import { obstacleOf } from './failures.js';
import { openSqlite } from './sqlite/better-sqlite3.js';

/** Creates and locks a new file, and returns what unlocks it. Undefined where the disk has no locks. */
export function lockNewFile(path: string): (() => void) | undefined {
  let unlock: (() => void) | undefined;
  try {
    const database = openSqlite(path);
    unlock = () => void database.close();
    database.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return unlock;
  } catch {
    unlock?.();
    return undefined;
  }
}

/** Whether `lockNewFile` holds the file. Undefined if that cannot be told, as when there is no such file. */
export function isLocked(path: string): boolean | undefined {
  try {
    const database = openSqlite(path, { readonly: true, timeout: 0 });
    try {
      database.exec('PRAGMA schema_version');
      return false;
    } finally {
      database.close();
    }
  } catch (error) {
    return obstacleOf(error) === 'locked' ? true : undefined;
  }
}
