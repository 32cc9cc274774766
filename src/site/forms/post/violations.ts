// Turns the error of a violated constraint into a message for the visitor, beside the field that caused it.
// The database's own words name tables and quote other rows, so only those of a trigger are shown.
import type { Violation } from '../../../db/errors.js';
import { columnsAtFault, violationOf } from '../../../db/failures.js';
import { scan, type Token } from '../../../db/sql/scanner.js';
import type { Dialect } from '../../../db/traits.js';
import type { Message } from '../../plan/action.js';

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

const nameOf = ({ kind, text }: Token): string => (kind === 'quoted' ? text.slice(1, -1).toLowerCase() : text);

/** The comma-separated items from `start` to the end of the bracket or the clause. */
function itemsFrom(tokens: readonly Token[], start: number): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(start)) {
    if (token.text === '(') depth++;
    if (token.text === ')') depth--;
    if (depth < 0 || (depth === 0 && /^(?:where|from|returning)$/.test(token.text))) break;
    if (depth === 0 && token.text === ',') items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/** For each column that an INSERT lists or an UPDATE sets, the parameters that it gets its value from. */
function sourcesIn(sql: string, dialect: Dialect): Map<string, string[]> {
  const tokens = [...scan(sql, dialect)];
  const after = (word: RegExp, from = 0): number =>
    tokens.findIndex(({ text }, at) => at >= from && word.test(text)) + 1;
  const parametersOf = (item: Token[] = []): string[] =>
    item.flatMap(({ kind, text }) => (kind === 'parameter' ? text.slice(1) : []));
  const sources = new Map<string, string[]>();
  for (const item of after(/^set$/) > 0 ? itemsFrom(tokens, after(/^set$/)) : []) {
    const column = item[item.findIndex(({ text }) => text === '=') - 1];
    if (column) sources.set(nameOf(column), parametersOf(item));
  }
  const into = after(/^into$/);
  const [list, source] = [after(/^\($/, into), after(/^(?:values|select)$/, into)];
  if (into === 0 || list === 0 || list > source) return sources;
  const values = itemsFrom(tokens, tokens[source - 1]?.text === 'values' ? source + 1 : source);
  for (const [at, [column]] of itemsFrom(tokens, list).entries())
    if (column) sources.set(nameOf(column), parametersOf(values[at]));
  return sources;
}

function fieldsAtFault(violation: Violation, sources: Map<string, string[]>, fields: readonly string[]): string[] {
  const columns = [...new Set([...sources.keys(), ...fields.map((name) => name.toLowerCase())])];
  return columnsAtFault(violation, columns).flatMap((column) => {
    const parameters = sources.get(column) ?? fields.filter((name) => name.toLowerCase() === column);
    return parameters.find((name) => fields.includes(name)) ?? [];
  });
}

interface FailedStatement {
  dialect: Dialect;
  /** The statement that failed, or for a constraint that waits for the commit, the last one. */
  sql: string;
  verb: string;
  /** The parameters that the form's fields supply. */
  fields: readonly string[];
}

/** Undefined for an error that is not the fault of what was sent. */
export function violationMessages(
  error: unknown,
  { dialect, sql, verb, fields }: FailedStatement,
): Message[] | undefined {
  const violation = violationOf(error, verb);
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
