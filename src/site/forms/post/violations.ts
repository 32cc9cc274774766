// Turns the error of a violated constraint into a message for the visitor, beside the field that caused it.
// The database's own words name tables and quote other rows, so only those of a trigger are shown.

import type { Connection } from '../../../db/connection.js';
import type { Violation } from '../../../db/errors.js';
import { columnsAtFault, violationOf } from '../../../db/failures.js';
import { readWrite } from '../../../db/sql/writes.js';
import type { Dialect } from '../../../db/traits.js';
import type { Message } from '../../plan/action.js';
import type { Attempt } from './action.js';

/** For each kind of violation: the message beside a field, and the one for the whole form. */
const WORDS = {
  unique: ['This is already in use.', 'That already exists.'],
  missing: ['Fill in this field.', 'A value that is needed is missing.'],
  unknown: ['Choose one that exists.', 'This refers to something that does not exist.'],
  inUse: ['Other rows still refer to this.', 'Other rows still refer to this.'],
  reference: ['', 'This refers to something that does not exist, or other rows still refer to it.'],
  check: ['This value is not allowed.', 'These values are not allowed.'],
  long: ['This is too long.', 'A value is too long.'],
  range: ['This is out of range.', 'A value is out of range.'],
  type: ['This is not a valid value.', 'A value is not valid.'],
} as const;

/** For each column that a statement writes, the parameters that it gets its value from. */
const sourcesIn = (sql: string, dialect: Dialect): Map<string, string[]> =>
  new Map(readWrite(sql, dialect)?.assignments.map(({ column, parameters }) => [column.toLowerCase(), parameters]));

function fieldsAtFault(violation: Violation, sources: Map<string, string[]>, fields: readonly string[]): string[] {
  const columns = [...new Set([...sources.keys(), ...fields.map((name) => name.toLowerCase())])];
  return columnsAtFault(violation, columns).flatMap((column) => {
    const parameters = sources.get(column) ?? fields.filter((name) => name.toLowerCase() === column);
    return parameters.find((name) => fields.includes(name)) ?? [];
  });
}

/** Undefined for an error that is not the fault of what was sent. The post's transaction has been rolled back. */
export async function violationMessages(
  error: unknown,
  { steps, fields }: Attempt,
  { dialect }: Connection,
): Promise<Message[] | undefined> {
  const { sql = '', verb } = steps.at(-1) ?? {};
  const violation = steps.length > 0 && violationOf(error, verb);
  if (!violation) return undefined;
  if (violation.kind === 'raised') {
    const { evidence: message = '' } = violation;
    const [, field = '', text = ''] = /^([^\s:]+): (.+)$/s.exec(message) ?? [];
    return [fields.includes(field) ? { field, text } : { field: null, text: message }];
  }
  const [ofField, ofForm] = WORDS[violation.kind];
  const named = fieldsAtFault(violation, sourcesIn(sql, dialect), fields);
  if (named.length === 0) return [{ field: null, text: ofForm }];
  const isJoint = named.length > 1 && violation.kind === 'unique';
  return [...new Set(named)].map((field) => ({
    field,
    text: isJoint ? 'This combination is already in use.' : ofField,
  }));
}
