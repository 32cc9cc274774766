// Empties or drops a table for a load, in its transaction, and refuses where a foreign key would change another table.
import { RowloomError } from '../../base/errors.js';
import { quoteTable, type TableName, type TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import { problemOf, unlessRefused, violationOf } from '../failures.js';
import { DEPENDENT_QUERIES, type Dependents, type Referrer, readDependents } from './dependents.js';
import { type Deletion, deleteWithoutCascade } from './hidden-referrers.js';

const USE_KEY = 'Update them in place with --key, without --replace.';

const cannotReplace = ({ table }: Dependents, reason: string, cause?: unknown): RowloomError =>
  new RowloomError('SCHEMA', `Cannot replace the rows of "${table.name}": ${reason} ${USE_KEY}`, { cause });

const nameOf = ({ table }: Referrer, own: TableName): string =>
  table.schema === own.schema ? `"${table.name}"` : `"${table.schema}.${table.name}"`;

async function dependentsOf(tx: Connection, table: string): Promise<Dependents> {
  const dependents = await readDependents(tx, table);
  if (dependents.isView) throw new RowloomError('SCHEMA', `"${table}" is a view. Name a table with --table.`);
  return dependents;
}

/** Whether a query gives a row. Undefined if the user may not run it. */
const findsRow = (tx: Connection, sql: string): Promise<boolean | undefined> =>
  unlessRefused(tx.transactionAsync(async (savepoint) => (await savepoint.resultAsync(sql)).rows.length > 0));

/**
 * Throws if rows of another table refer to this one. Returns a table whose key cascades and whose rows this user cannot
 * all see, if there is one.
 */
async function checkReferrers(tx: Connection, dependents: Dependents): Promise<Referrer | undefined> {
  const { lock, readLatest = '' } = DEPENDENT_QUERIES[tx.dialect];
  const { table, referrers } = dependents;
  // Otherwise a row could come to refer to one of these between the check and the DELETE.
  if (lock && referrers.some(({ cascades }) => cascades)) await findsRow(tx, lock(tx.quoteName(table.name)));
  let unseen: Referrer | undefined;
  for (const referrer of referrers) {
    const { columns, condition, cascades, hidesRows } = referrer;
    const refers = [
      ...columns.map((column) => `${tx.quoteName(column)} IS NOT NULL`),
      ...(condition ? [condition] : []),
    ];
    const sql = `SELECT 1 FROM ${quoteTable(tx, referrer.table)} WHERE ${refers.join(' AND ')} LIMIT 1${readLatest}`;
    const hasRows = await findsRow(tx, sql);
    if (hasRows) throw cannotReplace(dependents, `rows of ${nameOf(referrer, table)} refer to them.`);
    if (cascades && (hidesRows || hasRows === undefined)) unseen ??= referrer;
  }
  return unseen;
}

async function deleteRows(tx: Connection, dependents: Dependents, structure: TableStructure): Promise<Deletion> {
  const { table, heir } = dependents;
  try {
    if (tx.dialect === 'mysql') return await deleteWithoutCascade(tx, dependents, structure);
    return { rows: (await tx.runAsync(`DELETE FROM ${heir ? 'ONLY ' : ''}${tx.quoteName(table.name)}`)).changes };
  } catch (cause) {
    const kind = violationOf(cause)?.kind;
    if (kind !== 'inUse' && kind !== 'reference') throw cause;
    throw cannotReplace(dependents, `other rows refer to them. ${problemOf(cause as RowloomError)}`, cause);
  }
}

async function checkEmpty(tx: Connection, dependents: Dependents): Promise<void> {
  const { table, heir, deleteTriggers } = dependents;
  if (!heir && deleteTriggers.length === 0) return;
  const { readLatest = '' } = DEPENDENT_QUERIES[tx.dialect];
  if (!(await findsRow(tx, `SELECT 1 FROM ${tx.quoteName(table.name)} LIMIT 1${readLatest}`))) return;
  if (heir) throw cannotReplace(dependents, `some are in tables that inherit from it, such as ${heir}.`);
  throw cannotReplace(dependents, `its triggers or rules (${deleteTriggers.join(', ')}) keep some from being deleted.`);
}

/** Deletes all the rows, and gives warnings. After an error, the caller must roll back. */
export async function emptyTable(tx: Connection, table: string, structure: TableStructure): Promise<string[]> {
  const dependents = await dependentsOf(tx, table);
  if (dependents.protectsRows) throw cannotReplace(dependents, 'a row policy may keep this user from deleting some.');
  if (dependents.isRemote)
    throw cannotReplace(dependents, 'they are on another server, where others may refer to them.');
  const unseen = await checkReferrers(tx, dependents);
  const { rows, hiddenKey, trigger } = await deleteRows(tx, dependents, structure);
  if (trigger) {
    const reason = `its trigger ${trigger} may need cascades, and this user cannot see every table that they could reach.`;
    throw cannotReplace(dependents, reason);
  }
  if (hiddenKey === 'found' || (unseen && rows > 0)) {
    const other = unseen ? nameOf(unseen, dependents.table) : 'another table';
    throw cannotReplace(dependents, `rows of ${other} may refer to them, and this user cannot read all of that table.`);
  }
  await checkEmpty(tx, dependents);
  const warnings: string[] = [];
  if (rows > 0 && dependents.deleteTriggers.length > 0) {
    const ran = `Emptying "${table}" ran its own DELETE triggers or rules (${dependents.deleteTriggers.join(', ')})`;
    warnings.push(`${ran}, which may have changed other tables. --key updates rows without deleting them.`);
  }
  if (rows > 0 && hiddenKey === 'possible') {
    const problem = `This user cannot see every table that may refer to "${table}".`;
    warnings.push(`${problem} Their rows were left as they are, even those that refer to a row that is now gone.`);
  }
  return warnings;
}

/**
 * Drops a table, and returns its name with its schema. On MySQL it only checks that the table may be dropped, since the
 * old table stays until the new one takes its name.
 */
export async function dropTable(tx: Connection, name: string): Promise<TableName> {
  const {
    table,
    parent,
    heir,
    referrers: [referrer],
  } = await dependentsOf(tx, name);
  const reason =
    (referrer && `${nameOf(referrer, table)} has a foreign key to it`) ??
    (parent && `its rows are part of ${parent}`) ??
    (heir && `${heir} inherits from it`);
  if (reason) {
    throw new RowloomError(
      'SCHEMA',
      `Cannot recreate "${name}": ${reason}. Update its rows with --key, or name another table.`,
    );
  }
  if (tx.traits.canUndoDDL) await tx.execAsync(`DROP TABLE ${tx.quoteName(name)}`);
  return table;
}
