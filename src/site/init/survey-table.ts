// Settles, for one table, what identifies a row, what names it, and what a list can be filtered by.

import { RowloomError } from '../../base/errors.js';
import { type ListedTable, quoteTable, type TableStructure } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { unlessRefused } from '../../db/failures.js';
import { type LetterCase, sortsByCase } from '../../db/letter-case.js';
import type { Column, Table } from './model.js';
import { columnsNamed, titleOf, wordsOf } from './names.js';
import { surveyColumns } from './survey-columns.js';
import { passwordColumns } from './survey-hashes.js';

type Samples = ReadonlyMap<Column, SqlValue[]>;

const LARGE_TABLE = 100_000;
const FEW_VALUES = 30;
const MOST_FACETS = 4;
/** A file's name holds 255 bytes, and escapes take some. */
export const LONGEST_KEY = 150;

/** From the best name for a row to the least good. */
const LABELS = [/^(?:full |display )?name$/i, /^(?:title|label|subject|headline)$/i];
const NAME_PARTS = [/^(?:first|given|fore) ?name$/i, /^(?:last|family|sur) ?name$/i];

/** The SQL will stand in a <script>, where nothing can be escaped. */
export const fitsScript = (name: string): boolean => !/<\/?script|<!--|\r/i.test(name);

export const exists = async (db: Connection, sql: string): Promise<boolean> =>
  (await db.resultAsync(sql)).rows.length > 0;

/** Whether every row's values come back from an address as they went in. */
async function fitsAddress(db: Connection, table: string, key: readonly Column[]): Promise<boolean> {
  const isLossy = ({ kind, type, holds }: Column): boolean =>
    (type === '' && kind !== 'bytes') ||
    ['array', 'bits', 'shape'].includes(holds.kind) ||
    (!db.traits.roundTripsValues && (kind === 'time' || holds.kind === 'single'));
  if (key.length === 0 || key.some(isLossy)) return false;
  // PostgreSQL cannot compare a composite value with a text parameter, so try each unknown type with a stored value.
  const odd = key.filter(({ holds }) => holds.kind === 'other' && db.traits.infersParameterTypes);
  for (const { sql } of odd) {
    const [sample] = (await db.resultAsync(`SELECT ${sql} FROM ${table} LIMIT 1`)).rows;
    if (sample && !(await unlessRefused(db.resultAsync(`SELECT 1 FROM ${table} WHERE ${sql} = ?`, sample))))
      return false;
  }
  const faults = key.flatMap(({ sql, kind, notNull }) => [
    ...(notNull ? [] : [`${sql} IS NULL`]),
    ...(kind === 'text' ? [`octet_length(${sql}) NOT BETWEEN 1 AND ${LONGEST_KEY}`] : []),
    // An address has two digits for each byte.
    ...(kind === 'bytes' ? [`octet_length(${sql}) NOT BETWEEN 1 AND ${LONGEST_KEY / 2}`] : []),
    ...(kind === 'bytes' && db.traits.hasLooseTypes ? [`typeof(${sql}) <> 'blob'`] : []),
  ]);
  return faults.length === 0 || !(await exists(db, `SELECT 1 FROM ${table} WHERE ${faults.join(' OR ')} LIMIT 1`));
}

export function rowidOf({ columns, hasRowid }: TableStructure): Column | undefined {
  const sql = ['rowid', '_rowid_', 'oid'].find((one) => !columns.some((column) => column.name.toLowerCase() === one));
  if (!hasRowid || !sql) return undefined;
  // A download of the list's query would include this column. `load` knows to skip a column of this name.
  const name = '_rowid';
  const catalog = { name, type: 'integer', notNull: true, default: undefined, isGenerated: true, isAutoNumbered: true };
  const rights = { select: true, insert: false, update: false };
  return { ...catalog, rights, holds: { kind: 'integer' }, sql, kind: 'number', isLong: false, isSortable: true };
}

async function keyOf(db: Connection, table: string, structure: TableStructure, columns: Column[]): Promise<Column[]> {
  const named = (names: string[]): Column[] => {
    const found = columnsNamed({ columns }, names);
    return found.length === names.length ? found : [];
  };
  const rowid = rowidOf(structure);
  const others = structure.uniqueKeys.slice(structure.primaryKey.length > 0 ? 1 : 0).map(named);
  for (const key of [named(structure.primaryKey), rowid ? [rowid] : [], ...others]) {
    if (await fitsAddress(db, table, key)) return key;
  }
  return [];
}

function labelOf(candidates: readonly Column[], samples: Samples): Column[] {
  const texts = candidates.filter(({ kind, isLong }) => kind === 'text' && !isLong);
  const called = (pattern: RegExp): Column[] => texts.filter(({ name }) => pattern.test(wordsOf(name))).slice(0, 1);
  const parts = NAME_PARTS.flatMap(called);
  if (parts.length === NAME_PARTS.length) return parts;
  // Any other text must tell the rows apart: in a table of orders, customer_name does not.
  const isDistinctive = (column: Column): boolean => {
    const values = samples.get(column) ?? [];
    return values.length > 0 && new Set(values).size >= values.length * 0.9;
  };
  const others = [...called(/(?:name|title)$/i), ...texts.slice(0, 1)].filter(isDistinctive);
  return LABELS.map(called).find((found) => found.length > 0) ?? others.slice(0, 1);
}

async function facetsOf(db: Connection, table: string, columns: Column[], samples: Samples): Promise<Column[]> {
  const repeats = (column: Column): boolean => {
    const values = samples.get(column) ?? [];
    const isDiscrete = (value: SqlValue): boolean => typeof value !== 'number' || Number.isInteger(value);
    const isShort = (value: SqlValue): boolean => String(value).length <= 60;
    const count = new Set(values).size;
    return (
      count > 0 &&
      count <= FEW_VALUES &&
      count < values.length * 0.7 &&
      values.every(isDiscrete) &&
      values.every(isShort)
    );
  };
  // Numbers come last: a quantity has few values, but is seldom what one filters by.
  const candidates = ['text', 'boolean', 'other', 'number']
    .flatMap((kind) => columns.filter((column) => column.kind === kind))
    .filter(
      (column) => column.isSortable && !['json', 'array', 'shape'].includes(column.holds.kind) && repeats(column),
    );
  const facets: Column[] = [];
  for (const column of candidates) {
    if (facets.length === MOST_FACETS) break;
    // The first rows may all be alike, as in a table that is sorted by this column.
    const distinct = `SELECT DISTINCT ${column.sql} FROM ${table} WHERE ${column.sql} IS NOT NULL`;
    const { rows } = await db.resultAsync(`${distinct} LIMIT ${FEW_VALUES + 1}`);
    if (rows.length > 1 && rows.length <= FEW_VALUES) facets.push(column);
  }
  return facets;
}

/** Whether these texts have another order once their case is ignored. */
function caseMatters(values: readonly SqlValue[]): boolean {
  const lowered = values
    .map(String)
    .sort()
    .map((text) => text.toLowerCase());
  return lowered.some((text, at) => at > 0 && text < (lowered[at - 1] as string));
}

/** A table without its relations, which need the other tables. */
export async function surveyTable(
  db: Connection,
  listed: ListedTable,
  structure: TableStructure,
  letterCase: LetterCase,
): Promise<Table> {
  const sql = quoteTable(db, listed);
  const readable = structure.columns.filter(({ name, rights }) => rights.select && name !== '' && fitsScript(name));
  const passwords = await passwordColumns(db, sql, readable);
  const usable = readable.filter((column) => !passwords.includes(column));
  if (usable.length === 0 && passwords.length > 0)
    throw new RowloomError('UNSUPPORTED', `${sql} holds only passwords.`);
  if (!fitsScript(sql) || usable.length === 0) {
    const problem =
      usable.length === 0 ? `${sql} has no column to show.` : `The name ${sql} cannot be written in a page.`;
    throw new RowloomError('UNSUPPORTED', `${problem} Make a view with plainer names.`);
  }
  const samples = await surveyColumns(db, sql, usable);
  const columns = [...samples.keys()];
  const key = await keyOf(db, sql, structure, columns);
  const own = columns.filter(({ name }) => !structure.foreignKeys.some((foreign) => foreign.columns.includes(name)));
  const label = labelOf(own, samples);
  const blank = label.map((column) => `(${column.sql} IS NULL OR ${column.sql} = '')`).join(' AND ');
  const facetable = own.filter((column) => key.length > 1 || !key.includes(column));
  const isLarge = await exists(db, `SELECT 1 FROM ${sql} LIMIT 1 OFFSET ${LARGE_TABLE}`);
  for (const [column, values] of samples) {
    // Sorting by another collation cannot use the column's index. So a large table does it only if the order would
    // differ.
    const mayChange = column.kind === 'text' && !column.holds.choices && (!isLarge || caseMatters(values));
    if (mayChange && letterCase.forSorting)
      column.sortsByCase = await sortsByCase(db, sql, column.sql, letterCase.forSorting);
  }
  return {
    ...listed,
    hasHeirs: structure.hasHeirs,
    mayDelete: structure.mayDelete,
    isWhollyReadable: structure.columns.every(({ rights }) => rights.select),
    traits: db.traits,
    letterCase,
    sql,
    title: titleOf(listed),
    columns: columns.map((column) => (key.includes(column) ? Object.assign(column, { format: undefined }) : column)),
    passwords,
    key,
    label,
    hasBlankLabels: label.length > 0 && (await exists(db, `SELECT 1 FROM ${sql} WHERE ${blank} LIMIT 1`)),
    facets: await facetsOf(db, sql, facetable, samples),
    isLarge,
    relations: [],
    referrers: [],
  };
}
