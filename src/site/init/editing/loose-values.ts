// SQLite stores anything in a column of dates or of JSON, so there the form must refuse what the database would not.

import { constantIn, expressionOf } from '../../../db/tables/defaults.js';
import { script } from '../markup.js';
import type { Input, LooseType, Table } from '../model.js';
import { whereKey } from '../sql.js';

interface Rule {
  /** SQL that is true of a value of this type. */
  test(value: string): string;
  message: string;
}

// SQLite's date() returns 30 February unchanged. A modifier makes it roll over into March, so that the test fails.
const isDay = (value: string): string => `date(${value}, '+0 days') = ${value}`;

export const LOOSE_RULES: Record<LooseType, Rule> = {
  date: { test: isDay, message: 'Enter a date, such as 2026-03-14.' },
  time: {
    test: (value) =>
      `${isDay(`substr(${value}, 1, 10)`)} AND ${value} NOT GLOB '* ' AND julianday(${value}) IS NOT NULL`,
    message: 'Enter a time, such as 2026-03-14 09:30:00.',
  },
  number: {
    test: (value) => `CAST(${value} AS numeric) = ${value}`,
    message: 'Enter a number, as the other rows have.',
  },
  json: { test: (value) => `json_valid(${value})`, message: 'Enter JSON, such as {"size": 2}, [1, 2] or "text".' },
};

/** SQL that is true if the field was submitted with the stored value unchanged. */
function isAsStored({ name, column }: Input, table: Table, { test }: Rule): string {
  const stored = `t.${column.sql}`;
  // A stored text that is not valid UTF-8 comes back with U+FFFD for some of its bytes, and so does not equal itself.
  const isGarbled = `instr(:${name}, char(65533)) AND (${test(stored)}) IS NOT TRUE`;
  return `(SELECT ${stored} = :${name} COLLATE BINARY OR ${isGarbled} FROM ${table.sql} t ${whereKey(table)})`;
}

/** SQL that is true if the field was submitted with its column's constant default. */
function isAsProposed({ name, default: written }: Input, { traits }: Table): string | undefined {
  const constant = written === undefined ? undefined : constantIn(expressionOf(written, traits), traits);
  return constant ? `:${name} = '${constant.replaceAll("'", "''")}'` : undefined;
}

/**
 * The script `id`, for `row-check`, which validates the fields that a browser does not. Empty if there are none. A
 * value that the form itself showed is always accepted.
 */
export function typesCheck(id: string, table: Table, inputs: readonly Input[], isNew: boolean): string[] {
  // A new row has no stored value that might not fit, so its fields use the browser's own date and number inputs. Only
  // its text fields need this check.
  const checked = inputs.filter(
    ({ control, loose }) => loose && (!isNew || control.type === 'text' || control.type === 'textarea'),
  );
  const lines = checked.flatMap((input, at) => {
    const rule = LOOSE_RULES[input.loose?.type as LooseType];
    const mayStay = isNew ? isAsProposed(input, table) : isAsStored(input, table, rule);
    return [
      `${at > 0 ? 'UNION ALL ' : ''}SELECT '${input.name}' AS field, '${rule.message}' AS message`,
      `WHERE :${input.name} IS NOT NULL AND (${rule.test(`:${input.name}`)}) IS NOT TRUE`,
      ...(mayStay ? [`  AND (${mayStay}) IS NOT TRUE`] : []),
    ];
  });
  return lines.length > 0 ? script(id, lines) : [];
}
