// Takes the migration lock, and runs one file unless another process has done so meanwhile.
import { RowloomError } from '../../base/errors.js';
import { isSingleClient } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { inTurn, keepingSettings, type Turn } from '../../db/migrations.js';
import { isInTransaction } from '../../db/transaction-probe.js';
import type { MigrationFolder } from './files.js';
import { keySwitchFor } from './foreign-keys.js';
import { readRecords } from './records.js';
import { Failure } from './run-statement.js';
import { runSteps } from './run-steps.js';
import { runWhole, UNDONE } from './run-whole.js';
import { refusal, type Script } from './script.js';
import { statusOf } from './status.js';
import { checkResumption, unfinishedError } from './unfinished.js';

/** The user's instruction to resume a run that stopped partway. */
export interface Resumption {
  /** Identifies that run, so that the instruction is not applied to a later run, which may have got further. */
  startedAt: string;
  /** The statement to resume at, from 1. */
  resumeAt: number;
}

export interface Run {
  db: Connection;
  folder: MigrationFolder;
  resumption: Resumption | undefined;
  onWait(): void;
}

const WHOLE_OR_UNDONE = 'The file is either whole or undone. Run rowloom migrate again, which goes on from either.';

/** Throws one error that has the messages of all of `errors`, unless there are none. */
export function throwIfAny(errors: readonly RowloomError[]): void {
  const [first] = errors;
  if (!first) return;
  if (errors.length === 1) throw first;
  throw new RowloomError(first.code, errors.map(({ message }) => message).join('\n'), { cause: first });
}

/** Undefined if the file has already run. Call it while holding the migration lock, or the records may change. */
async function statementsToSkip(
  tx: Connection,
  script: Script,
  { folder, resumption }: Run,
): Promise<number | undefined> {
  const { waiting, errors } = statusOf(folder, await readRecords(tx));
  throwIfAny(errors);
  const due = waiting.find(({ file }) => file === script.file);
  if (!due?.record?.progress) return due && 0;
  const { progress, startedAt } = due.record;
  if (resumption?.startedAt !== startedAt) throw unfinishedError(script, progress, startedAt);
  const { resumeAt } = resumption;
  checkResumption(script, progress, resumeAt, tx.traits);
  return resumeAt - 1;
}

/** A file that is not one transaction commits as it goes, so it must not run on a session that has other work. */
export async function checkSession(db: Connection, { file }: Script): Promise<void> {
  const refused = (problem: string): RowloomError =>
    new RowloomError('UNSUPPORTED', `This file commits as it goes, ${problem}`, { position: { file: file.path } });
  if (isSingleClient(db)) throw refused('which a single client cannot be lent for. Pass a pool or an address.');
  if (await isInTransaction(db))
    throw refused('and would commit the transaction that is open. Call migrateSite() outside it.');
}

/** Behind a pooler, one connection holds the migration lock, and each statement may run on any other. */
function checkPooler({ pool }: Connection, { file, statements }: Script): void {
  if (!pool?.isBehindPooler) return;
  const advice = "Give --db the server's own address";
  const setting = statements.find(({ role }) => role === 'setting');
  if (setting) {
    const problem =
      'Behind a pooler and outside a transaction, this setting would reach other clients, and not this file';
    throw refusal(file, setting.start, `${problem}. ${advice}, or remove it.`);
  }
  if (pool.size < 2) {
    throw refusal(
      file,
      0,
      `Behind a pooler, a file without a transaction needs two connections. ${advice}, or use a larger pool.`,
    );
  }
}

/** Returns false if another process had already run the file. */
export async function runFile(script: Script, run: Run): Promise<boolean> {
  const { db, onWait } = run;
  let hasStarted = false;
  const work = async ({ tx, withoutTransaction }: Turn): Promise<void> => {
    const skipped = await statementsToSkip(tx, script, run);
    if (skipped === undefined) return;
    hasStarted = true;
    const startedAt = new Date().toISOString();
    if (script.mode === 'whole') return runWhole(tx, script, startedAt, skipped);
    checkPooler(db, script);
    await withoutTransaction((session) => runSteps(session, script, startedAt, skipped));
  };
  const keys = keySwitchFor(script, db.traits);
  const withoutKeys = async (): Promise<void> => {
    if (keys) await db.execAsync(keys.off);
    await inTurn(db, work, onWait);
  };
  try {
    await (keys ? keepingSettings(db, withoutKeys) : inTurn(db, work, onWait));
  } catch (thrown) {
    if (!hasStarted || script.mode !== 'whole') throw thrown;
    // The failure is handled outside the transaction, since a deferred constraint fails only at the commit.
    const failure = Failure.of(thrown, script.file);
    throw failure.toError(failure.error.code === 'CONNECTION' ? WHOLE_OR_UNDONE : UNDONE);
  }
  return hasStarted;
}
