// The SQL that reads a part of a query's rows, or counts them.

import { clausesOf, withoutOrder } from '../sql/clauses.js';
import type { Dialect, Traits } from '../traits.js';

/** The parameter for the rows that a paged query skips. */
export const OFFSET = 'rowloom_offset';

/** SQL that stops after `count` rows, where that is simple to arrange. */
export function firstRowsSQL(sql: string, dialect: Dialect, count = 1): string {
  const { text, isOpenEnded } = clausesOf(sql, dialect);
  return isOpenEnded ? `${text} LIMIT ${count}` : sql;
}

/** SQL for `count` rows from `OFFSET` on, for a query that a LIMIT can follow. */
export const limited = (sql: string, count: number): string => `${sql} LIMIT ${count} OFFSET :${OFFSET}`;

/**
 * SQL for `count` rows of any query, from `OFFSET` on. Undefined if that needs a subquery, in which this database would
 * lose the order.
 */
export function windowSQL(sql: string, traits: Traits, count: number): string | undefined {
  const { text, isOpenEnded } = clausesOf(sql, traits.dialect);
  if (isOpenEnded) return limited(text, count);
  return traits.hasFaithfulSubqueries ? limited(`SELECT * FROM (${text}) AS page`, count) : undefined;
}

/** SQL that counts a query's rows. Undefined where the database would refuse its columns in a subquery. */
export function countSQL(sql: string, traits: Traits, columns: readonly string[]): string | undefined {
  const clauses = clausesOf(sql, traits.dialect);
  const names = new Set(columns.map((name) => name.toLowerCase()));
  if (!traits.hasFaithfulSubqueries && names.size < columns.length) return undefined;
  return `SELECT count(*) FROM (${clauses.isOpenEnded ? withoutOrder(clauses) : clauses.text}) AS counted`;
}

/** Whether a query ends in LIMIT 1, or reads no table. */
export function hasOneRowAtMost(sql: string, dialect: Dialect): boolean {
  const { tokens, isCompound } = clausesOf(sql, dialect);
  const words = tokens.map(({ text }) => text);
  if (words.at(-2) === 'limit' && words.at(-1) === '1') return true;
  return words[0] === 'select' && !isCompound && !words.includes('from');
}
