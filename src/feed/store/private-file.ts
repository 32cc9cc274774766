// A SQLite file that holds a feed's password or token: who may read it, and erasing one that was deleted.
import { chmodSync, statSync } from 'node:fs';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { fileError } from '../../base/files.js';
import type { Connection } from '../../db/connection.js';
import { obstacleOf } from '../../db/failures.js';

const OWNER_ONLY = 0o600;
const OTHERS_READ = 0o004;

/** SQLite gives its later -wal and -shm files the mode of the database. */
export function makePrivate(file: string): void {
  for (const path of [file, `${file}-wal`, `${file}-shm`]) {
    try {
      chmodSync(path, OWNER_ONLY);
    } catch (error) {
      // Some file systems have no modes.
      if (!/^(?:ENOENT|EPERM|ENOTSUP)$/.test(codeOf(error) ?? '')) throw fileError('write', path, error);
    }
  }
}

export function isReadableByAll(file: string): boolean {
  return process.platform !== 'win32' && (statSync(file).mode & OTHERS_READ) !== 0;
}

/** Notes that a secret has been deleted, as the schema's triggers do for those that SQL can recognise. */
export async function noteErasure(tx: Connection): Promise<void> {
  if (tx.traits.isEmbedded) await tx.runAsync('INSERT INTO rowloom_erasure (due) VALUES (TRUE)');
}

/**
 * Rebuilds the file if a secret was deleted, since each update of its row may have left a copy in free space.
 * Where another connection is in the way, the note stays for the next call.
 */
export async function eraseDeleted(db: Connection): Promise<void> {
  if (db.file === null || db.binding?.isReadOnly || db.binding?.inTransaction) return;
  const notes = await db.getAsync('SELECT max(rowid) AS last, max(due) AS needs_rebuild FROM rowloom_erasure');
  if (!notes || notes.last === null) return;
  try {
    if (notes.needs_rebuild) {
      await vacuum(db);
      await db.runAsync('UPDATE rowloom_erasure SET due = FALSE WHERE rowid <= ?', [notes.last]);
    }
    // The old pages go only when the log has been written back, which waits for readers.
    const checkpoint = await db.getAsync('PRAGMA wal_checkpoint(TRUNCATE)');
    if (!checkpoint?.busy) await db.runAsync('DELETE FROM rowloom_erasure WHERE rowid <= ? AND NOT due', [notes.last]);
  } catch (cause) {
    if (codeOf(cause) === 'STATE' || obstacleOf(cause) === 'locked') return;
    const problem = `The changes are saved, but a deleted password or token may linger in ${db.name}`;
    throw new RowloomError('STORAGE', `${problem}, which could not be rebuilt. ${messageOf(cause)}`, { cause });
  }
}

async function vacuum(db: Connection): Promise<void> {
  // In memory, the copy that VACUUM makes would be as large as the store.
  const isInMemory = (await db.getAsync('PRAGMA temp_store'))?.temp_store === 2;
  if (isInMemory) await db.execAsync('PRAGMA temp_store = FILE');
  try {
    await db.execAsync('VACUUM');
  } finally {
    if (isInMemory) await db.execAsync('PRAGMA temp_store = MEMORY');
  }
}
