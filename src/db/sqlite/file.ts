import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import { openSqlite } from './better-sqlite3.js';
import type { Binding } from './binding.js';
import { sqliteError, sqliteObstacle } from './failures.js';

function entryAt(path: string): 'file' | 'folder' | undefined {
  try {
    return statSync(path).isDirectory() ? 'folder' : 'file';
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw fileError('read', path, error);
  }
}

/** Whether the file exists. Throws where it doesn't and may not, or could not, be created. */
export function findFile(path: string, mayCreate: boolean): boolean {
  const entry = entryAt(path);
  if (entry === 'file') return true;
  if (entry === 'folder') throw new RowloomError('NO_DATABASE', `${path} is a folder. Name a database file.`);
  if (!mayCreate) throw new RowloomError('NO_DATABASE', `There is no database at ${path}. Check the path.`);
  if (entryAt(dirname(path)) === 'folder') return false;
  throw new RowloomError('NO_DATABASE', `Cannot create the database ${path}: its folder does not exist. Create it.`);
}

/** Whether `sql` would write to a new, empty database. */
export function writesWhenEmpty(sql: string): boolean {
  const scratch = openSqlite(':memory:');
  try {
    const { readonly, reader } = scratch.prepare(sql);
    return !readonly || !reader;
  } catch (error) {
    if (messageOf(error).startsWith('no such ')) return false;
    throw sqliteError(error, ':memory:', sql);
  } finally {
    scratch.close();
  }
}

const RETRY_MS = 10;

/** Switches to write-ahead logging, so that readers and the writer never wait for each other. */
export function enableWal(database: Binding, timeoutMs: number): void {
  for (const deadline = Date.now() + timeoutMs; ; ) {
    try {
      // Only an empty file takes this. Rows of a few kilobytes, as articles are, are then written a tenth faster.
      database.exec('PRAGMA page_size = 8192; PRAGMA journal_mode = WAL');
      return;
    } catch (error) {
      // When two processes switch at once, SQLite fails one of them without waiting.
      if (sqliteObstacle(error) !== 'locked' || Date.now() >= deadline) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS * Math.random());
    }
  }
}
