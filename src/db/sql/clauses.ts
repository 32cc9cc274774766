// Finds a few clauses of a SELECT, such as those that paging and sorting change.
import type { Dialect } from '../traits.js';
import { scan, type Token } from './scanner.js';
import { parseStatement } from './statement.js';

/**
 * The outermost tokens of a query. A pair of brackets and all inside it count as one token, whose text is the opening
 * bracket.
 */
export interface Clauses {
  /** The query without a closing semicolon or comment. */
  text: string;
  tokens: readonly Token[];
  /** Whether an ORDER BY or a LIMIT at its end would apply to all of it. */
  isOpenEnded: boolean;
  isCompound: boolean;
  /** `on` for PostgreSQL's DISTINCT ON, where the ORDER BY also chooses the rows. */
  distinct: 'rows' | 'on' | undefined;
  /** Where the ORDER of its ORDER BY is in `tokens`, or -1. */
  orderAt: number;
}

const ENDINGS = /^(?:limit|offset|fetch|for|lock|values)$/;
const COMPOUNDS = /^(?:union|intersect|except)$/;
const AFTER_COLUMNS = /^(?:from|where|group|having|window|order|limit)$/;
const BEFORE_COLUMNS = /^(?:all|distinct|distinctrow|high_priority|straight_join|sql_\w+)$/;

/** The tokens of `sql`, with each pair of brackets and its content folded into one token. */
export function foldedTokens(sql: string, dialect: Dialect): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const token of scan(sql, dialect)) {
    if (depth > 0) (tokens.at(-1) as Token).end = token.end;
    else if (token.text !== ';') tokens.push(token);
    if (token.text === '(' || token.text === '[') depth++;
    else if (token.text === ')' || token.text === ']') depth--;
  }
  return tokens;
}

/** The words between the first SELECT and its columns, and where those start. */
function modifiersOf(tokens: readonly Token[]): { distinct: Clauses['distinct']; start: number } {
  let start = tokens.findIndex(({ text }) => text === 'select') + 1;
  let distinct: Clauses['distinct'];
  for (; start > 0 && BEFORE_COLUMNS.test(tokens[start]?.text ?? ''); start++) {
    if (tokens[start]?.text.startsWith('distinct')) distinct = 'rows';
  }
  return distinct && tokens[start]?.text === 'on' ? { distinct: 'on', start: start + 2 } : { distinct, start };
}

export function clausesOf(sql: string, dialect: Dialect): Clauses {
  const tokens = foldedTokens(sql, dialect);
  const has = (pattern: RegExp): boolean => tokens.some(({ text }) => pattern.test(text));
  const isCompound = has(COMPOUNDS);
  // A SELECT that is wholly in brackets may have a LIMIT in there.
  const isBare = isCompound || has(/^select$/);
  return {
    text: sql.slice(0, tokens.at(-1)?.end),
    tokens,
    isOpenEnded: parseStatement(sql, dialect).verb === 'select' && isBare && !has(ENDINGS),
    isCompound,
    distinct: isCompound ? undefined : modifiersOf(tokens).distinct,
    orderAt: tokens.findIndex(({ text }, at) => text === 'order' && tokens[at + 1]?.text === 'by'),
  };
}

export function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokens) {
    if (token.text === ',') items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/**
 * The tokens before the first keyword that matches `clause`. The words in IS DISTINCT FROM, WITHIN GROUP and a column
 * such as `t.offset` do not count as keywords.
 */
export function upTo(clause: RegExp, tokens: readonly Token[]): readonly Token[] {
  const end = tokens.findIndex(
    ({ text }, at) => clause.test(text) && !/^(?:distinct|within|as|\.)$/.test(tokens[at - 1]?.text ?? ''),
  );
  return end < 0 ? tokens : tokens.slice(0, end);
}

/** The items between SELECT and FROM. A compound has none, since each of its parts has its own. */
export function selectList({ tokens, isCompound }: Clauses): Token[][] {
  const { start } = modifiersOf(tokens);
  if (isCompound || start === 0) return [];
  const rest = tokens.slice(start);
  return splitAtCommas(upTo(AFTER_COLUMNS, rest));
}

/** What is between a query's FROM and its next clause. */
export function fromList({ tokens }: Clauses): readonly Token[] {
  const afterFrom = tokens.slice(upTo(/^from$/, tokens).length + 1);
  return upTo(ENDINGS, upTo(AFTER_COLUMNS, afterFrom));
}

/** The terms of a query's ORDER BY. */
export const orderTerms = ({ tokens, orderAt }: Clauses): Token[][] =>
  orderAt < 0 ? [] : splitAtCommas(upTo(ENDINGS, tokens.slice(orderAt + 2)));

export const textOf = ({ text }: Clauses, tokens: readonly Token[]): string =>
  text.slice(tokens[0]?.start, tokens.at(-1)?.end);

/** An open-ended query up to its ORDER BY. */
export const withoutOrder = ({ text, tokens, orderAt }: Clauses): string =>
  orderAt < 0 ? text : text.slice(0, tokens[orderAt - 1]?.end);
