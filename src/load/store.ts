// Carries out the plans of a load in one transaction: every table gets all of its rows, or none changes.
import { RowloomError } from '../base/errors.js';
import { listTables, quoteTable, readTableAsync, type TableName } from '../db/catalog.js';
import type { Connection } from '../db/connection.js';
import { definitionSQL, isUniqueIn, nameList, uniqueIndexSQL } from '../db/tables/definitions.js';
import { checkUndoable, Staging } from '../db/tables/staging.js';
import type { ColumnMapping, TablePlan } from './plan.js';
import { RowWriter } from './rows.js';

/** Rows that were surveyed while they were being stored call for another plan. */
export class PlanOutdated extends Error {}

export interface StoreSettings {
  replace: boolean;
  /** Plans a table again, from what is known of its files by now. */
  replan: (plan: TablePlan) => TablePlan;
}

export interface Stored {
  /** As it stood when the last row had been read. */
  plan: TablePlan;
  rows: number;
  warnings: string[];
}

/** The other tables that have a foreign key to this one, each with the columns of that key. */
async function referrersOf(tx: Connection, table: string): Promise<{ other: TableName; columns: string[] }[]> {
  const fold = (name: string): string => (tx.traits.ignoresNameCase ? name.toLowerCase() : name);
  const isTable = ({ name, schema }: TableName): boolean => fold(name) === fold(table) && schema === undefined;
  const referrers = [];
  for (const other of await listTables(tx)) {
    if (other.isView && isTable(other))
      throw new RowloomError('SCHEMA', `"${table}" is a view. Name a table with --table.`);
    if (other.isView || isTable(other)) continue;
    const { foreignKeys = [] } = (await readTableAsync(tx, other)) ?? {};
    for (const { columns, target } of foreignKeys) if (isTable(target)) referrers.push({ other, columns });
  }
  return referrers;
}

/** Deleting rows that others refer to would fail, or cascade and empty those tables too. */
async function empty(tx: Connection, table: string): Promise<void> {
  for (const { other, columns } of await referrersOf(tx, table)) {
    const refers = columns.map((column) => `${tx.quoteName(column)} IS NOT NULL`).join(' AND ');
    if (!(await tx.getAsync(`SELECT 1 FROM ${quoteTable(tx, other)} WHERE ${refers} LIMIT 1`))) continue;
    const problem = `Cannot replace the rows of "${table}": rows of "${other.name}" refer to them.`;
    throw new RowloomError('SCHEMA', `${problem} Update them in place with --key, without --replace.`);
  }
  await tx.runAsync(`DELETE FROM ${tx.quoteName(table)}`);
}

/** On MySQL the old table stays until the new one takes its name. */
async function drop(tx: Connection, table: string): Promise<void> {
  const [referrer] = await referrersOf(tx, table);
  if (referrer) {
    const problem = `Cannot recreate "${table}": "${referrer.other.name}" has a foreign key to it.`;
    throw new RowloomError('SCHEMA', `${problem} Update its rows with --key, or name another table.`);
  }
  if (tx.traits.canUndoDDL) await tx.execAsync(`DROP TABLE ${tx.quoteName(table)}`);
}

async function addUniqueIndex(tx: Connection, { table, key }: TablePlan): Promise<string> {
  const filled = key.map((column) => `${tx.quoteName(column)} IS NOT NULL`).join(' AND ');
  const list = nameList(tx, key);
  const repeats = `SELECT ${list} FROM ${tx.quoteName(table)} WHERE ${filled} GROUP BY ${list} HAVING count(*) > 1 LIMIT 1`;
  const [repeated] = (await tx.resultAsync(repeats)).rows;
  if (repeated) {
    const problem = `The key ${key.join(', ')} is not unique in "${table}": several rows have ${repeated.join(', ')}.`;
    throw new RowloomError('SCHEMA', `${problem} Choose another key, or add --replace.`);
  }
  await tx.execAsync(uniqueIndexSQL(tx, table, key));
  return `"${table}" now has a unique index on ${key.join(', ')}, which --key needs.`;
}

/** Makes the table ready, and says where its rows go. */
async function prepare(
  tx: Connection,
  plan: TablePlan,
  staging: Staging | undefined,
  warnings: string[],
): Promise<string> {
  const { table, structure, key } = plan;
  const lacksIndex = structure && key.length > 0 && !isUniqueIn(structure, key);
  // MySQL's own upsert would update a row that clashes on any unique index, though its key is another.
  const mayClash = key.length > 0 && (structure?.uniqueKeys.length ?? 0) > 1;
  if (staging && (!structure || lacksIndex || mayClash)) return staging.stage(plan);
  if (!structure) await tx.execAsync(`CREATE TABLE ${tx.quoteName(table)} ${definitionSQL(tx, plan)}`);
  else if (lacksIndex) warnings.push(await addUniqueIndex(tx, plan));
  return table;
}

async function fill(
  tx: Connection,
  given: TablePlan,
  into: string,
  { replan }: StoreSettings,
): Promise<Omit<Stored, 'warnings'>> {
  let plan = given;
  let rows = 0;
  for (const [index, file] of given.files.entries()) {
    const writer = new RowWriter(tx, file, plan.mappings[index] as ColumnMapping[], into, plan.key);
    if (writer.mappings.length === 0) continue;
    const wasSurveyed = file.isSurveyed;
    let { findings } = file;
    for await (const batch of file.batches('storing')) {
      if (!wasSurveyed && file.findings !== findings) {
        ({ findings } = file);
        plan = replan(plan);
        if (plan.outcome !== given.outcome) throw new PlanOutdated();
        writer.mappings = plan.mappings[index] as ColumnMapping[];
      }
      await writer.write(batch);
      rows += batch.rows.length;
    }
    // Which warnings apply depends on the counts of all the rows.
    if (!wasSurveyed) plan = replan(plan);
  }
  return { plan, rows };
}

async function storeTable(
  tx: Connection,
  given: TablePlan,
  staging: Staging | undefined,
  settings: StoreSettings,
): Promise<Stored> {
  const warnings: string[] = [];
  const into = await prepare(tx, given, staging, warnings);
  const { plan, rows } = await fill(tx, given, into, settings);
  const startedEmpty = !plan.structure || settings.replace;
  if (plan.key.length > 0 && startedEmpty) {
    const kept = Number((await tx.resultAsync(`SELECT count(*) FROM ${tx.quoteName(into)}`)).rows[0]?.[0]);
    const problem = `The key ${plan.key.join(', ')} repeats, so "${plan.table}" has ${kept} of the ${rows} rows`;
    if (kept < rows) warnings.push(`${problem}: the last of each key.`);
  }
  return { plan, rows, warnings: [...plan.warnings, ...warnings] };
}

export async function storeTables(
  db: Connection,
  plans: readonly TablePlan[],
  settings: StoreSettings,
): Promise<Stored[]> {
  if (!db.traits.canUndoDDL) for (const plan of plans) await checkUndoable(db, plan);
  return db.transactionAsync(async (tx) => {
    const staging = tx.traits.canUndoDDL ? undefined : new Staging(tx);
    try {
      await staging?.beStrict();
      // Tables that refer to others are named after them, and so are emptied before them.
      for (const { table, structure, dropsOld } of plans.toReversed()) {
        if (dropsOld) await drop(tx, table);
        else if (structure && settings.replace) await empty(tx, table);
      }
      const stored: Stored[] = [];
      for (const plan of plans) stored.push(await storeTable(tx, plan, staging, settings));
      await staging?.publish();
      return stored;
    } finally {
      await staging?.end();
    }
  });
}
