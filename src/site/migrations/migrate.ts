import { RowloomError } from '../../base/errors.js';
import { type Limits, resolveLimits } from '../../base/limits.js';
import { between, checkOptions, type OptionKinds } from '../../base/options.js';
import { type DatabaseTarget, withConnection } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { LONGEST_TIMER } from '../../db/options.js';
import { checkPathArgument } from '../options.js';
import { type MigrationFolder, readMigrationFolder } from './files.js';
import { problemsIn } from './problems.js';
import { prepareRecords, recordsIfAny } from './records.js';
import { checkSession, type Resumption, runFile, throwIfAny } from './run-file.js';
import { runUpkeep } from './run-whole.js';
import { readScript } from './script.js';

/** Options of `migrateSite`. */
export interface MigrateOptions {
  /** The database. A SQLite file is created if it is missing. */
  db: DatabaseTarget;
  /** Only finds the files that are waiting, and what would stop them. Nothing is written. */
  dryRun?: boolean | undefined;
  /** The statement, from 1, at which a file that stopped partway goes on. Its error says which to give. */
  resumeAt?: number | undefined;
  /** Hears the name of each file as soon as it has run. */
  onApplied?: ((name: string) => void) | undefined;
  /** Is called once, if this run has to wait for another. */
  onWait?: (() => void) | undefined;
  /** `maxBytes` bounds each file. */
  limits?: Partial<Limits> | undefined;
}

/** What `migrateSite` did. */
export interface MigrateResult {
  /** The names of the files that this call ran, in order. */
  applied: string[];
  /** The names of those that have yet to run. Only a dry run leaves any. */
  waiting: string[];
}

const OPTIONS = {
  db: 'any',
  dryRun: 'boolean',
  resumeAt: between(1, 2 ** 31 - 1),
  onApplied: 'function',
  onWait: 'function',
  limits: 'any',
} as const satisfies OptionKinds & Record<keyof MigrateOptions, unknown>;

async function resumptionAt(resumeAt: number, db: Connection): Promise<Resumption> {
  const record = (await recordsIfAny(db)).find(({ progress }) => progress);
  if (record) return { startedAt: record.startedAt, resumeAt };
  throw new RowloomError('ARGUMENT', `No migration stopped partway in ${db.name}, so there is nothing to resume.`);
}

async function migrateFolder(folder: MigrationFolder, db: Connection, options: MigrateOptions): Promise<MigrateResult> {
  const { dryRun, resumeAt, onApplied } = options;
  const resumption = resumeAt === undefined ? undefined : await resumptionAt(resumeAt, db);
  const { waiting, errors } = await problemsIn(folder, db, resumption !== undefined);
  throwIfAny(errors);
  if (dryRun) return { applied: [], waiting };

  let hasWaited = false;
  const onWait = (): void => {
    if (!hasWaited) options.onWait?.();
    hasWaited = true;
  };
  const due = new Set(waiting);
  const scripts = folder.files.filter(({ name }) => due.has(name)).map((file) => readScript(file, db.traits));
  const stepwise = scripts.find(({ mode }) => mode !== 'whole');
  if (stepwise) await checkSession(db, stepwise);
  await prepareRecords(db, onWait);
  const applied: string[] = [];
  for (const script of scripts) {
    const { file } = script;
    if (!(await runFile(script, { db, folder, onWait, resumption }))) continue;
    applied.push(file.name);
    onApplied?.(file.name);
    await runUpkeep(db, script);
  }
  return { applied, waiting: [] };
}

/**
 * Runs the files of the site's `_migrations` that have not run, in the order of their numbers. Any number of processes
 * may call it at once. A site without that folder has none, and its database is not touched.
 *
 * A file is UTF-8, or UTF-16 with a byte order mark. Its number identifies it, so the rest of its name may change.
 * A file that runs without a transaction cannot run on a single pg client. Behind PgBouncer, it is under the role's own
 * `statement_timeout`.
 * @example
 * const { applied } = await migrateSite('site', { db: 'shop.db' });
 */
export async function migrateSite(folder: string, options: MigrateOptions): Promise<MigrateResult> {
  checkPathArgument('migrateSite', folder);
  checkOptions(options, OPTIONS);
  const found = readMigrationFolder(folder, resolveLimits(options.limits));
  if (!found) return { applied: [], waiting: [] };
  if (options.db === undefined)
    throw new RowloomError('NO_DATABASE', 'The site has migrations, so give it the option db.');
  // A migration may take any time, so the largest possible time limit overrides the connection's and the server's.
  return withConnection(options.db, { statementTimeoutMs: LONGEST_TIMER }, (db) => migrateFolder(found, db, options));
}
