// Chooses the type of one column of a table from its values in every file, and how each file's values are converted.
import { describeValue, RowloomError } from '../base/errors.js';
import type { CatalogColumn } from '../db/catalog.js';
import type { TypeKind } from '../db/sql/value-types.js';
import type { ColumnType } from '../db/tables/definitions.js';
import type { Traits } from '../db/traits.js';
import type { Unit } from '../db/units.js';
import { ORDER_NAMES } from './conventions.js';
import { type Converter, converterFor, datesIntoText, keepsBlanks, type Target, withoutMissing } from './converters.js';
import type { DataFile } from './data-file.js';
import type { Reading } from './infer.js';
import { shown } from './lookalikes.js';
import type { LoadedType } from './options.js';
import type { ColumnSurvey } from './survey.js';
import { isSameUnit, unitName, widerUnit } from './tidy.js';
import * as is from './traits.js';

/** One column of a loaded table. */
export interface LoadedColumn {
  name: string;
  /** Its name in the file. */
  header: string;
  type: LoadedType;
  /** How its values were written, where that is not the usual way: such as `decimal comma`, `day first` or `percentages`. */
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

export interface FileColumn {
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

/** The type that an existing column takes. Undefined for a SQLite column with no type, which takes anything. */
function declaredTarget(
  { holds }: CatalogColumn,
  namedType: LoadedType | undefined,
  inferred: LoadedType,
): Omit<Target, 'isNamed'> | undefined {
  const { kind, length } = holds;
  if (kind === 'any') return undefined;
  // Amounts with a currency sign are text, which the server reads itself.
  if (kind === 'money' && isSameFamily(namedType ?? inferred, 'number')) return { type: 'number', holds };
  if (kind === 'bytes' && namedType === 'bytes') return { type: namedType, holds };
  return { type: kind === 'bitString' && length === 1 ? 'boolean' : (LOADED_AS[kind] ?? 'text'), holds };
}

/** Whether the files have different units, or some have percentages and others plain numbers. */
function mixesUnits(parts: readonly FileColumn[]): boolean {
  const [sign, ...others] = parts.flatMap(({ reading }) => reading.unit?.sign ?? []);
  if (sign === undefined) return false;
  return (
    others.some((other) => !isSameUnit(sign, other)) || (sign === '%' && parts.some(({ survey }) => survey.units.bare))
  );
}

function commonUnit(parts: readonly FileColumn[]): Unit | undefined {
  const units = parts.flatMap(({ reading }) => reading.unit ?? []);
  return units.length > 0 && !mixesUnits(parts) ? units.reduce(widerUnit) : undefined;
}

/** The type that holds the values of one column in every file. */
function commonType(parts: readonly FileColumn[]): LoadedType {
  if (mixesUnits(parts)) return 'text';
  const filled = parts.filter(({ reading }) => reading.type !== undefined);
  const types = new Set(filled.map(({ reading }) => reading.type as LoadedType));
  const having = (traits: number): number => filled.filter(({ survey }) => survey.some & traits).length;
  if (types.has('number') && !having(is.LARGE)) types.delete('integer');
  if (types.has('datetime')) types.delete('date');
  const mixesZones = having(is.HAS_ZONE) > 0 && having(is.HAS_ZONE) < filled.length;
  return types.size === 1 && !mixesZones ? ([...types][0] as LoadedType) : 'text';
}

function sqlTypeOf(type: LoadedType, parts: readonly FileColumn[], unit: Unit | undefined): ColumnType | Unit {
  if (type === 'number') return unit ?? 'real';
  if (type !== 'datetime') return type;
  return parts.some(({ survey }) => survey.some & is.HAS_ZONE) ? 'zonedTime' : 'localTime';
}

function spellingOf(type: LoadedType, { mark, order }: Reading, unit: Unit | undefined): string {
  if (isDateType(type)) return order ? ORDER_NAMES[order] : '';
  if (!isSameFamily(type, 'number')) return '';
  return [unit && unitName(unit.sign), mark === 'comma' && 'decimal comma'].filter(Boolean).join(', ');
}

export interface ColumnPlan {
  column: LoadedColumn & { sqlType: ColumnType | Unit };
  /** For each file that has the column. */
  mappings: ColumnMapping[];
  warnings: string[];
  /** What --tidy did to the column. The caller ends each sentence with "in" and the names of the columns. */
  tidied: string[];
}

/** What the caller said of one column, and what its table says. */
interface ColumnRules {
  table: string;
  existing: CatalogColumn | undefined;
  traits: Traits;
  namedType: LoadedType | undefined;
  /** Whether the caller passed an option that is meant to change a column's type. */
  expectsTypes: boolean;
  tidy: boolean;
}

const FAMILIES: Partial<Record<LoadedType, LoadedType>> = { integer: 'number', datetime: 'date' };
const isSameFamily = (one: LoadedType, other: LoadedType): boolean =>
  (FAMILIES[one] ?? one) === (FAMILIES[other] ?? other);
const isDateType = (type: LoadedType): boolean => isSameFamily(type, 'date');
const RECREATE = '--recreate makes the table anew.';

/** Why a column is text in the table, although this file's values are of another type. */
function whyText({ reading }: FileColumn, isDeclared: boolean, { expectsTypes }: ColumnRules): string | undefined {
  if (reading.type === undefined || reading.type === 'text') return undefined;
  if (!isDeclared) return 'stays text, to hold the values of the other files too.';
  const isWorthSaying = expectsTypes && reading.type !== 'json' && !isDateType(reading.type);
  return isWorthSaying ? `is text in the table, so its values were stored as written. ${RECREATE}` : undefined;
}

/** Refuses amounts of two currencies in one column of numbers, since they could never be told apart again. */
function checkUnits(parts: readonly FileColumn[], { table, existing }: ColumnRules): void {
  const signs = parts.flatMap(({ reading, file }) => (reading.unit ? [{ sign: reading.unit.sign, file }] : []));
  const expected = (existing?.unit ?? signs[0])?.sign as string;
  const other = signs.find(({ sign }) => !isSameUnit(sign, expected));
  if (!other) return;
  const name = parts[0]?.name;
  const problem = `The column "${name}" of "${table}" holds ${unitName(expected)}, but this file has ${unitName(other.sign)}.`;
  throw new RowloomError('VALUE', `${problem} --type ${name}=number stores the numbers all the same.`, {
    position: { file: other.file.name },
  });
}

function tidiedIn({ file, survey, reading }: FileColumn, clearsMissing: boolean, type: LoadedType): string[] {
  const sign = isSameFamily(type, 'number') ? reading.unit?.sign : undefined;
  const missing = clearsMissing ? survey.firstMissing : undefined;
  return [
    ...(sign === undefined
      ? []
      : [`read ${unitName(sign)} as ${sign === '%' ? 'fractions (12% is 0.12)' : 'numbers'}`]),
    ...(missing ? [`read ${describeValue(missing.text)} and its like as NULL`] : []),
  ].map((what) => `${file.name}: --tidy ${what}`);
}

export function planColumn(parts: FileColumn[], rules: ColumnRules): ColumnPlan {
  const { table, existing, traits, namedType, tidy } = rules;
  const { name, header, reading: firstReading } = parts[0] as FileColumn;
  const inferred = commonType(parts);
  const declared = existing && declaredTarget(existing, namedType, inferred);
  if (declared && namedType && !isSameFamily(declared.type, namedType)) {
    const problem = `The column "${name}" of "${table}" is ${declared.type}, and cannot become ${namedType}.`;
    throw new RowloomError('SCHEMA', `${problem} ${RECREATE}`);
  }
  const target: Target = { ...(declared ?? { type: namedType ?? inferred }), isNamed: namedType !== undefined };
  const { type } = target;
  if (isSameFamily(type, 'number') && !namedType) checkUnits(parts, rules);
  const keepsDatesAsText = type === 'text' && !namedType && isDateType(inferred);
  const clearsMissing = tidy && (keepsDatesAsText || !['text', 'json', 'bytes'].includes(type));
  const isUntypedInteger = existing && !declared && (type === 'integer' || type === 'boolean');
  const warnings: string[] = [];
  const mappings = parts.map((part): ColumnMapping => {
    const { file, index, survey, reading } = part;
    const hasStrings = file.kind === 'records';
    const conversion = { target, reading, survey, traits, hasStrings, tidy, firstYear: file.firstYear };
    const convertsDates = keepsDatesAsText && !(survey.every & is.PLAIN);
    const keepsEmpty = hasStrings && keepsBlanks(target);
    const emptyLine = hasStrings && !keepsEmpty && !namedType ? survey.emptyLine : undefined;
    const bare = existing?.unit?.sign === '%' && !namedType ? survey.units.bare : undefined;
    const problems = [
      ...(type !== 'text' || convertsDates ? reading.guesses : []),
      type !== 'text' && !namedType && reading.typeGuess,
      !declared && !namedType && reading.typeWarning,
      convertsDates && `is text, and its dates were stored as ISO 8601. --type ${name}=text keeps them as written.`,
      type === 'text' && !namedType && whyText(part, declared !== undefined, rules),
      bare && `holds percentages, in which 1 is 100%, but ${shown(bare)} has no % and was stored as it is.`,
      emptyLine &&
        `cannot hold an empty string (${shown({ text: '', line: emptyLine })}), and has NULL for it. --null "" settles it.`,
    ];
    for (const warning of problems) if (warning) warnings.push(`${file.name}: The column "${name}" ${warning}`);
    let convert = convertsDates ? datesIntoText(conversion) : converterFor(conversion);
    if (isUntypedInteger) convert = asInteger(convert);
    if (clearsMissing) convert = withoutMissing(convert);
    return { index, column: name, convert, empty: keepsEmpty ? '' : null };
  });
  const unit = type === 'number' ? commonUnit(parts) : undefined;
  const spelling = spellingOf(type, firstReading, unit);
  const column = { name, header, type, ...(spelling && { spelling }), sqlType: sqlTypeOf(type, parts, unit) };
  return { column, mappings, warnings, tidied: parts.flatMap((part) => tidiedIn(part, clearsMissing, type)) };
}

/** Numbers reach SQLite as reals, and a column with no type would keep them so. */
function asInteger(convert: Converter): Converter {
  return (cell) => {
    const value = convert(cell);
    return typeof value === 'number' ? BigInt(value) : value;
  };
}
