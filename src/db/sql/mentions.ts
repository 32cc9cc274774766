// Finds the columns that a piece of SQL reads, such as a CHECK or an index's expression from the catalogue.
import type { Dialect } from '../traits.js';
import { isName, scan, type Token, unquoted } from './scanner.js';
import { outermost } from './statement.js';

/** A name without its quotes, in lower case. */
export const nameOf = (token: Token): string => (token.kind === 'quoted' ? unquoted(token) : token.text).toLowerCase();

/** The names that could be columns, in lower case. Keywords are among them, but not functions, types or tables. */
export function columnsIn(sql: string, dialect: Dialect): string[] {
  const tokens = [...scan(sql, dialect)];
  const isColumn = (token: Token, at: number): boolean =>
    isName(token) &&
    !['(', '.'].includes(tokens[at + 1]?.text ?? '') &&
    !['::', 'as', 'collate'].includes(tokens[at - 1]?.text ?? '');
  return tokens.filter(isColumn).map(nameOf);
}

/** What follows a query's own WHERE, or '' if it has none. */
export function conditionOf(query: string, dialect: Dialect): string {
  const where = outermost([...scan(query, dialect)]).find(({ text }) => text === 'where');
  return where ? query.slice(where.end) : '';
}

/** What is in each outermost pair of brackets, and the tokens between that pair and the one before. */
export function bracketsIn(sql: string, dialect: Dialect): { lead: Token[]; inside: string }[] {
  const found: { lead: Token[]; inside: string }[] = [];
  let lead: Token[] = [];
  let [depth, start] = [0, 0];
  for (const token of scan(sql, dialect)) {
    if (token.text === '(') {
      if (depth++ === 0) start = token.end;
    } else if (depth === 0) lead.push(token);
    else if (token.text === ')' && --depth === 0) {
      found.push({ lead, inside: sql.slice(start, token.start) });
      lead = [];
    }
  }
  return found;
}
