// The pieces of SQL that generated pages share. A page's table is always `t`, and one that it refers to is `r`.

import type { Column, Relation, Table } from './model.js';

const LINE_WIDTH = 110;

function joined(parts: readonly string[]): string {
  return parts.length === 1 ? (parts[0] as string) : `concat_ws(' ', ${parts.join(', ')})`;
}

/** SQL for what a row is called: its name, or else `fallback`. */
export function labelSQL({ label, hasBlankLabels }: Table, alias: string, fallback: readonly Column[]): string {
  const of = (columns: readonly Column[]): string[] => columns.map(({ sql }) => `${alias}.${sql}`);
  if (label.length === 0) return joined(of(fallback));
  if (!hasBlankLabels) return joined(of(label));
  return `coalesce(nullif(${joined(of(label))}, ''), concat_ws(' ', ${of(fallback).join(', ')}))`;
}

/** A subquery, unlike a join, costs nothing where rows are only counted or skipped. */
export function lookUp({ columns, target, targetColumns }: Relation, value: string): string {
  const matches = columns.map(({ sql }, index) => `r.${targetColumns[index]?.sql} = t.${sql}`);
  return `(SELECT ${value} FROM ${target.sql} r WHERE ${matches.join(' AND ')})`;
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

/** An order in which no row changes places between pages. A view keeps its own. */
export function orderBy({ key, traits, isView, isWhollyReadable }: Table): string[] {
  const columns = key.length > 0 || isView || !isWhollyReadable ? key.map(({ sql }) => sql) : traits.rowAddress;
  return columns.length > 0 ? [`ORDER BY ${columns.map((sql) => `t.${sql}`).join(', ')}`] : [];
}
