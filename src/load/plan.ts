// Matches the columns of files to those of a table, and chooses each one's type. It runs no SQL.
//
// A new table takes its types from the values of all its files. A table that is already there keeps its own.

import { RowloomError } from '../base/errors.js';
import { grouped } from '../base/groups.js';
import { didYouMean } from '../base/suggest.js';
import type { CatalogColumn, TableStructure } from '../db/catalog.js';
import type { Traits } from '../db/traits.js';
import { type ColumnMapping, type ColumnPlan, type FileColumn, type LoadedColumn, planColumn } from './column-plan.js';
import { conventionsOf } from './conventions.js';
import type { DataFile } from './data-file.js';
import { readingOf } from './infer.js';
import { columnNames, looseName, plainName } from './names.js';
import type { LoadedType, LoadTableOptions } from './options.js';
import type { ColumnSurvey } from './survey.js';
import * as is from './traits.js';

export type { ColumnMapping, LoadedColumn };

/** A table and the files that go into it. */
export interface TableLoad {
  table: string;
  files: DataFile[];
  /** Undefined if the table has yet to be created. */
  structure: TableStructure | undefined;
  /** Whether a table of that name exists, and is to be replaced. */
  dropsOld: boolean;
}

export interface TablePlan extends TableLoad {
  columns: ColumnPlan['column'][];
  key: string[];
  /** For each of `files`. */
  mappings: ColumnMapping[][];
  warnings: string[];
  /** Equal for two plans that store the same values in the same table. */
  outcome: string;
}

/** The one of `names` that a person means by `wanted`. */
function findName(wanted: string, names: readonly string[]): string | undefined {
  if (names.includes(wanted)) return wanted;
  const simplifications = [(name: string): string => name.toLowerCase(), plainName, looseName];
  for (const simplify of simplifications) {
    const [only, other] = names.filter((name) => simplify(name) === simplify(wanted) && simplify(name) !== '');
    if (only !== undefined && other === undefined) return only;
  }
  return undefined;
}

function nameInTable(name: string, header: string, file: DataFile, { table, structure }: TableLoad): string {
  const existing = structure?.columns.map((column) => column.name) ?? [];
  const isOnlyOne = file.headers.indexOf(header) === file.headers.lastIndexOf(header);
  const found = isOnlyOne && existing.includes(header) ? header : findName(name, existing);
  if (found !== undefined) return found;
  const problem = `The table "${table}" has no column for "${header || name}". Its columns are ${existing.join(', ')}.`;
  const advice = didYouMean(name, existing) || ' Add the column, or pass --recreate to make the table anew.';
  throw new RowloomError('COLUMN', problem + advice, { position: { file: file.name } });
}

/**
 * Whether a column holds SQLite's rowids. A generated site selects them for its links, so its downloads have that
 * column.
 */
function isRowAddress(file: DataFile, index: number, { structure }: TableLoad): boolean {
  const header = file.headers[index] as string;
  const { every } = file.surveys[index] as ColumnSurvey;
  if (file.headers.length === 1 || !(every & is.NUMBER)) return false;
  // Other programs export a column named `rowid` too, so a new table leaves out only `_rowid`.
  if (!structure) return header === '_rowid';
  const names = structure.columns.map(({ name }) => name);
  return /^_?rowid$/.test(header) && !names.some((name) => name.toLowerCase() === header);
}

/** One line for each thing that --tidy did in a file, since it may do the same to many columns. */
function tidyReport(planned: readonly ColumnPlan[]): string[] {
  const changes = planned.flatMap(({ column, tidied }) => tidied.map((what) => ({ what, name: `"${column.name}"` })));
  return [...grouped(changes, ({ what }) => what)].map(
    ([what, columns]) => `${what} in ${columns.map(({ name }) => name).join(', ')}.`,
  );
}

function columnsOf(file: DataFile, load: TableLoad, traits: Traits, options: LoadTableOptions): FileColumn[] {
  const conventions = conventionsOf(file);
  const columns = columnNames(file.headers).flatMap((plain, index) => {
    const [header, survey] = [file.headers[index] as string, file.surveys[index] as ColumnSurvey];
    // A column with neither a name nor a value is a spreadsheet's leftover.
    if (header === '' && survey.some === is.BLANK && survey.counts.missing === 0) return [];
    if (isRowAddress(file, index, load)) return [];
    const allowed = traits.systemColumns.includes(plain) ? `${plain}_` : plain;
    const name = load.structure ? nameInTable(allowed, header, file, load) : allowed;
    return [{ file, index, header, name, survey, reading: readingOf(name, survey, conventions, options) }];
  });
  const twice = columns.find(({ name }, index) => columns.findIndex((other) => other.name === name) < index);
  if (!twice) return columns;
  const message = `Two columns would go to "${twice.name}" in "${load.table}". Rename "${twice.header}".`;
  throw new RowloomError('COLUMN', message, { position: { file: file.name } });
}

function named(wanted: string, role: string, all: readonly FileColumn[]): string {
  const names = [...new Set(all.map(({ name }) => name))];
  const found = findName(wanted, names) ?? all.find(({ header }) => header === wanted)?.name;
  if (found !== undefined) return found;
  const problem = `${role} "${wanted}" is not a column of ${all[0]?.file.name}, which has ${names.join(', ')}.`;
  throw new RowloomError('COLUMN', problem + didYouMean(wanted, names));
}

/** The type that a format fixes. A column that is already there keeps its own, unless it is of that kind or has none. */
function fixedType(parts: readonly FileColumn[], existing: CatalogColumn | undefined): LoadedType | undefined {
  const type = parts.map(({ file, header }) => file.fixedType(header)).find(Boolean);
  const kind = existing?.holds.kind ?? 'any';
  return kind === 'any' || kind === type ? type : undefined;
}

export function planTable(load: TableLoad, traits: Traits, options: LoadTableOptions): TablePlan {
  const byFile = load.files.map((file) => columnsOf(file, load, traits, options));
  const all = byFile.flat();
  if (all.length === 0 && !load.structure) {
    throw new RowloomError('PARSE', `${load.files[0]?.name} has no columns, so there is no table to create.`);
  }
  const filled = byFile.filter((columns) => columns.length > 0);
  const keyIn = (columns: FileColumn[]): string[] =>
    [options.key ?? []].flat().map((name) => named(name, 'The key', columns));
  const key = [...new Set(filled.flatMap(keyIn))];
  const typeEntries = all.length > 0 ? Object.entries(options.types ?? {}) : [];
  const types = new Map(typeEntries.map(([name, type]) => [named(name, 'The typed name', all), type]));
  const expectsTypes = Boolean(options.decimal || options.nulls || options.skipLines || options.tidy);
  const rules = { table: load.table, traits, expectsTypes, tidy: Boolean(options.tidy) };
  const mappings = new Map<FileColumn, ColumnMapping>();
  const planned = [...grouped(all, ({ name }) => name)].map(([name, parts]) => {
    const existing = load.structure?.columns.find((column) => column.name === name);
    const plan = planColumn(parts, { ...rules, existing, namedType: types.get(name) ?? fixedType(parts, existing) });
    for (const [index, part] of parts.entries()) mappings.set(part, plan.mappings[index] as ColumnMapping);
    return plan;
  });
  const addresses = load.files.flatMap((file) =>
    file.headers
      .filter((_, index) => isRowAddress(file, index, load))
      .map((header) => `${file.name}: The column "${header}" was left out, as the row numbers of a download.`),
  );
  const columns = planned.map(({ column }) => column);
  const typeOf = new Map(columns.map(({ name, type }) => [name, type]));
  const readings = all.map(
    ({ name, index, reading }) => typeOf.get(name) === 'text' || [index, reading.mark, reading.order],
  );
  return {
    ...load,
    columns,
    key,
    mappings: byFile.map((parts) => parts.map((part) => mappings.get(part) as ColumnMapping)),
    warnings: [...addresses, ...planned.flatMap(({ warnings }) => warnings), ...tidyReport(planned)],
    outcome: JSON.stringify([columns, readings]),
  };
}
