// Splits SQL into tokens, so that a parameter or a semicolon is never found inside a string or a comment. It does not
// parse. Its only state is whether a value has just ended and which brackets are open, which tell a parameter from
// PostgreSQL's ? operator and from the colon of a slice.
import type { Dialect } from '../traits.js';

/** A piece of SQL. Comments and white space yield none. */
export interface Token {
  kind: 'word' | 'quoted' | 'literal' | 'parameter' | 'symbol';
  /** Lower-cased for a word, and empty for a literal. */
  text: string;
  start: number;
  end: number;
}

/** Whether a token can be a name. Keywords count too, since the scanner does not tell them apart. */
export const isName = (token: Token | undefined): token is Token & { kind: 'word' | 'quoted' } =>
  token?.kind === 'word' || token?.kind === 'quoted';

/** The name in a quoted token. */
export const unquoted = ({ text }: Token): string =>
  text.slice(1, -1).replaceAll(text.charAt(0).repeat(2), text.charAt(0));

/** Lower-cases A to Z only, as PostgreSQL and SQLite do with names. */
export const asciiLowerCase = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** A name in `sql` as the catalogue has it: without quotes, and on PostgreSQL in lower case unless it had them. */
export function storedName(token: Token, sql: string, dialect: Dialect): string {
  if (token.kind === 'quoted') return unquoted(token);
  const written = sql.slice(token.start, token.end);
  return dialect === 'postgres' ? asciiLowerCase(written) : written;
}

const WORD = /[\w$\u0080-\uffff]+/y;
const NAME = /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/y;
const DIGITS = /\d+/y;
const SPACE = /[ \t\n\r\f\v\ufeff]+/y;
const LINE = /[^\n]*/y;
const POSTGRES_LINE = /[^\n\r]*/y;
const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const REST_OF_JSON_OPERATOR = /&(?!&)|\|(?!\|)|\s*(?:'|[:$]\w)/y;
const EXECUTED_COMMENT = /\/\*M?!\d*/y;

/** Words that a value can follow. After any other word, PostgreSQL's `?` is an operator. */
const BEFORE_A_VALUE = new Set(
  `all and asymmetric between both by case default distinct else escape first for from groups having ilike in interval
  leading like limit next not offset on or placing range return returning rows select similar symmetric then to trailing
  using variadic when where zone`.split(/\s+/),
);

/** Where `pattern` ends if it matches at `at`, else 0. */
function match(pattern: RegExp, sql: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(sql) ? pattern.lastIndex : 0;
}

/** The end of the next `closer`. An unclosed construct takes the rest, and the database reports it. */
function past(sql: string, closer: string, from: number): number {
  const at = sql.indexOf(closer, from);
  return at < 0 ? sql.length : at + closer.length;
}

function endOfQuotes(sql: string, start: number, backslashes: boolean): number {
  const quote = sql[start];
  for (let at = start + 1; at < sql.length; at++) {
    if (backslashes && sql[at] === '\\') at++;
    else if (sql[at] === quote && sql[++at] !== quote) return at;
  }
  return sql.length;
}

function endOfNestedComment(sql: string, start: number): number {
  let depth = 0;
  for (let at = start; at < sql.length; at++) {
    if (sql.startsWith('/*', at)) depth++;
    else if (sql.startsWith('*/', at)) depth--;
    else continue;
    at++;
    if (depth === 0) return at + 1;
  }
  return sql.length;
}

/** The end of the white space or comment at `at`, else 0. */
function endOfGap(sql: string, at: number, dialect: Dialect): number {
  if (sql.startsWith('--', at)) {
    // To MySQL, 1--2 is a subtraction.
    if (dialect === 'mysql' && sql.charCodeAt(at + 2) > 32) return 0;
    return match(dialect === 'postgres' ? POSTGRES_LINE : LINE, sql, at);
  }
  if (sql.startsWith('/*', at)) {
    if (dialect === 'postgres') return endOfNestedComment(sql, at);
    // MySQL runs what is inside /*! … */, so only its opening is skipped.
    return (dialect === 'mysql' && match(EXECUTED_COMMENT, sql, at)) || past(sql, '*/', at + 2);
  }
  return match(sql[at] === '#' && dialect === 'mysql' ? LINE : SPACE, sql, at);
}

function endOfLiteral(sql: string, at: number, dialect: Dialect): number {
  const first = sql[at];
  if (first === "'" || (first === '"' && dialect === 'mysql')) return endOfQuotes(sql, at, dialect === 'mysql');
  if (dialect !== 'postgres') return 0;
  if ((first === 'E' || first === 'e') && sql[at + 1] === "'") return endOfQuotes(sql, at + 1, true);
  const tagEnd = first === '$' ? match(DOLLAR_TAG, sql, at) : 0;
  return tagEnd && past(sql, sql.slice(at, tagEnd), tagEnd);
}

function endOfQuotedName(sql: string, at: number, dialect: Dialect): number {
  const first = sql[at];
  if (first === '"' || (first === '`' && dialect !== 'postgres')) return endOfQuotes(sql, at, false);
  return first === '[' && dialect === 'sqlite' ? past(sql, ']', at) : 0;
}

/** What came before the place being scanned. */
interface Context {
  /** Where the last token ended, if it finished a value; else -1. */
  valueEnd: number;
  /** For each open square bracket, whether it is a subscript rather than an ARRAY[…]. */
  brackets: boolean[];
}

function endOfParameter(sql: string, at: number, dialect: Dialect, { valueEnd, brackets }: Context): number {
  const first = sql[at];
  if (dialect === 'sqlite') {
    if (first === '?') return match(DIGITS, sql, at + 1) || at + 1;
    return first === ':' || first === '@' || first === '$' ? match(WORD, sql, at + 1) : 0;
  }
  if (first === ':') {
    // A slice such as list[1:n], or a label such as retry:LOOP.
    const separates = valueEnd === at || (valueEnd >= 0 && brackets.at(-1));
    return separates ? 0 : match(NAME, sql, at + 1);
  }
  if (dialect === 'mysql') return first === '?' ? at + 1 : 0;
  if (first === '$') return match(DIGITS, sql, at + 1);
  if (first !== '?' || valueEnd >= 0 || sql[at - 1] === '@') return 0;
  // A column may be named like a keyword, as in groups ? 'admin'.
  return match(REST_OF_JSON_OPERATOR, sql, at + 1) ? 0 : at + 1;
}

function tokenAt(sql: string, start: number, dialect: Dialect, context: Context): Token {
  let end = endOfLiteral(sql, start, dialect);
  if (end) return { kind: 'literal', text: '', start, end };
  end = endOfQuotedName(sql, start, dialect);
  if (end) return { kind: 'quoted', text: sql.slice(start, end), start, end };
  end = endOfParameter(sql, start, dialect, context);
  if (end) return { kind: 'parameter', text: sql.slice(start, end), start, end };
  end = match(WORD, sql, start);
  if (end) return { kind: 'word', text: sql.slice(start, end).toLowerCase(), start, end };
  end = start + (sql.startsWith('::', start) ? 2 : 1);
  return { kind: 'symbol', text: sql.slice(start, end), start, end };
}

function endsValue(token: Token, previous: Token | undefined): boolean {
  if (token.kind === 'symbol') return token.text === ')' || token.text === ']';
  return token.kind !== 'word' || previous?.text === '.' || !BEFORE_A_VALUE.has(token.text);
}

/** Splits SQL into tokens by the dialect's rules for strings, quoted names, comments and operators. */
export function* scan(sql: string, dialect: Dialect): Generator<Token, undefined> {
  const context: Context = { valueEnd: -1, brackets: [] };
  let previous: Token | undefined;
  for (let at = 0; at < sql.length; ) {
    const gapEnd = endOfGap(sql, at, dialect);
    if (gapEnd) {
      at = gapEnd;
      continue;
    }
    const token = tokenAt(sql, at, dialect, context);
    if (token.text === '[') context.brackets.push(previous?.text !== 'array');
    else if (token.text === ']') context.brackets.pop();
    context.valueEnd = endsValue(token, previous) ? token.end : -1;
    yield token;
    previous = token;
    at = token.end;
  }
}
