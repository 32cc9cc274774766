// Reads which table an INSERT, UPDATE or DELETE changes, and where each column gets its value from.
import type { Dialect } from '../traits.js';
import { isName, scan, storedName, type Token } from './scanner.js';
import { parseStatement } from './statement.js';

/** One column that a statement writes. */
export interface Assignment {
  /** Without quotes. PostgreSQL's is in lower case unless it had them. */
  column: string;
  /** The column and its value, as they are written. */
  columnSQL: string;
  valueSQL: string;
  /** The names of the parameters in the value. */
  parameters: string[];
}

/** Whether a value is anything but one parameter as it was sent. */
export const isComputed = ({ valueSQL, parameters }: Pick<Assignment, 'valueSQL' | 'parameters'>): boolean =>
  valueSQL.slice(1) !== parameters[0];

export interface Write {
  /** As the catalogue has it. */
  table: { name: string; schema?: string | undefined };
  /** Those of an INSERT's list, and then those after a SET. */
  assignments: Assignment[];
  plain: PlainWrite | undefined;
}

/**
 * The other parts, as they are written, of `INSERT INTO t (…) VALUES (…)`, `UPDATE t SET … WHERE …` or
 * `DELETE FROM t WHERE …`, each with perhaps a RETURNING. Such a statement can be put together with fewer assignments.
 */
export interface PlainWrite {
  verb: 'insert' | 'update' | 'delete';
  /** The table, with any alias. */
  target: string;
  /** With its keyword. Empty if there is none. */
  where: string;
  /** Without its keyword. */
  returning: string;
}

/** Where a list of assignments starts and ends among the tokens. It has no `end` unless it is plain. */
interface Clause {
  assignments: Assignment[];
  start: number;
  end: number | undefined;
}

/** The words up to a plain statement's assignments or its WHERE, where `n` is a name. */
const PLAIN_STARTS: Readonly<Record<string, RegExp>> = {
  insert: /^insert into n(?: \. n)?$/,
  update: /^update (?:only )?n(?: \. n)?(?:(?: as)? n)?$/,
  delete: /^delete from (?:only )?n(?: \. n)?(?:(?: as)? n)?$/,
};
const NOT_NAMES = new Set('insert into update delete from only as or ignore low_priority quick using join'.split(' '));

const CLAUSES = new Set(['where', 'from', 'returning', 'order', 'limit', 'on', 'when', 'union', ';']);

/** The comma-separated items from `start` on, and the index of the bracket or the clause that ends them. */
function listAt(tokens: readonly Token[], start: number): { items: Token[][]; end: number } {
  const items: Token[][] = [[]];
  let [depth, end] = [0, start];
  for (; end < tokens.length; end++) {
    const token = tokens[end] as Token;
    const before = tokens[end - 1]?.text;
    // After a dot, a keyword is a name. And FROM is no clause in IS DISTINCT FROM.
    const text = before === '.' || (before === 'distinct' && token.text === 'from') ? '' : token.text;
    if (text === '(' || text === '[' || text === 'case') depth++;
    // MySQL and SQLite let a column be named "end".
    if (text === ')' || text === ']' || (text === 'end' && isInCase(items.at(-1) as Token[]))) depth--;
    if (depth < 0 || (depth === 0 && CLAUSES.has(text))) break;
    if (depth === 0 && text === ',') items.push([]);
    else items.at(-1)?.push(token);
  }
  return { items, end };
}

function isInCase(tokens: readonly Token[]): boolean {
  const count = (word: string): number => tokens.filter(({ text }) => text === word).length;
  return count('case') > count('end');
}

/** The index of the first of `words` at or after `start` that is outside brackets, or -1. */
function findOuter(tokens: readonly Token[], start: number, ...words: string[]): number {
  let depth = 0;
  return tokens.findIndex(({ text }, at) => {
    if (text === ')') depth--;
    const isFound = at >= start && depth === 0 && words.includes(text);
    if (text === '(') depth++;
    return isFound;
  });
}

class WriteReader {
  readonly #sql: string;
  readonly #dialect: Dialect;
  readonly #tokens: Token[];

  constructor(sql: string, dialect: Dialect) {
    this.#sql = sql;
    this.#dialect = dialect;
    this.#tokens = [...scan(sql, dialect)];
  }

  read(verb: string, target: string): Write {
    const [name = '', schema] = [...scan(target, this.#dialect)]
      .filter(({ text }) => text !== '.')
      .map((token) => storedName(token, target, this.#dialect))
      .reverse();
    const start = findOuter(this.#tokens, 0, verb);
    const listed = verb === 'insert' || verb === 'replace' ? this.#listed(start) : undefined;
    const set = this.#set(start);
    const assignments = [...(listed?.assignments ?? []), ...(set?.assignments ?? [])];
    const plain = set && verb !== 'update' ? undefined : this.#plain(verb, listed ?? set);
    return { table: { name, schema }, assignments, plain };
  }

  #plain(verb: string, clause: Clause | undefined): PlainWrite | undefined {
    const tokens = this.#tokens;
    const orEnd = (at: number): number => (at < 0 ? tokens.length : at);
    const bare = verb === 'delete' ? orEnd(findOuter(tokens, 0, 'where', 'returning')) : undefined;
    const { start, end } = clause ?? { start: bare, end: bare };
    if (end === undefined) return undefined;
    const head = tokens.slice(0, start);
    const words = head.map(({ kind, text }) => (kind === 'symbol' || NOT_NAMES.has(text) ? text : 'n'));
    const returning = orEnd(findOuter(tokens, end, 'returning'));
    const isLimited = findOuter(tokens, end, 'order', 'limit') >= 0;
    const endsPlainly = end === returning || (tokens[end]?.text === 'where' && !isLimited);
    if (!endsPlainly || !PLAIN_STARTS[verb]?.test(words.join(' '))) return undefined;
    return {
      verb: verb as PlainWrite['verb'],
      target: this.#textOf(head.slice(verb === 'update' ? 1 : 2)),
      where: this.#textOf(tokens.slice(end, returning)),
      returning: this.#textOf(tokens.slice(returning + 1)),
    };
  }

  /** `(a, b) VALUES (…)` and `(a, b) SELECT …`. */
  #listed(start: number): Clause | undefined {
    const tokens = this.#tokens;
    const open = findOuter(tokens, start, '(', 'values', 'select', 'set');
    if (tokens[open]?.text !== '(') return undefined;
    const columns = listAt(tokens, open + 1);
    const source = findOuter(tokens, columns.end, 'values', 'value', 'select');
    const isValues = tokens[source]?.text !== 'select';
    const values = source < 0 ? { items: [], end: -1 } : listAt(tokens, source + (isValues ? 2 : 1));
    const assignments = columns.items.flatMap((column, at) => this.#assignment(column, values.items[at] ?? []));
    const isOneRow = isValues && source === columns.end + 1 && tokens[values.end + 1]?.text !== ',';
    const isPlain = isOneRow && tokens[values.end]?.text === ')' && assignments.length === values.items.length;
    return { assignments, start: open, end: isPlain ? values.end + 1 : undefined };
  }

  #set(start: number): Clause | undefined {
    const tokens = this.#tokens;
    const set = findOuter(tokens, start, 'set');
    if (set < 0) return undefined;
    const { items, end } = listAt(tokens, set + 1);
    const assignments = items.flatMap((item) => {
      const equals = item.findIndex(({ text }) => text === '=');
      return equals < 0 ? [] : this.#assignment(item.slice(0, equals), item.slice(equals + 1));
    });
    return { assignments, start: set, end: assignments.length === items.length ? end : undefined };
  }

  /** None for what is not one whole column, such as `(a, b)` or `tags[1]`. */
  #assignment(column: readonly Token[], value: readonly Token[]): Assignment[] {
    const name = column.at(-1);
    if (!isName(name)) return [];
    const parameters = value.flatMap(({ kind, text }) => (kind === 'parameter' ? text.slice(1) : []));
    const [columnSQL, valueSQL] = [this.#textOf(column), this.#textOf(value)];
    const stored = storedName(name, this.#sql, this.#dialect);
    return [{ column: stored, columnSQL, valueSQL, parameters: [...new Set(parameters)] }];
  }

  #textOf(tokens: readonly Token[]): string {
    return tokens.length === 0 ? '' : this.#sql.slice(tokens[0]?.start, tokens.at(-1)?.end);
  }
}

/** Undefined for a statement that changes no rows. */
export function readWrite(sql: string, dialect: Dialect): Write | undefined {
  const { verb, target } = parseStatement(sql, dialect);
  return target === undefined ? undefined : new WriteReader(sql, dialect).read(verb, target);
}
