// Judges a table's columns by their types and by its first rows. SQLite's types promise nothing, so both are needed.

import type { CatalogColumn } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { canSort } from '../../db/select/orders.js';
import type { TypeKind } from '../../db/sql/value-types.js';
import { imageURL } from '../../template/images.js';
import type { Column, ColumnKind, Format, Width } from './model.js';
import { numberFormatOf } from './number-formats.js';

const SAMPLE_ROWS = 500;
const LONG_TEXT = 300;
/**
 * In characters: the longest text that stays on one line, the same for a code without spaces, and the average length
 * above which a column counts as prose.
 */
const [SHORT_TEXT, SHORT_CODE, PROSE] = [22, 40, 45];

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

function formatOf(column: CatalogColumn, kind: ColumnKind, values: readonly SqlValue[]): Format | undefined {
  if (kind === 'date') return { name: 'date medium' };
  return kind === 'number' ? numberFormatOf(column, values) : undefined;
}

function widthOf(kind: ColumnKind, values: readonly SqlValue[]): Width | undefined {
  if (kind !== 'text' && kind !== 'other') return 'nowrap';
  const texts = values.map(String).filter((text) => text !== '');
  if (texts.length === 0) return undefined;
  if (texts.every((text) => text.length <= (/^[!-~]+$/.test(text) ? SHORT_CODE : SHORT_TEXT))) return 'nowrap';
  return texts.join('').length / texts.length > PROSE ? 'prose' : 'words';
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
      width: widthOf(kind, values),
      hasNulls: values.length < rows.length,
      hasEmptyTexts: values.includes('') && (kind === 'text' || hasLooseTypes),
      isLong: values.some((value) => typeof value === 'string' && value.length >= LONG_TEXT),
      isSortable: kind !== 'other' || (await canSort(`SELECT ${sql} FROM ${table}`, [0], db)),
      picture: kind === 'bytes' ? pictureOf(values) : undefined,
    };
    surveyed.set({ ...column, sql, kind, ...traits }, values);
  }
  return surveyed;
}
