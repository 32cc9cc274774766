// Asks SQLite for more about a refused statement. Its catalogue has no expressions, so they are read from the schema's
// SQL.

import type { Violation } from '../errors.js';
import { type Examiner, type Inquiry, naming, textsOf } from '../sql/inquiry.js';
import { bracketsIn, columnsIn, nameOf } from '../sql/mentions.js';
import { scan, type Token } from '../sql/scanner.js';
import { resultCodeOf } from './failures.js';

const IS_TARGET = 'tbl_name = :table COLLATE NOCASE';

/** A CHECK or a generated column of a CREATE TABLE. `name` is that of the constraint, or else of the column. */
interface Clause {
  kind: 'check' | 'as';
  name: string | undefined;
  expression: string;
}

function clausesOf(create: string): Clause[] {
  const clauses: Clause[] = [];
  const names: Record<Clause['kind'], string | undefined> = { check: undefined, as: undefined };
  let previous: Token | undefined;
  for (const { lead, inside } of bracketsIn(bracketsIn(create, 'sqlite')[0]?.inside ?? '', 'sqlite')) {
    for (const token of lead) {
      if (!previous || previous.text === ',') [names.as, names.check] = [nameOf(token), undefined];
      // SQLite gives a name to every CHECK that follows it in the same definition.
      else if (previous.text === 'constraint') names.check = nameOf(token);
      previous = token;
    }
    const kind = lead.at(-1)?.text;
    if (kind === 'check' || kind === 'as') clauses.push({ kind, name: names[kind], expression: inside });
  }
  return clauses;
}

/**
 * SQLite reports a CHECK by its name, or else by its expression. If the expression starts with a quoted name, it
 * reports only that name.
 */
function isReportedAs(report: string, { kind, name, expression }: Clause): boolean {
  if (kind !== 'check') return false;
  const first = scan(expression, 'sqlite').next().value;
  const known = name ?? (first?.kind === 'quoted' ? nameOf(first) : undefined);
  return known === report.toLowerCase() || expression.trim() === report;
}

async function withCheck({ failed, ask }: Inquiry, violation: Violation, report: string): Promise<Violation> {
  const tables = `SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND instr(sql, :report) ORDER BY ${IS_TARGET} DESC`;
  for (const [name = '', create = ''] of await ask(tables, { ...naming(failed?.table), report })) {
    const checks = clausesOf(create).filter((clause) => isReportedAs(report, clause));
    const columns = checks.flatMap(({ expression }) => columnsIn(expression, 'sqlite'));
    if (checks.length > 0) return { ...violation, table: { name }, columns };
  }
  return violation;
}

async function withIndex({ ask }: Inquiry, violation: Violation, index: string): Promise<Violation> {
  const [[name, create = ''] = []] = await ask('SELECT tbl_name, sql FROM sqlite_schema WHERE name = :index', {
    index,
  });
  const columns = columnsIn(bracketsIn(create, 'sqlite')[0]?.inside ?? '', 'sqlite');
  return name === undefined ? violation : { ...violation, table: { name }, columns };
}

/** The columns and parameters that `sql` reads as JSON: `json_extract(NEW.tags, …)`, or `:tags ->> …`. */
function readAsJSON(sql: string): string[] {
  const tokens = [...scan(sql, 'sqlite')].filter(({ text }, at, all) => text !== '.' && all[at + 1]?.text !== '.');
  const text = (at: number): string => tokens[at]?.text ?? '';
  const isRead = (_: Token, at: number): boolean =>
    (text(at - 1) === '(' && /^jsonb?(?:$|_(?!array$|object|quote|valid|group))/.test(text(at - 2))) ||
    text(at + 1) + text(at + 2) === '->';
  return tokens.filter(isRead).map(nameOf);
}

/**
 * Finds the parameters that hold malformed JSON. SQLite gives the same error for JSON that was already stored, which is
 * not the sender's fault, so each parameter is tested.
 */
async function malformedJSON({ failed, ask }: Inquiry): Promise<Violation | undefined> {
  const schema = await ask(`SELECT sql FROM sqlite_schema WHERE ${IS_TARGET}`, naming(failed?.table));
  // In the statement itself only parameters count, since a column that it reads has its stored value and not a sent
  // one.
  const direct = readAsJSON(failed?.sql ?? '').filter((name) => name.startsWith(':'));
  const read = [...direct, ...schema.flat().flatMap(readAsJSON)];
  const parameters: string[] = [];
  for (const [name, text] of textsOf(failed)) {
    const columns = failed?.assignments.filter((one) => one.parameters.includes(name)).map(({ column }) => column);
    if (![`:${name}`, ...(columns ?? [])].some((one) => read.includes(one.toLowerCase()))) continue;
    if ((await ask('SELECT 1 WHERE json_error_position(:text)', { text })).length > 0) parameters.push(name);
  }
  return parameters.length > 0 ? { kind: 'type', parameters } : undefined;
}

export const SQLITE_EXAMINER: Examiner = {
  async examine(inquiry, violation) {
    const { error, failed, ask } = inquiry;
    if (!violation) return error.message === 'malformed JSON' ? malformedJSON(inquiry) : undefined;
    const { kind, constraint } = violation;
    if (constraint !== undefined) return (kind === 'check' ? withCheck : withIndex)(inquiry, violation, constraint);
    if (resultCodeOf(error) !== 'SQLITE_MISMATCH') return violation;
    // Only the column that is the rowid gives this error.
    const key = await ask('SELECT name FROM pragma_table_info(:table, :schema) WHERE pk', naming(failed?.table));
    return { ...violation, columns: key.flat() };
  },

  async generatedColumns({ ask }, table) {
    const [[create = ''] = []] = await ask(
      `SELECT sql FROM sqlite_schema WHERE type = 'table' AND ${IS_TARGET}`,
      naming(table),
    );
    return clausesOf(create).flatMap(({ kind, name = '', expression }) => (kind === 'as' ? [[name, expression]] : []));
  },

  passesRowsOn: `SELECT 1 FROM sqlite_schema WHERE type = 'view' AND ${IS_TARGET}`,
};
