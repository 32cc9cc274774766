// What the search box of a list looks in.

import { hasWordsSQL, withCentsSQL } from '../../db/word-search.js';
import type { Column, Table } from './model.js';
import { addressSQL, hasLabels, relatedLabelSQL, wrapped } from './sql.js';

/** PostgreSQL takes 100 arguments at most. */
const MOST_ARGUMENTS = 90;
/**
 * Separates the lines of an expression. A column's name may hold a line feed, but `fitsScript` refuses one with a CR.
 */
const LINE_END = '\r';

/** SQL for each spelling in which a visitor may look for a column's value. */
function spellingsOf(column: Column, table: Table): string[] {
  const { sql, kind, holds, format } = column;
  const { dialect, hasLooseTypes } = table.traits;
  if (kind === 'bytes') return table.key.includes(column) ? [addressSQL(table, column, `t.${sql}`)] : [];
  // To MySQL, bits and shapes are bytes.
  if (kind === 'boolean' || holds.kind === 'bits' || holds.kind === 'shape') return [];
  const showsCents = format?.decimals?.[0] === 2 && format.name !== 'percent';
  const storesCents = holds.scale === 2 && !hasLooseTypes;
  return [`t.${sql}`, ...(showsCents && !storesCents ? [withCentsSQL(dialect, `t.${sql}`)] : [])];
}

function joined(values: readonly string[]): string {
  if (values.length <= MOST_ARGUMENTS) return wrapped("concat_ws(' ',", values, ')').join(LINE_END);
  return joined([joined(values.slice(0, MOST_ARGUMENTS)), ...values.slice(MOST_ARGUMENTS)]);
}

/** True of the rows that have each word of `:q` in one of `columns`, or in the name of a row that they refer to. */
export function searchCondition(table: Table, columns: readonly Column[]): string[] {
  const values = [
    ...columns.flatMap((column) => spellingsOf(column, table)),
    ...table.relations.filter(hasLabels).map(relatedLabelSQL),
  ];
  if (values.length === 0) return [':q IS NULL'];
  const test = hasWordsSQL(table.traits.dialect, joined(values), ':q', table.letterCase.forFolding);
  return `(:q IS NULL${LINE_END}OR ${test.join(LINE_END)})`.split(LINE_END);
}
