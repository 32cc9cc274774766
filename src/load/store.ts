// Carries out the plans of a load in one transaction: every table gets all of its rows, or none changes.

import { RowloomError } from '../base/errors.js';
import { quoteTable, type TableName, takenNames } from '../db/catalog.js';
import type { Connection } from '../db/connection.js';
import { asciiLowerCase } from '../db/sql/scanner.js';
import { type Follow, type OnRow, type RowChanges, transactAndTell } from '../db/tables/changes.js';
import { dropTable, emptyTable } from '../db/tables/clearing.js';
import { definitionSQL, indexName, isUniqueIn, nameList, uniqueIndexSQL } from '../db/tables/definitions.js';
import { checkUndoable, Staging } from '../db/tables/staging.js';
import { TableWriter } from '../db/tables/table-writer.js';
import type { DataFile } from './data-file.js';
import type { ColumnMapping, TablePlan } from './plan.js';
import { RowWriter } from './rows.js';

/** Rows that were surveyed while they were being stored call for another plan. */
export class PlanOutdated extends Error {}

export interface StoreSettings {
  replace: boolean;
  /** Plans a table again, from what is known of its files by now. */
  replan: (plan: TablePlan) => TablePlan;
  /** For a load of one table. */
  onRow?: OnRow | undefined;
}

export interface Stored {
  /** As it stood when the last row had been read. */
  plan: TablePlan;
  rows: number;
  warnings: string[];
}

/** What the tables of one load share. */
interface Load extends StoreSettings {
  tx: Connection;
  staging: Staging | undefined;
}

/** One table, from its clearing to the end of the load. */
interface Progress extends Stored {
  /** Where a table that was dropped had been. */
  place?: TableName;
  /** The writer of the latest file. */
  writer?: TableWriter;
  changes: RowChanges | undefined;
}

async function freeIndexName(tx: Connection, { table, key }: TablePlan): Promise<string> {
  for (let attempt = 0; ; attempt++) {
    const name = indexName(table, key, attempt);
    if ((await takenNames(tx, [name, asciiLowerCase(name)])).length === 0) return name;
  }
}

async function addUniqueIndex(tx: Connection, plan: TablePlan): Promise<string> {
  const { table, key } = plan;
  const filled = key.map((column) => `${tx.quoteName(column)} IS NOT NULL`).join(' AND ');
  const list = nameList(tx, key);
  const repeats = `SELECT ${list} FROM ${tx.quoteName(table)} WHERE ${filled} GROUP BY ${list} HAVING count(*) > 1 LIMIT 1`;
  const [repeated] = (await tx.resultAsync(repeats)).rows;
  if (repeated) {
    const problem = `The key ${key.join(', ')} is not unique in "${table}": several rows have ${repeated.join(', ')}.`;
    throw new RowloomError('SCHEMA', `${problem} Choose another key, or add --replace.`);
  }
  await tx.execAsync(uniqueIndexSQL(tx, table, key, await freeIndexName(tx, plan)));
  return `"${table}" now has a unique index on ${key.join(', ')}, which --key needs.`;
}

const lacksIndex = ({ structure, key }: TablePlan): boolean =>
  structure !== undefined && key.length > 0 && !isUniqueIn(structure, key);

/** Whether its rows are matched all at once, through a temporary table. */
const isMerged = ({ staging }: Load, plan: TablePlan): boolean => staging !== undefined && lacksIndex(plan);

/** Makes the table ready, and says where its rows go. */
async function prepare({ tx, staging }: Load, { plan, place, warnings }: Progress): Promise<string> {
  const { table, structure } = plan;
  if (staging) return structure ? table : staging.stageNew(plan);
  if (!structure)
    await tx.execAsync(`CREATE TABLE ${quoteTable(tx, place ?? { name: table })} ${definitionSQL(tx, plan)}`);
  else if (lacksIndex(plan)) warnings.push(await addUniqueIndex(tx, plan));
  return table;
}

/** Writes the rows of one of the plan's files, and says how many it has. */
async function writeFile({ replan }: Load, progress: Progress, index: number, rows: RowWriter): Promise<number> {
  const { files, outcome } = progress.plan;
  const file = files[index] as DataFile;
  const wasSurveyed = file.isSurveyed;
  let { findings } = file;
  let count = 0;
  for await (const batch of file.batches('storing')) {
    if (!wasSurveyed && file.findings !== findings) {
      ({ findings } = file);
      progress.plan = replan(progress.plan);
      if (progress.plan.outcome !== outcome) throw new PlanOutdated();
      rows.mappings = progress.plan.mappings[index] as ColumnMapping[];
    }
    await rows.write(batch);
    count += batch.rows.length;
  }
  // Which warnings apply depends on the counts of all the rows.
  if (!wasSurveyed) progress.plan = replan(progress.plan);
  return count;
}

async function advanceSequences({ writer, warnings }: Progress): Promise<void> {
  if (writer) warnings.push(...(await writer.sequences.advance()));
}

async function storeFile(load: Load, progress: Progress, index: number, table: string): Promise<void> {
  const { tx, staging } = load;
  const { plan } = progress;
  const [file, mappings] = [plan.files[index] as DataFile, plan.mappings[index] as ColumnMapping[]];
  if (mappings.length === 0) return;
  // The previous file may have given ids while this one leaves the numbering to the table, so the sequences must catch
  // up first.
  await advanceSequences(progress);
  const destination = { table, key: plan.key, columns: mappings.map(({ column }) => column) };
  const staged =
    plan.structure && isMerged(load, plan) ? await staging?.stageChanges(destination, plan.structure) : undefined;
  const options = { catalog: plan.structure?.columns, changes: staged ? undefined : progress.changes };
  const writer = await TableWriter.open(tx, { ...destination, table: staged ?? table }, options);
  const count = await writeFile(load, progress, index, new RowWriter(tx, file, mappings, writer));
  if (staged) await staging?.merge(destination, staged);
  progress.writer = writer;
  progress.rows += writer.stored;
  if (writer.replaced > 0) {
    const lost = writer.replaced === 1 ? '1 row' : `${writer.replaced} rows`;
    progress.warnings.push(
      `${file.name}: ON CONFLICT REPLACE in "${plan.table}" deleted ${lost} that new ones clashed with.`,
    );
  }
  if (writer.stored === count) return;
  const problem = `${file.name}: "${plan.table}" took ${writer.stored} of the ${count} rows.`;
  progress.warnings.push(
    `${problem} Its own triggers, rules or ON CONFLICT IGNORE skipped the rest, or put them elsewhere.`,
  );
}

async function storeTable(load: Load, progress: Progress): Promise<void> {
  const { tx, replace } = load;
  const { table, files, key, structure } = progress.plan;
  const into = await prepare(load, progress);
  for (const index of files.keys()) await storeFile(load, progress, index, into);
  if (isMerged(load, progress.plan)) await progress.changes?.readTable(tx, table, 'after');
  if (key.length === 0 || (structure && !replace)) return;
  const kept = Number((await tx.resultAsync(`SELECT count(*) FROM ${tx.quoteName(into)}`)).rows[0]?.[0]);
  const problem = `The key ${key.join(', ')} repeats, so "${table}" has ${kept} of the ${progress.rows} rows`;
  if (kept < progress.rows) progress.warnings.push(`${problem}: the last of each key.`);
}

function start(plan: TablePlan, follow: Follow): Progress {
  const { key, columns } = plan;
  // An empty file has no key, and no rows to report.
  const changes = key.length > 0 ? follow({ key, columns: columns.map(({ name }) => name) }) : undefined;
  return { plan, rows: 0, warnings: [], changes };
}

async function clear(load: Load, progress: Progress): Promise<void> {
  const { tx, replace } = load;
  const { table, structure, dropsOld } = progress.plan;
  // These rows are about to go, or have no index by which a batch could find its own.
  if (dropsOld || (structure && replace) || isMerged(load, progress.plan))
    await progress.changes?.readTable(tx, table, 'before');
  if (dropsOld) progress.place = await dropTable(tx, table);
  else if (structure && replace) progress.warnings.push(...(await emptyTable(tx, table, structure)));
}

export async function storeTables(
  db: Connection,
  plans: readonly TablePlan[],
  settings: StoreSettings,
): Promise<Stored[]> {
  if (!db.traits.canUndoDDL) for (const plan of plans) await checkUndoable(db, plan);
  const strict = db.inModes('strict', 'keepsZeroIds');
  return transactAndTell(strict, plans[0]?.table ?? '', settings.onRow, async (tx, follow) => {
    const staging = tx.traits.canUndoDDL ? undefined : new Staging(tx);
    const load = { ...settings, tx, staging };
    const tables = plans.map((plan) => start(plan, follow));
    try {
      // Users name a table after the tables that it refers to, so emptying in reverse order removes the referring rows
      // first.
      for (const table of tables.toReversed()) await clear(load, table);
      for (const table of tables) await storeTable(load, table);
      // A rollback does not move a sequence back, so these wait until every row is in.
      for (const table of tables) await advanceSequences(table);
      await staging?.publish();
      return tables.map(({ plan, rows, warnings }) => ({ plan, rows, warnings: [...plan.warnings, ...warnings] }));
    } finally {
      await staging?.end();
    }
  });
}
