// What `check` and `serve` say of a site's migrations, which they do not run.
import { join } from 'node:path';
import { RowloomError } from '../../base/errors.js';
import { connect, withConnection } from '../../db/connect.js';
import type { Settings } from '../options.js';
import { hasMigrationFolder, MIGRATIONS_FOLDER } from './files.js';
import { migrationProblems } from './problems.js';

const MOST_NAMED = 5;

interface MigrationNotices {
  /** The notice that some files have yet to run, if any have. */
  waiting: RowloomError | undefined;
  errors: RowloomError[];
}

export async function migrationNotices(folder: string, { db, limits }: Settings): Promise<MigrationNotices> {
  if (db === undefined || !hasMigrationFolder(folder)) return { waiting: undefined, errors: [] };
  // Opening a missing SQLite file read-only would throw. A read-only view of a writable connection does not throw, and
  // does not create the file either.
  const { waiting, errors } = await withConnection(db, undefined, (open) =>
    migrationProblems(folder, connect(open, { readOnly: true }), limits),
  );
  if (waiting.length === 0) return { waiting: undefined, errors };
  const names = waiting.slice(0, MOST_NAMED).join(', ') + (waiting.length > MOST_NAMED ? ', …' : '');
  const count = waiting.length === 1 ? 'A migration is' : `${waiting.length} migrations are`;
  const message = `${count} waiting: ${names}. Run rowloom migrate, or serve with --migrate.`;
  return {
    waiting: new RowloomError('SCHEMA', message, { position: { file: join(folder, MIGRATIONS_FOLDER) } }),
    errors,
  };
}
