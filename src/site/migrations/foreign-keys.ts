// SQLite changes a table by copying it and dropping the old one. With foreign keys on, the drop would delete the rows that
// refer to it, so such a file runs with them off, and they are checked before it commits.
import { RowloomError } from '../../base/errors.js';
import type { Connection } from '../../db/connection.js';
import { problemOf, unlessRefused } from '../../db/failures.js';
import { firstValue } from '../../db/migrations.js';
import type { ForeignKeySwitch, Traits } from '../../db/traits.js';
import type { Script } from './script.js';

/** The SQL for switching foreign keys off, or undefined if this script can run with them on. */
export function keySwitchFor({ statements }: Script, traits: Traits): ForeignKeySwitch | undefined {
  return statements.some(({ role }) => role === 'keysOff' || role === 'drop')
    ? traits.migrations.foreignKeys
    : undefined;
}

/** The number of rows that violate each foreign key, by the message that describes the violation. */
async function brokenKeys(tx: Connection, { tables, orphans }: ForeignKeySwitch): Promise<Map<string, number>> {
  const broken = new Map<string, number>();
  for (const [table] of (await tx.resultAsync(tables)).rows) {
    // A key that names no unique columns cannot be checked at all.
    const found = await unlessRefused(tx.resultAsync(orphans, { table }), (error) => broken.set(problemOf(error), 1));
    for (const [parent, count] of found?.rows ?? []) {
      broken.set(`Rows of ${table} would refer to rows that ${parent} does not have.`, Number(count));
    }
  }
  return broken;
}

/** Runs `work`, and throws if it adds violations of a foreign key. The caller must have switched foreign keys off. */
export async function checkingKeys(tx: Connection, keys: ForeignKeySwitch, work: () => Promise<void>): Promise<void> {
  if (await firstValue(tx, keys.isOn)) {
    const problem = 'The file needs foreign keys off, which cannot be done inside the transaction that is open';
    throw new RowloomError('STATE', `${problem}. Call migrateSite() outside it.`);
  }
  const before = await brokenKeys(tx, keys);
  await work();
  const [problem] = [...(await brokenKeys(tx, keys))].find(([key, count]) => count > (before.get(key) ?? 0)) ?? [];
  if (problem === undefined) return;
  const reason =
    'A file that drops a table, or switches foreign keys off, has them checked at its end, and nothing cascades';
  throw new RowloomError('SQL', `${problem} ${reason}.`);
}
