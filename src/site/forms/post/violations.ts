// Turns a refusal by the database into a message for the visitor, beside the field that caused it.
// The database's own words name tables and quote other rows, so only those that an author raised are shown.

import type { Connection } from '../../../db/connection.js';
import type { SqlValue } from '../../../db/driver.js';
import { isComputed } from '../../../db/sql/writes.js';
import { type Cause, type Fault, faultOf, labelOf } from '../../../db/tables/faults.js';
import type { Attempt, Message } from '../../plan/action.js';

/** For each kind of violation: the message beside a field, and the one for the whole form. */
export const WORDS = {
  unique: ['This is already in use.', 'That already exists.'],
  missing: ['Fill in this field.', 'A value that is needed is missing.'],
  unknown: ['Choose one that exists.', 'This refers to something that does not exist.'],
  inUse: ['Other rows still refer to this.', 'Other rows still refer to this.'],
  reference: ['', 'This refers to something that does not exist, or other rows still refer to it.'],
  check: ['This value is not allowed.', 'These values are not allowed.'],
  policy: ['You may not save this value.', 'You may not make this change.'],
  long: ['This is too long.', 'A value is too long.'],
  range: ['This is out of range.', 'A value is out of range.'],
  type: ['This is not a valid value.', 'A value is not valid.'],
  characters: ['This has a character that cannot be stored.', 'A value has a character that cannot be stored.'],
} as const;

/** What the visitor sent in each field that a step used. A column that an earlier step returned hides its field. */
function sentValues({ steps, fields }: Attempt): Map<string, SqlValue> {
  const sent = new Map<string, SqlValue>();
  const returned = new Set<string>();
  for (const { bindings, columns = [] } of steps) {
    for (const [name, value] of Object.entries(bindings)) {
      if (fields.includes(name) && !sent.has(name) && !returned.has(name.toLowerCase())) sent.set(name, value);
    }
    for (const column of columns) returned.add(column.toLowerCase());
  }
  return sent;
}

function raisedMessage({ text = '', causes }: Fault, { fields }: Attempt): Message {
  const label = labelOf(text);
  if (label && fields.includes(label.name)) return { field: label.name, text: label.rest };
  const [cause] = causes;
  const field = cause?.parameters.find((name) => fields.includes(name)) ?? null;
  const isLabelled = field !== null && label?.name.toLowerCase() === cause?.column.toLowerCase();
  return { field, text: label && isLabelled ? label.rest : text || WORDS.check[1] };
}

/**
 * Messages for a NOT NULL violation. The field may have been filled in, with a value from which the SQL computed NULL.
 */
function missingMessages(causes: readonly Cause[], sent: Map<string, SqlValue>): Message[] {
  const blank = causes.flatMap(({ parameters }) => parameters.find((name) => sent.get(name) === null) ?? []);
  if (blank.length > 0) return blank.map((field) => ({ field, text: WORDS.missing[0] }));
  return causes.filter(isComputed).flatMap(({ parameters, valueSQL }) => {
    const field = parameters.find((name) => sent.has(name));
    return field === undefined ? [] : { field, text: WORDS[/\bselect\b/i.test(valueSQL) ? 'unknown' : 'type'][0] };
  });
}

/** Undefined for an error that is not the fault of what was sent. The post's transaction has been rolled back. */
export async function violationMessages(
  error: unknown,
  attempt: Attempt,
  db: Connection,
): Promise<Message[] | undefined> {
  const fault = await faultOf(db, error, attempt.steps, attempt.isComplete);
  if (!fault) return undefined;
  const { kind, causes } = fault;
  if (kind === 'raised') return [raisedMessage(fault, attempt)];
  const sent = sentValues(attempt);
  const named = new Set(causes.flatMap(({ parameters }) => parameters.find((name) => sent.has(name)) ?? []));
  const text = kind === 'unique' && named.size > 1 ? 'This combination is already in use.' : WORDS[kind][0];
  const messages = kind === 'missing' ? missingMessages(causes, sent) : [...named].map((field) => ({ field, text }));
  if (messages.length === 0) return [{ field: null, text: WORDS[kind][1] }];
  return [...new Map(messages.map((message) => [message.field, message])).values()];
}
