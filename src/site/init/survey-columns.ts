// Judges a table's columns by their types and by its first rows. SQLite's types promise nothing, so both are needed.

import { currencyCode } from '../../base/currencies.js';
import type { CatalogColumn } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { canSort } from '../../db/select/orders.js';
import type { TypeKind } from '../../db/sql/value-types.js';
import type { Unit } from '../../db/units.js';
import { imageURL } from '../../template/images.js';
import { type Column, type ColumnKind, MONEY_FORMAT } from './model.js';
import { wordsOf } from './names.js';

const SAMPLE_ROWS = 500;
const LONG_TEXT = 300;

const KINDS: Partial<Record<TypeKind, ColumnKind>> = {
  boolean: 'boolean',
  bytes: 'bytes',
  text: 'text',
  integer: 'number',
  decimal: 'number',
  single: 'number',
  double: 'number',
  date: 'date',
  datetime: 'time',
};

/** Numbers that are names, and take no separators. */
const NUMBERING = /\b(?:id|year|zip|code|no|number|phone|port|postcode|isbn|key)$|^year\b/i;
const MONEY = /\b(?:price|amount|total|cost|revenue|salary|balance|fee|profit)\b/i;

const declaredKind = (column: CatalogColumn): ColumnKind => KINDS[column.holds.kind] ?? 'other';

const isNumber = (value: SqlValue): boolean => typeof value === 'number' || typeof value === 'bigint';

function kindOf(column: CatalogColumn, values: readonly SqlValue[], hasLooseTypes: boolean): ColumnKind {
  const declared = declaredKind(column);
  if (!hasLooseTypes || values.length === 0) return declared;
  if (values.some((value) => value instanceof Uint8Array)) return 'bytes';
  if (declared === 'date' || declared === 'time') return values.some(isNumber) ? 'other' : declared;
  if (declared === 'boolean') return values.every((value) => value === 0 || value === 1) ? declared : 'text';
  // A view's computed column may be declared as a blob, which to SQLite means "anything".
  if (declared === 'other' || declared === 'bytes') return values.every(isNumber) ? 'number' : 'text';
  return declared;
}

/** Numbers that were loaded with a unit show with it. A sign that names no one currency goes into the heading. */
function unitFormatOf({ sign, decimals: [least, most] }: Unit): string {
  if (sign === '%') return `percent ${least === most ? most : `${least}-${most}`}`;
  const code = currencyCode(sign);
  // Whole amounts show without cents, unless a later row has some.
  const decimals = most === 0 ? '0-2' : Math.max(2, most);
  return code ? `currency ${code} ${decimals}` : `number ${decimals}`;
}

function formatOf(
  { name, holds, unit }: CatalogColumn,
  kind: ColumnKind,
  values: readonly SqlValue[],
): string | undefined {
  if (kind === 'date') return 'date medium';
  if (kind === 'number' && unit) return unitFormatOf(unit);
  if (kind !== 'number' || NUMBERING.test(wordsOf(name))) return undefined;
  const isMoney = holds.scale === 2 || (MONEY.test(wordsOf(name)) && values.some((value) => Number(value) % 1));
  const hasOnlyCents = values.every((value) => Math.abs(Number(value) - Number(Number(value).toFixed(2))) < 1e-9);
  return isMoney && hasOnlyCents ? MONEY_FORMAT : 'number';
}

function pictureOf(values: readonly SqlValue[]): string | undefined {
  const types = values.map((value) => value instanceof Uint8Array && /\/(\w+)/.exec(imageURL(value) ?? '')?.[1]);
  return (types.every(Boolean) && types[0]) || undefined;
}

/** Each column with the values that it has in the first rows, NULLs aside, and cut short. `table` is SQL. */
export async function surveyColumns(
  db: Connection,
  table: string,
  columns: readonly CatalogColumn[],
): Promise<Map<Column, SqlValue[]>> {
  const { hasLooseTypes } = db.traits;
  const starts = columns.map((column) => {
    const sql = db.quoteName(column.name);
    const start = `substr(${sql}, 1, ${LONG_TEXT})`;
    if (hasLooseTypes) return `CASE WHEN length(${sql}) > ${LONG_TEXT} THEN ${start} ELSE ${sql} END`;
    return ['text', 'bytes'].includes(declaredKind(column)) ? start : sql;
  });
  const { rows } = await db.resultAsync(`SELECT ${starts.join(', ')} FROM ${table} LIMIT ${SAMPLE_ROWS}`);
  const surveyed = new Map<Column, SqlValue[]>();
  for (const [index, column] of columns.entries()) {
    const values = rows.flatMap((row) => (row[index] === null ? [] : [row[index] as SqlValue]));
    const [sql, kind] = [db.quoteName(column.name), kindOf(column, values, hasLooseTypes)];
    const traits = {
      format: formatOf(column, kind, values),
      isLong: values.some((value) => typeof value === 'string' && value.length >= LONG_TEXT),
      isSortable: kind !== 'other' || (await canSort(`SELECT ${sql} FROM ${table}`, [0], db)),
      picture: kind === 'bytes' ? pictureOf(values) : undefined,
    };
    surveyed.set({ ...column, sql, kind, ...traits }, values);
  }
  return surveyed;
}
