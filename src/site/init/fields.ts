// Which values of a row a list shows, and the table that shows them.

import { attribute, block, text } from './markup.js';
import { type Column, MONEY_FORMAT, type Table } from './model.js';

/** One value of a row, as a page shows it. */
export interface ShownColumn {
  heading: string;
  /** The result column to sort by. */
  sortBy: string | undefined;
  /** A class for the cell. */
  style?: 'number' | 'nowrap' | undefined;
  /** Attributes for the cell, each after a space. */
  directives: string;
  content: string;
}

/** The columns that a list has room for: at most `most`, and first those that say most about a row. */
export function listedColumns(table: Table, most: number, without: readonly Column[] = []): Column[] {
  const columns = table.columns.filter((column) => !without.includes(column));
  const telling = [
    ...table.relations.flatMap((relation) => relation.columns),
    ...columns.filter(({ format, unit }) => format === MONEY_FORMAT || unit).slice(-2),
    ...columns.filter(({ kind }) => kind === 'date' || kind === 'time').slice(0, 1),
  ];
  const wanted = new Set([...table.key, ...table.label, ...telling, ...columns.filter(({ isLong }) => !isLong)]);
  const kept = [...wanted].filter((column) => columns.includes(column)).slice(0, most);
  return columns.filter((column) => kept.includes(column));
}

const classOf = ({ style }: ShownColumn): string => (style ? ` class="${style}"` : '');

const cell = (field: ShownColumn): string => `<td${classOf(field)}${field.directives}>${field.content}</td>`;

/** One row, with a line for each field. */
export const fieldsTable = (fields: readonly ShownColumn[]): string[] =>
  block(
    '<table class="fields">',
    fields.map(
      (field) => `<tr><th scope="row">${text(field.heading)}</th>${cell({ ...field, style: undefined })}</tr>`,
    ),
  );

/** With `query`, the heading sorts it. */
function headingCell(field: ShownColumn, query?: string): string {
  const words = text(field.heading);
  const sort = query && field.sortBy !== undefined && `<a row-sort="${query}.${attribute(field.sortBy)}">${words}</a>`;
  return `<th scope="col"${field.style === 'number' ? classOf(field) : ''}>${sort || words}</th>`;
}

/** A table that scrolls sideways where it must, by keyboard too. With `sorted`, its headings sort that query. */
export function rowsTable(label: string, rowTag: string, fields: readonly ShownColumn[], sorted?: string): string[] {
  const headings = fields.map((field) => headingCell(field, sorted));
  const head = block('<thead>', block('<tr>', headings));
  const body = block('<tbody>', block(rowTag, fields.map(cell)));
  const region = `<div class="scroll" role="region" aria-label="${attribute(label)}" tabindex="0">`;
  return block(region, block('<table>', [...head, ...body]));
}
