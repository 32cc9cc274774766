import { isDate } from 'node:util/types';
import { isoText } from '../../base/time.js';
import type { ParameterValue } from '../driver.js';
import { parameterError } from '../sql/parameters.js';
import { scan } from '../sql/scanner.js';
import type { Key, Statement } from '../sql/statement.js';

// PostgreSQL gives a parameter the type that its context calls for, which lets '5' match an integer column.
// Some contexts call for none, and there the value's own type is written into the SQL as a cast.
type ParameterContext =
  | 'typed'
  /** `:q IS NULL` */
  | 'nullTest'
  /** A whole column of a SELECT. */
  | 'selected'
  /** A whole argument of a function that takes any type. */
  | 'argument'
  | 'arithmetic'
  /** The first of two, as in `:page * :size`, where neither can take its type from the other. */
  | 'firstOperand';

interface Layout {
  contexts: ParameterContext[];
  /** Whether uses of one name must be one parameter, so that expressions in GROUP BY and the like match. */
  shared: boolean;
}

const TAKES_ANY_TYPE = /^(concat(_ws)?|format|count|pg_typeof|num_(non)?nulls|to_jsonb?|jsonb?_build_(object|array))$/;
const CLAUSES = new Set('select from where group having order limit offset returning values set'.split(' '));
const AFTER_A_COLUMN = new Set(['', ';', ',', ')', 'as', 'from', 'where', 'union']);
const ARITHMETIC = new Set(['+', '-', '*', '/', '%']);

function contextOf([before = '', , after = '', next = '', last = '']: string[], within: string): ParameterContext {
  const testsNull = after === 'is' && (next === 'null' || (next === 'not' && last === 'null'));
  // In `a || :q IS NULL` the test is of more than the parameter.
  if ((testsNull || after === 'isnull' || after === 'notnull') && /^([(,]|\w+)$/.test(before)) {
    if (!/^(like|ilike|zone|escape)$/.test(before)) return 'nullTest';
  }
  if (after === '::') return 'typed';
  if (!ARITHMETIC.has(before) && ARITHMETIC.has(after) && /^(\?|[:$]\w)/.test(next)) return 'firstOperand';
  if (ARITHMETIC.has(before) || ARITHMETIC.has(after)) return 'arithmetic';
  if (!AFTER_A_COLUMN.has(after) || ![',', '(', 'select', 'distinct'].includes(before)) return 'typed';
  if (within === 'select') return 'selected';
  return TAKES_ANY_TYPE.test(within) ? 'argument' : 'typed';
}

function layOut(sql: string): Layout {
  const tokens = [...scan(sql, 'postgres')];
  const words = tokens.map(({ kind, text }) => (kind === 'literal' ? "'" : text));
  const contexts: ParameterContext[] = [];
  // For each open bracket, the clause that it is in or the function that it calls.
  const within = [''];
  words.forEach((word, at) => {
    if (word === '(' || word === '[') within.push(word === '(' && at > 0 ? (words[at - 1] as string) : '');
    else if (word === ')' || word === ']') within.pop();
    else if (CLAUSES.has(word) && within.length > 0) within[within.length - 1] = word;
    else if (tokens[at]?.kind === 'parameter')
      contexts.push(contextOf(words.slice(at - 1, at + 4), within.at(-1) ?? ''));
  });
  const numbered = tokens.some(({ kind, text }) => kind === 'parameter' && text.startsWith('$'));
  return { contexts, shared: numbered || words.includes('group') || words.includes('distinct') };
}

const layouts = new WeakMap<Statement, Layout>();

function numberCast(value: number | bigint): string {
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    return Number.isFinite(value) ? '::numeric' : '::float8';
  if (value >= -(2 ** 31) && value < 2 ** 31) return '::integer';
  return value >= -(2n ** 63n) && value < 2n ** 63n ? '::bigint' : '::numeric';
}

function castFor(context: ParameterContext, value: ParameterValue | undefined): string {
  if (context === 'nullTest') return '::text';
  const alone = context === 'selected' || context === 'argument';
  if (typeof value === 'number' || typeof value === 'bigint') {
    const fractional = typeof value === 'number' && Number.isFinite(value) && !Number.isInteger(value);
    return context !== 'typed' || fractional ? numberCast(value) : '';
  }
  if (context === 'firstOperand') return typeof value === 'string' && value.includes('.') ? '::numeric' : '::bigint';
  if (alone && typeof value === 'boolean') return '::boolean';
  if (alone && ArrayBuffer.isView(value)) return '::bytea';
  return context === 'argument' ? '::text' : '';
}

export function wireValue(value: ParameterValue | undefined): string | Buffer | null {
  if (value === null || value === undefined) return null;
  // A boolean column takes these too, and any other gets what it would on SQLite.
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value !== 'object') return String(value);
  return isDate(value) ? isoText(value) : Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

const MOST_PARAMETERS = 65_535;

/**
 * The SQL with `$1`, `$2`… and the values for them. `onSent` is called with the index and the number of each
 * placeholder whose value is sent.
 */
export function bindPostgres(
  statement: Statement,
  given: readonly ParameterValue[],
  onSent?: (at: number, number: number) => void,
): { text: string; values: (string | Buffer | null)[] } {
  const { pieces, placeholders } = statement;
  let text = pieces[0] as string;
  const values: (string | Buffer | null)[] = [];
  if (placeholders.length === 0) return { text, values };
  const layout = layouts.get(statement) ?? layOut(statement.sql);
  layouts.set(statement, layout);
  const numbers = new Map<string, number>();
  placeholders.forEach((key: Key, at) => {
    const context = layout.contexts[at] as ParameterContext;
    const value = context === 'nullTest' && given[at] !== null ? '' : given[at];
    if (typeof value === 'string' && value.includes('\0')) {
      throw parameterError(statement, key, 'holds a NUL character, which PostgreSQL cannot take in text');
    }
    const cast = castFor(context, value);
    const use = layout.shared ? `${key} ${context === 'nullTest' ? '?' : cast}` : '';
    const number = numbers.get(use) ?? values.push(wireValue(value));
    if (number > MOST_PARAMETERS) throw parameterError(statement, key, `is past the most, ${MOST_PARAMETERS}`);
    if (use) numbers.set(use, number);
    if (context !== 'nullTest') onSent?.(at, number);
    // The spaces keep it apart from a word, as in LIMIT?OFFSET?.
    text += ` $${number}${cast} ${pieces[at + 1]}`;
  });
  return { text, values };
}
