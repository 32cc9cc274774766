// Matches the columns of files to those of a table, and chooses each one's type. It runs no SQL.
//
// A new table takes its types from the values of all its files. A table that is already there keeps its own.
import { RowloomError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import type { CatalogColumn, TableStructure } from '../db/catalog.js';
import type { TypeKind } from '../db/sql/value-types.js';
import type { ColumnType } from '../db/tables/definitions.js';
import type { Traits } from '../db/traits.js';
import { type Converter, converterFor, datesIntoText, type Target } from './converters.js';
import type { DataFile } from './data-file.js';
import { habitsOf, ORDER_NAMES, type Reading, readingOf } from './infer.js';
import { columnNames, looseName, plainName } from './names.js';
import type { LoadedType, LoadTableOptions } from './options.js';
import type { ColumnSurvey } from './survey.js';
import * as is from './traits.js';

/** A table and the files that go into it. */
export interface TableLoad {
  table: string;
  files: DataFile[];
  /** Undefined if the table has yet to be created. */
  structure: TableStructure | undefined;
  /** Whether a table of that name exists, and is to be replaced. */
  dropsOld: boolean;
}

/** One column of a loaded table. */
export interface LoadedColumn {
  name: string;
  /** Its name in the file. */
  header: string;
  type: LoadedType;
  /** How its values were written, where that is not the usual way: `decimal comma`, `day first` or `month first`. */
  spelling?: string;
}

/** One column of one file, on its way to a column of the table. */
export interface ColumnMapping {
  /** Its place in the file's rows. */
  index: number;
  column: string;
  convert: Converter;
  /** What an empty string is stored as. */
  empty: '' | null;
}

export interface TablePlan extends TableLoad {
  columns: (LoadedColumn & { sqlType: ColumnType })[];
  key: string[];
  /** For each of `files`. */
  mappings: ColumnMapping[][];
  warnings: string[];
  /** Equal for two plans that store the same values in the same table. */
  outcome: string;
}

interface FileColumn {
  file: DataFile;
  index: number;
  header: string;
  name: string;
  survey: ColumnSurvey;
  reading: Reading;
}

/** Any other kind of column gets text. */
const LOADED_AS: Partial<Record<TypeKind, LoadedType>> = {
  boolean: 'boolean',
  integer: 'integer',
  decimal: 'number',
  single: 'number',
  double: 'number',
  bits: 'integer',
  date: 'date',
  datetime: 'datetime',
  json: 'json',
};

/** What a column that is already there takes. Undefined for one of SQLite's that takes anything. */
function declaredTarget(
  { holds }: CatalogColumn,
  namedType: LoadedType | undefined,
  inferred: LoadedType,
): Omit<Target, 'isNamed'> | undefined {
  const { kind, length } = holds;
  if (kind === 'any') return undefined;
  // Amounts with a currency sign are text, which the server reads itself.
  if (kind === 'money' && isKindred(namedType ?? inferred, 'number')) return { type: 'number', holds };
  if (kind === 'bytes' && namedType === 'bytes') return { type: namedType, holds };
  return { type: kind === 'bitString' && length === 1 ? 'boolean' : (LOADED_AS[kind] ?? 'text'), holds };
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

function columnsOf(file: DataFile, load: TableLoad, traits: Traits, options: LoadTableOptions): FileColumn[] {
  const habits = habitsOf(file);
  const columns = columnNames(file.headers).flatMap((plain, index) => {
    const [header, survey] = [file.headers[index] as string, file.surveys[index] as ColumnSurvey];
    // A column with neither a name nor a value is a spreadsheet's leftover.
    if (header === '' && survey.some === is.BLANK) return [];
    const allowed = traits.systemColumns.includes(plain) ? `${plain}_` : plain;
    const name = load.structure ? nameInTable(allowed, header, file, load) : allowed;
    return [{ file, index, header, name, survey, reading: readingOf(name, survey, habits, options) }];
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

/** The type that holds the values of one column in every file. */
function commonType(parts: readonly FileColumn[]): LoadedType {
  const filled = parts.filter(({ reading }) => reading.type !== undefined);
  const types = new Set(filled.map(({ reading }) => reading.type as LoadedType));
  const having = (traits: number): number => filled.filter(({ survey }) => survey.some & traits).length;
  if (types.has('number') && !having(is.LARGE)) types.delete('integer');
  if (types.has('datetime')) types.delete('date');
  const mixesZones = having(is.HAS_ZONE) > 0 && having(is.HAS_ZONE) < filled.length;
  return types.size === 1 && !mixesZones ? ([...types][0] as LoadedType) : 'text';
}

function sqlTypeOf(type: LoadedType, parts: readonly FileColumn[]): ColumnType {
  if (type === 'number') return 'real';
  if (type !== 'datetime') return type;
  return parts.some(({ survey }) => survey.some & is.HAS_ZONE) ? 'zonedTime' : 'localTime';
}

function spellingOf(type: LoadedType, { mark, order }: Reading): string | undefined {
  if (type === 'number' || type === 'integer') return mark === 'comma' ? 'decimal comma' : undefined;
  return order && (type === 'date' || type === 'datetime') ? ORDER_NAMES[order] : undefined;
}

interface ColumnPlan {
  column: TablePlan['columns'][number];
  converters: Converter[];
  warnings: string[];
}

/** What the caller said of one column, and what its table says. */
interface ColumnRules {
  traits: Traits;
  namedType: LoadedType | undefined;
  /** Whether the caller passed an option that is meant to change a column's type. */
  expectsTypes: boolean;
}

const KINDRED: Partial<Record<LoadedType, LoadedType>> = { integer: 'number', datetime: 'date' };
const isKindred = (one: LoadedType, other: LoadedType): boolean => (KINDRED[one] ?? one) === (KINDRED[other] ?? other);
const isDateType = (type: LoadedType): boolean => isKindred(type, 'date');
const RECREATE = '--recreate makes the table anew.';

/** Why a column is text in the table, although this file's values are of another type. */
function whyText({ reading }: FileColumn, isDeclared: boolean, { expectsTypes }: ColumnRules): string | undefined {
  if (reading.type === undefined || reading.type === 'text') return undefined;
  if (!isDeclared) return 'stays text, to hold the values of the other files too.';
  const isWorthSaying = expectsTypes && reading.type !== 'json' && !isDateType(reading.type);
  return isWorthSaying ? `is text in the table, so its values were stored as written. ${RECREATE}` : undefined;
}

function planColumn(parts: FileColumn[], load: TableLoad, rules: ColumnRules): ColumnPlan {
  const { traits, namedType } = rules;
  const { name, header, reading: firstReading } = parts[0] as FileColumn;
  const existing = load.structure?.columns.find((column) => column.name === name);
  const inferred = commonType(parts);
  const declared = existing && declaredTarget(existing, namedType, inferred);
  if (declared && namedType && !isKindred(declared.type, namedType)) {
    const problem = `The column "${name}" of "${load.table}" is ${declared.type}, and cannot become ${namedType}.`;
    throw new RowloomError('SCHEMA', `${problem} ${RECREATE}`);
  }
  const target: Target = { ...(declared ?? { type: namedType ?? inferred }), isNamed: namedType !== undefined };
  const { type } = target;
  const keepsDatesAsText = type === 'text' && !namedType && isDateType(inferred);
  const isUntypedInteger = existing && !declared && (type === 'integer' || type === 'boolean');
  const warnings: string[] = [];
  const converters = parts.map((part) => {
    const { file, survey, reading } = part;
    const conversion = { target, reading, survey, traits, isJson: file.isJson, firstYear: file.firstYear };
    const convertsDates = keepsDatesAsText && !(survey.every & is.PLAIN);
    const said = [
      ...(type !== 'text' || convertsDates ? reading.guesses : []),
      !declared && !namedType && reading.typeWarning,
      convertsDates && `is text, and its dates were stored as ISO 8601. --type ${name}=text keeps them as written.`,
      type === 'text' && !namedType && whyText(part, declared !== undefined, rules),
    ];
    for (const warning of said) if (warning) warnings.push(`${file.name}: The column "${name}" ${warning}`);
    if (convertsDates) return datesIntoText(conversion);
    return isUntypedInteger ? asInteger(converterFor(conversion)) : converterFor(conversion);
  });
  const spelling = spellingOf(type, firstReading);
  const column = { name, header, type, ...(spelling && { spelling }), sqlType: sqlTypeOf(type, parts) };
  return { column, converters, warnings };
}

/** Numbers reach SQLite as reals, and a column with no type would keep them so. */
function asInteger(convert: Converter): Converter {
  return (cell) => {
    const value = convert(cell);
    return typeof value === 'number' ? BigInt(value) : value;
  };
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
  const expectsTypes = Boolean(options.decimal ?? options.nulls ?? options.skipLines);
  const converters = new Map<FileColumn, Converter>();
  const planned = [...new Set(all.map(({ name }) => name))].map((name) => {
    const parts = all.filter((column) => column.name === name);
    const plan = planColumn(parts, load, { traits, namedType: types.get(name), expectsTypes });
    for (const [index, part] of parts.entries()) converters.set(part, plan.converters[index] as Converter);
    return plan;
  });
  const columns = planned.map(({ column }) => column);
  const typeOf = new Map(columns.map(({ name, type }) => [name, type]));
  const readings = all.map(
    ({ name, index, reading }) => typeOf.get(name) === 'text' || [index, reading.mark, reading.order],
  );
  return {
    ...load,
    columns,
    key,
    mappings: byFile.map((parts) =>
      parts.map((part) => ({
        index: part.index,
        column: part.name,
        convert: converters.get(part) as Converter,
        empty: null,
      })),
    ),
    warnings: planned.flatMap(({ warnings }) => warnings),
    outcome: JSON.stringify([columns, readings]),
  };
}
