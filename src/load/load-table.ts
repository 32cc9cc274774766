// Files into tables. The steps are: survey every value, plan the table, and store the rows in one transaction.
import { existsSync } from 'node:fs';
import { argumentError, RowloomError } from '../base/errors.js';
import { readTableAsync } from '../db/catalog.js';
import { type DatabaseTarget, withConnection } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import { DataFile } from './data-file.js';
import { looseName, tableNameFor } from './names.js';
import { checkLoadOptions, type LoadTableOptions } from './options.js';
import type { LoadedColumn, TableLoad } from './plan.js';
import type { RowSource } from './row-source.js';
import { type LoadSource, sourcesIn } from './sources/kinds.js';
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

/** One source, or one file of an archive, and the table that it goes to. */
interface Placed {
  table: string;
  rows: RowSource;
}

function nameOf(source: LoadSource): string {
  const isNamed = typeof source === 'string' || source instanceof URL;
  const file = isNamed ? String(source) : (source as { path?: unknown } | undefined)?.path;
  return typeof file === 'string' ? tableNameFor(file) : '';
}

function tableFor(name: string, { table }: LoadTableOptions): string {
  if (table !== undefined || name !== '') return table ?? name;
  throw new RowloomError(
    'ARGUMENT',
    'This source has no name to give the table. Name it with --table, or the option table.',
  );
}

async function loadFor(db: Connection, table: string, { recreate }: LoadTableOptions): Promise<TableLoad> {
  // Called only for its check, so that an invalid name is refused before any row is read.
  db.quoteName(table);
  const structure = db.file !== null && !existsSync(db.file) ? undefined : await readTableAsync(db, table);
  return { table, files: [], structure: recreate ? undefined : structure, dropsOld: Boolean(recreate && structure) };
}

/**
 * The user did not choose a feed's columns, so an existing table gets only those that it has. The key's columns are
 * kept too, so that a key which the table lacks is still an error.
 */
function narrow(rows: RowSource, { structure }: TableLoad, { key = [] }: LoadTableOptions): void {
  if (!structure) return;
  const wanted = new Set([...structure.columns.map(({ name }) => name), ...[key].flat()].map(looseName));
  rows.narrow?.((header) => wanted.has(looseName(header)));
}

/**
 * Loads each source into the table that it or `options.table` names. The files of an archive that has several count as
 * sources of their own. Either every table changes, or none does.
 */
export async function loadTables(
  target: DatabaseTarget,
  sources: readonly LoadSource[],
  options: LoadTableOptions,
): Promise<LoadedTable[]> {
  checkLoadOptions(options);
  const tables = sources.map((source) => tableFor(nameOf(source), options));
  const warnings = new Map<string, Set<string>>();
  const warn = (table: string, warning: string): void => {
    const known = warnings.get(table) ?? new Set();
    if (!known.has(warning)) options.onWarning?.(warning);
    warnings.set(table, known.add(warning));
  };
  const opened: OpenedRows[] = [];
  const open = async (source: LoadSource, table: string): Promise<Placed[]> => {
    const input = await openRows(source, options);
    opened.push(input);
    const isSplit = new Set(input.paths.values()).size > 1;
    const placed = input.sources.map((rows) => ({
      rows,
      table: isSplit ? tableFor(tableNameFor(input.paths.get(rows) as string), options) : table,
    }));
    for (const warning of input.warnings) warn(placed[0]?.table ?? table, warning);
    return placed;
  };
  try {
    return await withConnection(target, undefined, async (db) => {
      const loads = new Map<string, TableLoad>();
      for (const [index, source] of sources.entries()) {
        for (const { table, rows } of await open(source, tables[index] as string)) {
          const load = loads.get(table) ?? (await loadFor(db, table, options));
          loads.set(table, load);
          narrow(rows, load, options);
          load.files.push(new DataFile(rows, options, (warning) => warn(table, warning)));
        }
      }
      const stored = await storeLoads(db, [...loads.values()], options);
      return stored.map(({ plan: { table, structure, columns }, rows, warnings: late }) => {
        for (const warning of late) warn(table, warning);
        const loaded = columns.map(({ sqlType: _, ...column }) => column);
        return { table, created: !structure, rows, columns: loaded, warnings: [...(warnings.get(table) ?? [])] };
      });
    });
  } finally {
    await Promise.all(opened.map((input) => input.close()));
  }
}

/**
 * Loads rows into a table, which is created with types that fit all of them if it is not there. The source is CSV, JSON,
 * a workbook, an HTML table, a feed or an archive of those, or else an iterable of objects or a selection of a `<table>`.
 * Several sources go into the one table. Either every row is stored or none is.
 *
 * @example
 * const { rows, columns, warnings } = await loadTable('shop.db', 'sales.csv', { key: 'id', dateOrder: 'dmy' });
 * await loadTable('shop.db', [{ id: 1, name: 'Tea' }], { table: 'product', key: 'id' });
 */
export async function loadTable(
  db: DatabaseTarget,
  source: LoadSource | readonly LoadSource[],
  options: LoadTableOptions = {},
): Promise<LoadedTable> {
  checkLoadOptions(options);
  const sources = await sourcesIn(source);
  const isEmpty = Array.isArray(source) && source.length === 0;
  if (isEmpty && options.table === undefined)
    throw argumentError('The source', 'a file, or an array of at least one', source);
  const [loaded] = await loadTables(db, sources, {
    ...options,
    table: tableFor(nameOf(sources[0] as LoadSource), options),
  });
  return loaded as LoadedTable;
}
