// The pieces of SQL that generated pages share. A page's table is always `t`, and one that it refers to is `r`.

import type { Column, Relation, Table } from './model.js';

const LINE_WIDTH = 110;

function joined(parts: readonly string[]): string {
  return parts.length === 1 ? (parts[0] as string) : `concat_ws(' ', ${parts.join(', ')})`;
}

/** SQL for a column's `value` as an address holds it. Bytes go as hexadecimal digits. */
export function addressSQL({ traits }: Table, { kind }: Column, value: string): string {
  return kind === 'bytes' ? traits.hexadecimal.write.join(value) : value;
}

/** Undoes `addressSQL`, for a parameter. */
export function storedSQL({ traits }: Table, { kind }: Column, parameter: string): string {
  return kind === 'bytes' ? traits.hexadecimal.read.join(`:${parameter}`) : `:${parameter}`;
}

export const keyParameter = (index: number): string => `key${index + 1}`;

export const keyParameters = ({ key }: Table): string[] => key.map((_, index) => keyParameter(index));

/** Finds the row that the page's address names, or else `parameters`. `prefix` goes before each column. */
export function whereKey(table: Table, prefix = 't.', parameters: readonly string[] = keyParameters(table)): string {
  const tests = table.key.map(
    (column, at) => `${prefix}${column.sql} = ${storedSQL(table, column, parameters[at] as string)}`,
  );
  return `WHERE ${tests.join(' AND ')}`;
}

/** A row's key, under the names of the parameters of its address. */
export const keyList = (table: Table, prefix = 't.'): string =>
  table.key.map((column, at) => `${addressSQL(table, column, prefix + column.sql)} AS ${keyParameter(at)}`).join(', ');

/** `value`, which is made of `columns`, so that it sorts whatever its case. */
export const caselessSQL = ({ letterCase }: Table, columns: readonly Column[], value: string): string =>
  (columns.some(({ sortsByCase }) => sortsByCase) && letterCase.forSorting?.(value)) || value;

export const hasLabels = ({ target }: Relation): boolean => target.label.length > 0;

/** SQL for what a row is called: its name, or else `fallback`. */
export function labelSQL(table: Table, alias: string, fallback: readonly Column[]): string {
  const { label, hasBlankLabels } = table;
  const of = (columns: readonly Column[]): string[] =>
    columns.map((column) => addressSQL(table, column, `${alias}.${column.sql}`));
  if (label.length === 0) return joined(of(fallback));
  if (!hasBlankLabels) return joined(of(label));
  // concat_ws makes text of a type that coalesce would not mix with it, such as PostgreSQL's "char".
  const name = table.traits.hasLooseTypes ? joined(of(label)) : `concat_ws(' ', ${of(label).join(', ')})`;
  return `coalesce(nullif(${name}, ''), concat_ws(' ', ${of(fallback).join(', ')}))`;
}

/**
 * As `labelSQL`, for places where the label alone identifies the row. It falls back on `fallback` even if no stored row
 * lacks a name, since one may be added later.
 */
export function sureLabelSQL(table: Table, alias: string, fallback: readonly Column[]): string {
  const hasBlankLabels = table.hasBlankLabels || table.label.every(({ notNull }) => !notNull);
  return labelSQL({ ...table, hasBlankLabels }, alias, fallback);
}

/** A subquery, unlike a join, costs nothing where rows are only counted or skipped. */
export function lookUp({ columns, target, targetColumns }: Relation, value: string, [own, other] = ['t', 'r']): string {
  const matches = columns.map(({ sql }, index) => `${other}.${targetColumns[index]?.sql} = ${own}.${sql}`);
  return `(SELECT ${value} FROM ${target.sql} ${other} WHERE ${matches.join(' AND ')})`;
}

/** SQL for the name of the row that a foreign key leads to. */
export const relatedLabelSQL = (relation: Relation): string =>
  lookUp(relation, labelSQL(relation.target, 'r', relation.targetColumns));

/** `items` with commas, on as few lines as they fit. */
export function wrapped(start: string, items: readonly string[], end = ''): string[] {
  const lines = [start];
  items.forEach((item, index) => {
    const piece = item + (index < items.length - 1 ? ',' : end);
    const line = lines.at(-1) as string;
    if (index > 0 && line.length + piece.length > LINE_WIDTH) lines.push(`  ${piece}`);
    else lines[lines.length - 1] = line.endsWith('(') ? line + piece : `${line} ${piece}`;
  });
  return lines;
}

/** The columns of an order in which no row changes places between pages. A view keeps its own. */
export const orderColumns = ({ key, traits, isView, isWhollyReadable }: Table): readonly string[] =>
  key.length > 0 || isView || !isWhollyReadable ? key.map(({ sql }) => sql) : traits.rowAddress;

export function orderBy(table: Table): string[] {
  const columns = orderColumns(table);
  return columns.length > 0 ? [`ORDER BY ${columns.map((sql) => `t.${sql}`).join(', ')}`] : [];
}
