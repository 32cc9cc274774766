// What a column's default means for a field that is left blank.

import { constantIn, expressionOf, hasEmptyDefault, PLAIN_NUMBER } from '../../../db/tables/defaults.js';
import type { Input, Table } from '../model.js';

/** A constant goes into the form for a new row. Anything else is worked out when the field is left blank. */
export type Default = { text: string; sql?: undefined } | { text?: undefined; sql: string };

function canShow({ control }: Input, text: string): boolean {
  if (control.type === 'enum') return control.values.includes(text);
  if (control.type === 'checkbox' || control.type === 'yes-no') return text === '0' || text === '1';
  if (control.type === 'number') return PLAIN_NUMBER.test(text);
  return (control.type === 'text' || control.type === 'textarea') && /^.+$/.test(text);
}

export function defaultOf(input: Input, { traits }: Table): Default | undefined {
  if (input.default === undefined || /^null::/i.test(input.default)) return undefined;
  const sql = expressionOf(input.default, traits);
  const text = constantIn(sql, traits);
  return text !== undefined && canShow(input, text) ? { text } : { sql };
}

/** Whether the table spells "no text" as empty text, since it allows no NULL. */
export const isEmptyWhenBlank = ({ column }: Input, { traits }: Table): boolean =>
  column.notNull && hasEmptyDefault(column, traits);

/** A row with no key would have no page. */
export const needsValue = (input: Input, table: Table): boolean =>
  table.key.includes(input.column) || (input.column.notNull && !isEmptyWhenBlank(input, table));
