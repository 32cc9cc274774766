// Runs a file and writes its record in one transaction, so that either both take effect or neither does.
import type { Connection } from '../../db/connection.js';
import { keepingSettings } from '../../db/migrations.js';
import { checkingKeys, keySwitchFor } from './foreign-keys.js';
import { recorderFor } from './records.js';
import { Failure, runStatement } from './run-statement.js';
import type { Script } from './script.js';

export const UNDONE = 'The file was rolled back, and is still waiting.';

/** Throws a `Failure`, or an error of the database's. Where `keySwitchFor` says so, foreign keys must be off. */
export async function runWhole(tx: Connection, script: Script, startedAt: string, skipped: number): Promise<void> {
  const { file, statements } = script;
  const recorder = await recorderFor(tx, { ...file, startedAt });
  const run = async (): Promise<void> => {
    for (const [at, statement] of statements.entries()) {
      const isDue = at < skipped ? statement.role === 'setting' : statement.role !== 'upkeep';
      if (isDue) await runStatement(tx, file, statement);
    }
  };
  const keys = keySwitchFor(script, tx.traits);
  await keepingSettings(tx, () => (keys ? checkingKeys(tx, keys, run) : run()));
  await recorder.write();
}

/** Runs the statements that had to wait for the commit, such as VACUUM. */
export async function runUpkeep(db: Connection, { file, statements }: Script): Promise<void> {
  try {
    for (const statement of statements) if (statement.role === 'upkeep') await runStatement(db, file, statement);
  } catch (thrown) {
    throw Failure.of(thrown, file).toError(
      'The rest of the file took effect, and it will not run again. Run this by hand.',
    );
  }
}
