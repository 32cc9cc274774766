// Moves all that a SQLite file holds into another database, and then gives the file another name.
//
// The target changes in one step, and the file's rows never do. After a kill between that step and the renaming,
// the next call merges the file again, which adds nothing.
import { existsSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { RowloomError } from '../../base/errors.js';
import { locate, withConnection } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { isBusy } from '../../db/failures.js';
import { logFilesOf } from '../../db/log-files.js';
import { isReadableByAll, makePrivate } from '../store/private-file.js';
import { type Store, withNewOrExistingStore } from '../store/store.js';
import { withoutForeignKeys } from '../store/upgrades/querypath.js';
import { mergeOwnTables } from './own-tables.js';
import { guardSecrets, mergeStore } from './stores.js';

export interface MergedFile {
  /** The file's new path. */
  keptAs: string;
  /** The user's own tables, columns and so on that could not be merged, and so are only in that file. */
  left: string[];
  warnings: string[];
}

type Outcome = Omit<MergedFile, 'keptAs'>;

const withSuffix = (file: string, suffix: string): string => `${file.replace(/\.db$/, '')}.${suffix}.db`;

function freeName(file: string): string {
  for (let number = 1; ; number++) {
    const name = withSuffix(file, number === 1 ? 'old' : `old-${number}`);
    if (!existsSync(name)) return name;
  }
}

function removeLogs(file: string): void {
  for (const log of logFilesOf(file)) rmSync(log, { force: true });
}

function removeDatabase(file: string): void {
  rmSync(file, { force: true });
  removeLogs(file);
}

/** Folds any -wal file into the database, so that one renaming moves all of it, and keeps other programs out. */
function lockExclusively(db: Connection): void {
  try {
    db.exec('PRAGMA journal_mode = DELETE');
    db.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT');
  } catch (cause) {
    if (!isBusy(cause)) throw cause;
    throw new RowloomError('STATE', `Another program has ${db.name} open. Stop it, and try again.`, { cause });
  }
}

async function mergeInto(source: Connection, target: Store, isPrivate: boolean): Promise<Outcome> {
  const { db } = target;
  await target.upgrade();
  if (isPrivate && db.file !== null) makePrivate(db.file);
  const outcome: Outcome = { left: [], warnings: guardSecrets(source, target) };
  const write = (): Promise<void> =>
    target.write(async (tx) => {
      outcome.left = await mergeOwnTables(await mergeStore(source, target, tx));
    });
  // The user's tables may refer to each other in any order.
  await (db.traits.isEmbedded ? withoutForeignKeys(db, write) : write());
  return outcome;
}

/** Works on a copy, which can be upgraded, or become the target with all its ids. */
async function bringOver(db: Connection, file: string, target: string): Promise<Outcome> {
  const targetFile = locate(target).file;
  const copy = withSuffix(targetFile ?? file, 'merging');
  removeDatabase(copy);
  try {
    writeFileSync(copy, '', { mode: statSync(file).mode | 0o600 });
    db.run('VACUUM INTO ?', [copy]);
    if (targetFile !== null && !existsSync(targetFile)) {
      // Remove any log that an earlier database of this name left behind, or SQLite would apply it to the new one.
      removeLogs(targetFile);
      renameSync(copy, targetFile);
      return { left: [], warnings: [] };
    }
    return await withNewOrExistingStore(copy, async (source) => {
      await source.upgrade();
      return withNewOrExistingStore(target, (store) => mergeInto(source.db, store, !isReadableByAll(file)));
    });
  } finally {
    removeDatabase(copy);
  }
}

/** Gives undefined, and does nothing, if there is no such file or if it is the target. */
export async function mergeFile(file: string, target: string): Promise<MergedFile | undefined> {
  const [own, other] = [file, locate(target).file].map((path) =>
    path === null ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false }),
  );
  if (!own || (own.dev === other?.dev && own.ino === other.ino)) return undefined;
  const outcome = await withConnection(file, { create: false }, (db) => {
    lockExclusively(db);
    return bringOver(db, file, target);
  });
  const keptAs = freeName(file);
  renameSync(file, keptAs);
  return { keptAs, ...outcome };
}
