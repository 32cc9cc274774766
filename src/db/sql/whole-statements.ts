// Divides a script as its database would, so that a trigger or a routine stays in one piece. `divideScript` is quicker,
// and divides at every semicolon.
import type { Dialect } from '../traits.js';
import { scan, type Token } from './scanner.js';

/** One statement of a script. */
export interface WholeStatement {
  /** With the comments before it, since MySQL runs some of those, and without its closing semicolon. */
  sql: string;
  /** The offset of `sql` in the script. */
  from: number;
  /** The offset of its first token in the script. */
  start: number;
  /** Its first tokens, joined by spaces. Words are in lower case, a string is `'`, a quoted name `"` and the rest `…`. */
  head: string;
}

const HEAD_TOKENS = 24;

const headOf = (tokens: readonly Token[]): string =>
  tokens
    .slice(0, HEAD_TOKENS)
    .map(({ kind, text }) => (kind === 'literal' ? "'" : kind === 'quoted' ? '"' : text))
    .join(' ') + (tokens.length > HEAD_TOKENS ? ' …' : '');

/** Whether the semicolon that follows these tokens is inside their statement. */
type IsInside = (tokens: readonly Token[]) => boolean;

/**
 * Whether the tokens end a body. Each statement in a body ends in a semicolon, so the body's END follows one, or
 * follows ATOMIC if the body is empty. The END of a CASE never does.
 */
const closesBody = (tokens: readonly Token[]): boolean =>
  tokens.at(-1)?.text === 'end' && [';', 'atomic'].includes(tokens.at(-2)?.text ?? '');

const count = (tokens: readonly Token[], wanted: string): number => tokens.filter(({ text }) => text === wanted).length;

function isInsideSqlite(tokens: readonly Token[]): boolean {
  return /^create (?:temp |temporary )?trigger /.test(headOf(tokens)) && !closesBody(tokens);
}

function isInsidePostgres(tokens: readonly Token[]): boolean {
  const [, kind] = /^create (?:or replace )?(rule|function|procedure) /.exec(headOf(tokens)) ?? [];
  if (kind === undefined) return false;
  if (kind === 'rule') return count(tokens, '(') > count(tokens, ')');
  return tokens.some(({ text }, at) => text === 'begin' && tokens[at + 1]?.text === 'atomic') && !closesBody(tokens);
}

const MYSQL_ROUTINE =
  /^(?:create|alter) (?:or replace )?(?:definer = (?:\S+ ){1,12}?)?(?:aggregate )?(?:procedure|function|trigger|event) /;
/** MariaDB also runs these outside a routine. */
const MYSQL_BLOCK = /^(?:begin not atomic|if|case|loop|while|repeat|for) /;
/** BEGIN and END are not reserved, and after these they are names. */
const BEFORE_A_NAME = /^(?:[^\w"`;):]|select|set|declare|where|and|or|by|into|when|if|between|return)$/;

/**
 * How many blocks of a compound statement are still open. An IF block is counted at its THEN, since IF is also the name
 * of a function.
 */
function openBlocks(tokens: readonly Token[]): number {
  const open: ('block' | 'case')[] = [];
  let [parentheses, awaitedThens] = [0, 0];
  for (const [at, { text }] of tokens.entries()) {
    const [previous = '', next = '', afterNext] = [at - 1, at + 1, at + 2].map((near) => tokens[near]?.text);
    if (text === '(' || text === ')') parentheses += text === '(' ? 1 : -1;
    if (parentheses > 0 || previous === '.' || previous === '@') continue;
    // A CASE that holds a semicolon is a statement and not an expression, so it closes as a block does.
    if (text === ';') open.fill('block');
    else if (text === 'when' || text === 'elseif') awaitedThens++;
    else if (text === 'then' && awaitedThens > 0) awaitedThens--;
    else if (text === 'end') {
      const endsExpression =
        open.at(-1) === 'case' && !BEFORE_A_NAME.test(previous) && !/^(?:then|else)$/.test(previous);
      if (endsExpression || [';', 'begin', 'atomic'].includes(previous) || next === 'repeat') open.pop();
    } else if (text === 'then') open.push('block');
    else if (previous === 'end') continue;
    else if (text === 'case') open.push('case');
    else if (text === 'loop' || text === 'while' || (text === 'repeat' && next !== '(')) open.push('block');
    else if (text === 'for' && afterNext === 'in') open.push('block');
    else if (text === 'begin' && !BEFORE_A_NAME.test(previous) && /^[\w`]/.test(next)) open.push('block');
  }
  return open.length;
}

function isInsideMysql(tokens: readonly Token[]): boolean {
  const head = headOf(tokens);
  return (MYSQL_ROUTINE.test(head) || MYSQL_BLOCK.test(head)) && openBlocks(tokens) > 0;
}

const IS_INSIDE: Record<Dialect, IsInside> = {
  sqlite: isInsideSqlite,
  postgres: isInsidePostgres,
  mysql: isInsideMysql,
};

/** The tokens of the first statement of `text`, and the offset of the delimiter that ends it. */
function firstStatement(text: string, dialect: Dialect, delimiter: string): [tokens: Token[], end: number] {
  const tokens: Token[] = [];
  for (const token of scan(text, dialect)) {
    const { kind, start, end } = token;
    if (delimiter === ';') {
      if (token.text === ';' && !IS_INSIDE[dialect](tokens)) return [tokens, start];
    } else if (kind !== 'literal' && kind !== 'quoted') {
      // The delimiter may be part of a word, as in END$$.
      const at = text.slice(start, end + delimiter.length - 1).indexOf(delimiter);
      if (at > 0) tokens.push({ ...token, text: token.text.slice(0, at), end: start + at });
      if (at >= 0) return [tokens, start + at];
    }
    tokens.push(token);
  }
  return [tokens, text.length];
}

/** The line by which MySQL's client is told to end statements with something else, if `text` starts with one. */
function delimiterLine(text: string): { delimiter: string; end: number } | undefined {
  const first = scan(text, 'mysql').next().value;
  const [line, delimiter] = (first?.text === 'delimiter' && /^[ \t]+(\S+).*/.exec(text.slice(first.end))) || [];
  return first && line && delimiter ? { delimiter, end: first.end + line.length } : undefined;
}

export function* wholeStatements(script: string, dialect: Dialect): Generator<WholeStatement> {
  let delimiter = ';';
  for (let from = 0; from < script.length; ) {
    const rest = script.slice(from);
    const line = dialect === 'mysql' ? delimiterLine(rest) : undefined;
    if (line) {
      [delimiter, from] = [line.delimiter, from + line.end];
      continue;
    }
    const [tokens, end] = firstStatement(rest, dialect, delimiter);
    if (tokens[0]) yield { sql: rest.slice(0, end), from, start: from + tokens[0].start, head: headOf(tokens) };
    from += end + delimiter.length;
  }
}

/** Whether a string, a quoted name or a comment is still open at the end, where it would hide all that follows it. */
export function endsUnclosed(text: string, dialect: Dialect): boolean {
  let last: Token | undefined;
  for (const token of scan(`${text}\n;`, dialect)) last = token;
  return last?.start !== text.length + 1;
}
