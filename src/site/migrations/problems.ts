import { RowloomError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import type { Connection } from '../../db/connection.js';
import { isOutage } from '../../db/failures.js';
import { isTurnTaken } from '../../db/migrations.js';
import { type MigrationFolder, readMigrationFolder } from './files.js';
import { recordsIfAny } from './records.js';
import { readScript } from './script.js';
import { statusOf } from './status.js';
import { unfinishedError } from './unfinished.js';

interface MigrationProblems {
  /** The names of the files that have yet to run, in order. */
  waiting: string[];
  /** What would keep them from running. */
  errors: RowloomError[];
}

/** With `mayResume`, a file that stopped partway counts as waiting, and is not an error. */
export async function problemsIn(
  folder: MigrationFolder,
  db: Connection,
  mayResume: boolean,
): Promise<MigrationProblems> {
  if (folder.errors.length > 0) return { waiting: [], errors: folder.errors };
  let records = await recordsIfAny(db);
  // A file that is running now has the same record as one that was interrupted, so ask whether the migration lock is
  // held. Then read the records again, since the file may have finished in between.
  const mayBeRunning = records.some(({ progress }) => progress?.error === null);
  const isRunning = mayBeRunning && (await isTurnTaken(db));
  if (mayBeRunning) records = await recordsIfAny(db);
  const { waiting, errors } = statusOf(folder, records);
  for (const { file, record } of waiting) {
    try {
      const script = readScript(file, db.traits);
      if (record?.progress && !isRunning && !mayResume)
        throw unfinishedError(script, record.progress, record.startedAt);
    } catch (error) {
      if (!(error instanceof RowloomError)) throw error;
      errors.push(error);
    }
  }
  return { waiting: waiting.map(({ file }) => file.name), errors };
}

/**
 * What `migrateSite` would run, and what would stop it. It only reads, and uses `db` only if the site has migrations.
 * It throws if the database cannot be reached. A SQLite file that does not exist yet has every file waiting.
 */
export async function migrationProblems(folder: string, db: Connection, limits?: Limits): Promise<MigrationProblems> {
  try {
    const found = readMigrationFolder(folder, limits);
    return found ? await problemsIn(found, db, false) : { waiting: [], errors: [] };
  } catch (error) {
    if (isOutage(error)) throw error;
    return { waiting: [], errors: [error as RowloomError] };
  }
}
