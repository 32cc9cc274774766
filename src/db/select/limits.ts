// The SQL that reads a part of a query's rows, or counts them.
import type { Dialect } from '../driver.js';
import { clausesOf, withoutOrder } from './clauses.js';

/** The parameter for the rows that a paged query skips. */
export const OFFSET = 'rowloom_offset';

/** SQL that stops after `count` rows, where that is simple to arrange. */
export function firstRowsSQL(sql: string, dialect: Dialect, count = 1): string {
  const { text, isOpenEnded } = clausesOf(sql, dialect);
  return isOpenEnded ? `${text} LIMIT ${count}` : sql;
}

/** `count` rows of an open-ended query, from `OFFSET` on. */
export const limited = (sql: string, count: number): string => `${sql} LIMIT ${count} OFFSET :${OFFSET}`;

/** SQL for `count` rows of any query, from `OFFSET` on. Undefined where there is none. */
export function windowSQL(sql: string, dialect: Dialect, count: number): string | undefined {
  const { text, isOpenEnded } = clausesOf(sql, dialect);
  if (isOpenEnded) return limited(text, count);
  // MySQL may ignore a subquery's ORDER BY, and refuses one with two columns of a name.
  return dialect === 'mysql' ? undefined : limited(`SELECT * FROM (${text}) AS page`, count);
}

/** Undefined where there is none: MySQL refuses a subquery with two columns of a name. */
export function countSQL(sql: string, dialect: Dialect, columns: readonly string[]): string | undefined {
  const clauses = clausesOf(sql, dialect);
  const names = new Set(columns.map((name) => name.toLowerCase()));
  if (dialect === 'mysql' && names.size < columns.length) return undefined;
  return `SELECT count(*) FROM (${clauses.isOpenEnded ? withoutOrder(clauses) : clauses.text}) AS counted`;
}

/** Whether a query ends in LIMIT 1, or reads no table. */
export function hasOneRowAtMost(sql: string, dialect: Dialect): boolean {
  const { tokens, isCompound } = clausesOf(sql, dialect);
  const words = tokens.map(({ text }) => text);
  if (words.at(-2) === 'limit' && words.at(-1) === '1') return true;
  return words[0] === 'select' && !isCompound && !words.includes('from');
}
