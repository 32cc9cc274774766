// Reads a column's default, which the catalogue gives as SQL.
import type { CatalogColumn } from '../catalog.js';
import type { Traits } from '../traits.js';

/** A number in SQL, with no exponent. */
export const PLAIN_NUMBER: RegExp = /^-?\d+(?:\.\d+)?$/;

const TRUTHS: Record<string, string> = { true: '1', false: '0', "b'1'": '1', "b'0'": '0' };

/** The value of an expression that is a constant, as text. True is 1. */
export function constantIn(sql: string, { dialect }: Traits): string | undefined {
  if (PLAIN_NUMBER.test(sql)) return sql;
  if (Object.hasOwn(TRUTHS, sql.toLowerCase())) return TRUTHS[sql.toLowerCase()];
  if (dialect === 'mysql' && sql.includes('\\')) return undefined;
  return /^(?:_\w+)?'((?:[^']|'')*)'(?:::[\w ."[\]]+)?$/.exec(sql)?.[1]?.replaceAll("''", "'");
}

/** The catalogue's text as an expression that can stand in a statement. */
export function expressionOf(written: string, { dialect }: Traits): string {
  // MySQL escapes the quotes of an expression once more.
  if (dialect === 'mysql') return /_\w+\\'/.test(written) ? written.replace(/\\(.)/g, '$1') : written;
  if (dialect === 'postgres' || /^(?:true|false|current_(?:date|time|timestamp))$/i.test(written)) return written;
  // In a DEFAULT, SQLite reads a bare or double-quoted name as text.
  const name = /^"(.*)"$/s.exec(written)?.[1]?.replaceAll('""', '"') ?? /^[\p{L}_][\p{L}\d_]*$/u.exec(written)?.[0];
  return name === undefined ? written : `'${name.replaceAll("'", "''")}'`;
}

/** Whether a column's default is empty text, which is how a table that allows no NULL spells "none". */
export const hasEmptyDefault = (column: CatalogColumn, traits: Traits): boolean =>
  column.default !== undefined && constantIn(expressionOf(column.default, traits), traits) === '';
