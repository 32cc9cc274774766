// What a form says on the next page, once its post is stored.

import { attribute, inPattern, script } from '../markup.js';
import type { Table } from '../model.js';
import { sureLabelSQL, whereKey } from '../sql.js';

/**
 * This cannot clash with a field. The only names of fields with two underscores in a row end in `choice` or `remove`.
 */
const NAME = 'row__name';
const SCRIPT = 'named';

interface Confirmation {
  /** The query that finds the row's name, if it has one. */
  scripts: string[];
  /** The form's row-action, row-once and row-message, each after a space. */
  directives: string;
}

const SENTENCES = {
  add: (row: string, table: string): string => `Added ${row} to ${table}.`,
  save: (row: string): string => `Saved ${row}.`,
  delete: (row: string, table: string): string => `Deleted ${row} from ${table}.`,
};

/**
 * `action` is the id of the script that writes, and `key` the parameters that find the row, if any do.
 *
 * The name comes from a query of the action. A field may not hold what the table stores, and a form that took the name
 * from its page's row would no longer be found once someone had renamed that.
 */
export function confirmation(table: Table, action: keyof typeof SENTENCES, key: string[] | undefined): Confirmation {
  const directives = (actions: string[], row: string): string =>
    ` row-action="${actions.join(' ')}" row-once row-message="${attribute(SENTENCES[action](row, inPattern(table.title)))}"`;
  if (!key || table.label.length === 0) {
    const row = key ? `row ${key.map((name) => `{${name}}`).join(', ')}` : action === 'add' ? 'a row' : 'the row';
    return { scripts: [], directives: directives([action], row) };
  }
  const name = sureLabelSQL(table, 't', table.key);
  return {
    scripts: script(SCRIPT, [`SELECT ${name} AS ${NAME} FROM ${table.sql} t ${whereKey(table, 't.', key)}`]),
    directives: directives(action === 'delete' ? [SCRIPT, action] : [action, SCRIPT], `“{${NAME}}”`),
  };
}
