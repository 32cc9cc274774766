// Finds the few clauses of a SELECT that paging and sorting change. What it cannot be sure of is left to a subquery.
import { scan, type Token } from '../sql/scanner.js';
import { parseStatement } from '../sql/statement.js';
import type { Dialect } from '../traits.js';

/** The outermost tokens of a query. All in a pair of brackets is one token, whose text is the opening one. */
export interface Clauses {
  /** The query without a closing semicolon or comment. */
  text: string;
  tokens: readonly Token[];
  /** Whether an ORDER BY or a LIMIT at its end would apply to all of it. */
  isOpenEnded: boolean;
  isCompound: boolean;
  /** Where the ORDER of its ORDER BY is in `tokens`, or -1. */
  orderAt: number;
}

const ENDINGS = /^(?:limit|offset|fetch|for|lock|values)$/;
const COMPOUNDS = /^(?:union|intersect|except)$/;
const AFTER_COLUMNS = /^(?:from|where|group|having|window|order|limit)$/;
const BEFORE_COLUMNS = /^(?:all|distinct|distinctrow|high_priority|straight_join|sql_\w+)$/;

function outermost(sql: string, dialect: Dialect): Token[] {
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

export function clausesOf(sql: string, dialect: Dialect): Clauses {
  const tokens = outermost(sql, dialect);
  const has = (pattern: RegExp): boolean => tokens.some(({ text }) => pattern.test(text));
  const isCompound = has(COMPOUNDS);
  // A SELECT that is wholly in brackets may have a LIMIT in there.
  const isBare = isCompound || has(/^select$/);
  return {
    text: sql.slice(0, tokens.at(-1)?.end),
    tokens,
    isOpenEnded: parseStatement(sql, dialect).verb === 'select' && isBare && !has(ENDINGS),
    isCompound,
    orderAt: tokens.findIndex(({ text }, at) => text === 'order' && tokens[at + 1]?.text === 'by'),
  };
}

function splitAtCommas(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokens) {
    if (token.text === ',') items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/** The items between SELECT and FROM. A compound has none, since each of its parts has its own. */
export function selectList({ tokens, isCompound }: Clauses): Token[][] {
  let start = tokens.findIndex(({ text }) => text === 'select') + 1;
  if (isCompound || start === 0) return [];
  while (BEFORE_COLUMNS.test(tokens[start]?.text ?? '')) start++;
  const rest = tokens.slice(start);
  const end = rest.findIndex(({ text }) => AFTER_COLUMNS.test(text));
  return splitAtCommas(end < 0 ? rest : rest.slice(0, end));
}

/** The terms of the ORDER BY of an open-ended query. */
export const orderTerms = ({ tokens, orderAt }: Clauses): Token[][] =>
  orderAt < 0 ? [] : splitAtCommas(tokens.slice(orderAt + 2));

export const textOf = ({ text }: Clauses, tokens: readonly Token[]): string =>
  text.slice(tokens[0]?.start, tokens.at(-1)?.end);

/** An open-ended query up to its ORDER BY. */
export const withoutOrder = ({ text, tokens, orderAt }: Clauses): string =>
  orderAt < 0 ? text : text.slice(0, tokens[orderAt - 1]?.end);
