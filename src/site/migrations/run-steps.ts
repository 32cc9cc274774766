// Runs a file that cannot be one transaction, and keeps its record accurate at every moment.
//
// A step is either a run of statements that a rollback undoes, or one statement that a rollback does not undo. The
// first kind commits together with its record. The second is recorded as begun before it starts, so if the process is
// killed, only that statement's outcome is unknown.
import type { RowloomError } from '../../base/errors.js';
import type { Connection } from '../../db/connection.js';
import { isOutage } from '../../db/failures.js';
import { catalogText } from '../../db/values.js';
import { type Progress, type Recorder, recorderFor } from './records.js';
import { Failure, runStatement } from './run-statement.js';
import { UNDONE } from './run-whole.js';
import { runningChecksums, type Script, type Statement } from './script.js';
import { resumeAdvice } from './unfinished.js';

interface Step {
  /** The index after its last statement. */
  end: number;
  canBeUndone: boolean;
  /** Whether the step is sure to have had no effect if the database reports an error for it. */
  isAtomic: boolean;
}

/** An error may quote a long value, and the column that stores it has a limited size. */
const LONGEST_ERROR = 2000;

/**
 * Returns a test for statements that name a non-transactional table, such as a MyISAM one. The tables are listed again
 * for each step, since an earlier step may have created one.
 */
async function nonTransactionalTest(db: Connection): Promise<(statement: Statement) => boolean> {
  const { tablesWithoutUndo } = db.traits.migrations;
  const { rows } = tablesWithoutUndo ? await db.resultAsync(tablesWithoutUndo) : { rows: [] };
  const names = rows.map(([name]) => catalogText(name).toLowerCase());
  return ({ sql }) => names.some((name) => sql.toLowerCase().includes(name));
}

async function stepAt(db: Connection, { statements, mode }: Script, first: number): Promise<Step> {
  const { role } = statements[first] as Statement;
  const before = (test: (statement: Statement) => boolean): number => {
    let at = first;
    while (at < statements.length && !test(statements[at] as Statement)) at++;
    return at;
  };
  if (role === 'lock') {
    // The record cannot be written while other tables are locked.
    const end = Math.min(before((one) => one.role === 'unlock') + 1, statements.length);
    return { end, canBeUndone: false, isAtomic: false };
  }
  if (mode === 'parts' && (role === 'plain' || role === 'setting')) {
    const isNonTransactional = await nonTransactionalTest(db);
    const end = before((one) => one.role !== 'setting' && (one.role !== 'plain' || isNonTransactional(one)));
    if (end > first) return { end, canBeUndone: true, isAtomic: true };
  }
  // A procedure or a block may commit as it goes.
  const isOwnTransaction =
    role === 'plain' && db.traits.canUndoDDL && !/^(?:call|do) /.test(statements[first]?.head ?? '');
  return {
    end: first + 1,
    canBeUndone: role === 'setting',
    isAtomic: role === 'setting' || role === 'definition' || isOwnTransaction,
  };
}

class SteppedRun {
  readonly #db: Connection;
  readonly #script: Script;
  readonly #recorder: Recorder;
  readonly #checksums: string[];
  #done: number;
  #begun: number;

  constructor(db: Connection, script: Script, recorder: Recorder, skipped: number) {
    this.#db = db;
    this.#script = script;
    this.#recorder = recorder;
    this.#checksums = runningChecksums(script);
    this.#done = skipped;
    this.#begun = skipped;
  }

  async run(): Promise<void> {
    const { file, statements } = this.#script;
    // When resuming, run the skipped settings again, since they ended with the earlier run's session.
    for (const statement of statements.slice(0, this.#done)) {
      if (statement.role === 'setting') await runStatement(this.#db, file, statement);
    }
    if (this.#done === statements.length) await this.#record(this.#done, this.#done);
    while (this.#done < statements.length) await this.#take(await stepAt(this.#db, this.#script, this.#done));
  }

  /** Records a failure, if the database can still be written, and returns the error that says how to resume. */
  async fail(failure: Failure): Promise<RowloomError> {
    const progress = this.#progress(this.#done, this.#begun, failure.problem.slice(0, LONGEST_ERROR));
    const hadNoEffect = this.#script.statements.slice(0, this.#begun).every(({ role }) => role === 'setting');
    try {
      await this.#db.execAsync(this.#db.traits.migrations.recover);
      await (hadNoEffect ? this.#recorder.remove() : this.#recorder.write(progress));
      await this.#commit();
    } catch {
      return failure.toError('The file may have run partway. Run rowloom migrate again, which says how far it got.');
    }
    return failure.toError(hadNoEffect ? UNDONE : resumeAdvice(this.#script, progress));
  }

  async #take({ end, canBeUndone, isAtomic }: Step): Promise<void> {
    const { file, statements } = this.#script;
    const own = statements.slice(this.#done, end);
    if (!canBeUndone) await this.#record(this.#done, end);
    try {
      for (const statement of own) await runStatement(this.#db, file, statement);
    } catch (thrown) {
      if (isAtomic && thrown instanceof Failure && !isOutage(thrown.error)) this.#begun = this.#done;
      throw thrown;
    }
    const leavesLocks = own[0]?.role === 'lock' && own.at(-1)?.role !== 'unlock';
    if (leavesLocks) await this.#db.execAsync(`COMMIT; ${this.#db.traits.migrations.recover}`);
    // A step of only settings has no lasting effect, so it needs no record unless it is the last.
    const mustRecord = end === statements.length || own.some(({ role }) => role !== 'setting');
    if (mustRecord) await this.#record(end, end);
    else [this.#done, this.#begun] = [end, end];
  }

  async #record(done: number, begun: number): Promise<void> {
    const isFinished = done === this.#script.statements.length;
    await this.#recorder.write(isFinished ? undefined : this.#progress(done, begun, null));
    await this.#commit();
    [this.#done, this.#begun] = [done, begun];
  }

  #progress(done: number, begun: number, error: string | null): Progress {
    return { done, begun, checksum: this.#checksums[done] as string, error };
  }

  async #commit(): Promise<void> {
    if (!this.#db.traits.canUndoDDL) await this.#db.execAsync('COMMIT');
  }
}

/** `session` is from `Turn.withoutTransaction`. The first `skipped` statements are taken as done. */
export async function runSteps(session: Connection, script: Script, startedAt: string, skipped: number): Promise<void> {
  const run = new SteppedRun(session, script, await recorderFor(session, { ...script.file, startedAt }), skipped);
  try {
    await run.run();
  } catch (thrown) {
    throw await run.fail(Failure.of(thrown, script.file));
  }
}
