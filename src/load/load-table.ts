// Files into tables. The steps are: survey every value, plan the table, and store the rows in one transaction.
//
// That reads a file twice. For a new SQLite table, where reading is a good part of the work, a long file is stored by
// the plan that its first rows suggest, and surveyed on the way. Only if a later row changes the plan is it read again.
import { existsSync } from 'node:fs';
import { argumentError, RowloomError } from '../base/errors.js';
import type { Source } from '../base/source.js';
import { readTableAsync } from '../db/catalog.js';
import { type DatabaseTarget, withConnection } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import { DataFile } from './data-file.js';
import { Input } from './input.js';
import { tableNameFor } from './names.js';
import { checkLoadOptions, type LoadTableOptions } from './options.js';
import { type LoadedColumn, planTable, type TableLoad } from './plan.js';
import { PlanOutdated, type Stored, type StoreSettings, storeTables } from './store.js';

/** What `loadTable` did. */
export interface LoadedTable {
  table: string;
  /** False if the table was already there. */
  created: boolean;
  /** The rows that were read and stored. */
  rows: number;
  columns: LoadedColumn[];
  /** Each guess that may be wrong, with the flag that settles it. */
  warnings: string[];
}

const SAMPLE_ROWS = 10_000;

function tableFor(source: Source, { table }: LoadTableOptions): string {
  if (table !== undefined) return table;
  const isNamed = typeof source === 'string' || source instanceof URL;
  const file = isNamed ? String(source) : (source as { path?: unknown } | undefined)?.path;
  const name = typeof file === 'string' ? tableNameFor(file) : '';
  if (name !== '') return name;
  throw new RowloomError(
    'ARGUMENT',
    'This source has no name to give the table. Name it with --table, or the option table.',
  );
}

async function loadFor(db: Connection, table: string, { recreate }: LoadTableOptions): Promise<TableLoad> {
  db.quoteName(table);
  const structure = db.file !== null && !existsSync(db.file) ? undefined : await readTableAsync(db, table);
  return { table, files: [], structure: recreate ? undefined : structure, dropsOld: Boolean(recreate && structure) };
}

/** Gives undefined, with nothing stored, if a later row needs other types than the first rows suggested. */
async function storeInOneReading(
  db: Connection,
  load: TableLoad,
  settings: StoreSettings,
  options: LoadTableOptions,
): Promise<Stored[] | undefined> {
  const [file, other] = load.files as [DataFile, DataFile?];
  if (!db.traits.isEmbedded || load.structure || other) return undefined;
  await file.survey(SAMPLE_ROWS);
  if (file.isSurveyed) return undefined;
  try {
    return await storeTables(db, [planTable(load, db.traits, options)], settings);
  } catch (error) {
    // Later rows may settle an ambiguous value, or bring a missing key. If not, the second reading fails in the same way.
    const mayBeSettled = error instanceof RowloomError && (error.code === 'VALUE' || error.code === 'COLUMN');
    if (error instanceof PlanOutdated || mayBeSettled) return undefined;
    throw error;
  }
}

async function storeLoads(db: Connection, loads: TableLoad[], options: LoadTableOptions): Promise<Stored[]> {
  const plan = (load: TableLoad): ReturnType<typeof planTable> => planTable(load, db.traits, options);
  const settings = { replace: options.replace ?? false, replan: plan };
  const stored = loads.length === 1 ? await storeInOneReading(db, loads[0] as TableLoad, settings, options) : undefined;
  if (stored) return stored;
  for (const file of loads.flatMap(({ files }) => files)) await file.survey();
  return storeTables(db, loads.map(plan), settings);
}

/** Loads each source into the table that it or `options.table` names. Either every table changes, or none does. */
export async function loadTables(
  target: DatabaseTarget,
  sources: readonly Source[],
  options: LoadTableOptions,
): Promise<LoadedTable[]> {
  checkLoadOptions(options);
  const tables = sources.map((source) => tableFor(source, options));
  const warnings = new Map(tables.map((table) => [table, new Set<string>()]));
  const warn = (table: string, warning: string): void => {
    const known = warnings.get(table) as Set<string>;
    if (!known.has(warning)) options.onWarning?.(warning);
    known.add(warning);
  };
  const inputs: Input[] = [];
  try {
    return await withConnection(target, undefined, async (db) => {
      const loads = new Map<string, TableLoad>();
      for (const [index, table] of tables.entries()) {
        const input = await Input.open(sources[index] as Source, options);
        inputs.push(input);
        const load = loads.get(table) ?? (await loadFor(db, table, options));
        load.files.push(new DataFile(input, options, (warning) => warn(table, warning)));
        loads.set(table, load);
      }
      const stored = await storeLoads(db, [...loads.values()], options);
      return stored.map(({ plan: { table, structure, columns }, rows, warnings: late }) => {
        for (const warning of late) warn(table, warning);
        const loaded = columns.map(({ sqlType: _, ...column }) => column);
        return { table, created: !structure, rows, columns: loaded, warnings: [...(warnings.get(table) ?? [])] };
      });
    });
  } finally {
    await Promise.all(inputs.map((input) => input.close()));
  }
}

/**
 * Loads CSV, TSV, JSON or JSON Lines, gzipped or not, into a table, which is created with types that fit all the rows if
 * it is not there. Several sources go into the one table. Memory stays flat, and either every row is stored or none is.
 *
 * @example
 * const { rows, columns, warnings } = await loadTable('shop.db', 'sales.csv', { key: 'id', dateOrder: 'dmy' });
 */
export async function loadTable(
  db: DatabaseTarget,
  source: Source | readonly Source[],
  options: LoadTableOptions = {},
): Promise<LoadedTable> {
  checkLoadOptions(options);
  const sources: readonly Source[] = Array.isArray(source) ? source : [source];
  if (sources.length === 0) throw argumentError('The source', 'a file, or an array of at least one', source);
  const [loaded] = await loadTables(db, sources, { ...options, table: tableFor(sources[0] as Source, options) });
  return loaded as LoadedTable;
}
