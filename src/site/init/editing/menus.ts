// The SQL for the text of the option for the row `r`. It runs on each request, so two rows that get the same name after
// the site was generated are still told apart.

import type { Detail, KeyMenu, Relation } from '../model.js';
import { wordsOf } from '../names.js';
import { addressSQL, labelSQL, lookUp, sureLabelSQL } from '../sql.js';

/** Words that need no escaping in any database's SQL, and that every character set has. */
const PLAIN_WORDS = /^[a-z\d ]+$/i;

export function detailSQL({ column, relation }: Detail): string {
  if (relation) return lookUp(relation, labelSQL(relation.target, 'o', relation.targetColumns), ['r', 'o']);
  const [value, words] = [`r.${column.sql}`, wordsOf(column.name).toLowerCase()];
  if (column.kind === 'text') return column.holds.choices ? value : `nullif(${value}, '')`;
  if (column.kind !== 'number' || !PLAIN_WORDS.test(words)) return value;
  return `CASE WHEN ${value} IS NOT NULL THEN concat_ws(' ', '${words}', ${value}) END`;
}

/** The row's key, as `#7`. Rows with the same name always show it, since nothing else is sure to differ. */
function keySQL({ target, targetColumns }: Relation): string {
  const values = targetColumns.map((column) => addressSQL(target, column, `r.${column.sql}`));
  const key = values.length === 1 ? (values[0] as string) : `concat_ws('/', ${values.join(', ')})`;
  return `concat_ws('', '#', ${key})`;
}

/** `sameNames` gives SQL for how many rows have the name that it is given. */
function optionSQL({ relation, details }: KeyMenu, sameNames: (name: string) => string): string {
  const { target, targetColumns } = relation;
  const [name, values] = [sureLabelSQL(target, 'r', targetColumns), details.map(detailSQL)];
  if (target.label.length === 0) {
    if (values.length === 0) return name;
    return `concat_ws(': ', ${name}, nullif(concat_ws(', ', ${values.join(', ')}), ''))`;
  }
  // If the name is the key, as a code is, no two rows share it.
  if (targetColumns.every((column) => target.label.includes(column))) return name;
  const more = `concat_ws(', ', ${[...values, keySQL(relation)].join(', ')})`;
  return `concat_ws('', ${name}, CASE WHEN ${sameNames(name)} > 1 THEN concat_ws('', ' (', ${more}, ')') END)`;
}

/** For a query of all the rows. Names are compared trimmed, since an `<option>` does not show spaces at its ends. */
export const choiceTextSQL = (menu: KeyMenu): string =>
  optionSQL(menu, (name) => `count(*) OVER (PARTITION BY trim(${name}))`);

/** The same text, for the row that `t` refers to. */
export function storedTextSQL(menu: KeyMenu): string {
  const { target, targetColumns } = menu.relation;
  const other = `trim(${sureLabelSQL(target, 'o', targetColumns)})`;
  const sameNames = (name: string): string => `(SELECT count(*) FROM ${target.sql} o WHERE ${other} = trim(${name}))`;
  return lookUp(menu.relation, optionSQL(menu, sameNames));
}
