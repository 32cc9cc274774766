// Files into tables. The steps are: survey every value, plan the table, and store the rows in one transaction.
import { existsSync } from 'node:fs';
import { argumentError, RowloomError } from '../base/errors.js';
import type { Source } from '../base/source.js';
import { readTableAsync } from '../db/catalog.js';
import { type DatabaseTarget, withConnection } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import { DataFile } from './data-file.js';
import { tableNameFor } from './names.js';
import { checkLoadOptions, type LoadTableOptions } from './options.js';
import type { LoadedColumn, TableLoad } from './plan.js';
import { type OpenedRows, openRows } from './sources/open.js';
import { storeLoads } from './store-loads.js';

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
  const inputs: OpenedRows[] = [];
  try {
    return await withConnection(target, undefined, async (db) => {
      const loads = new Map<string, TableLoad>();
      for (const [index, table] of tables.entries()) {
        const input = await openRows(sources[index] as Source, options);
        inputs.push(input);
        const load = loads.get(table) ?? (await loadFor(db, table, options));
        for (const rows of input.sources)
          load.files.push(new DataFile(rows, options, (warning) => warn(table, warning)));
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
