// The SQL that sorts a query by one of its columns, with NULLs last and no ties.
//
// The column goes ahead of the query's own ORDER BY, and all other columns after it. That is the exact order, which
// often keeps a database from using an index. So a page of rows is first read in the quick order, which has only the
// column and the query's own terms. Where those rows show no tie and no NULL out of place, the two orders agree.
import type { RowloomError } from '../../base/errors.js';
import type { Connection } from '../connection.js';
import type { SqlValue } from '../driver.js';
import { unlessRefused } from '../failures.js';
import type { Token } from '../sql/scanner.js';
import { quoteName, type Traits } from '../traits.js';
import { type Clauses, clausesOf, orderTerms, selectList, textOf, withoutOrder } from './clauses.js';

/** One column in one direction. A LIMIT can follow either SQL. */
export interface Order {
  column: number;
  exact: string;
  quick: string;
  /** Whether the quick order puts NULLs first. */
  leadsWithNulls: boolean;
  /** The columns that the quick order is known to sort by. */
  keys: readonly number[];
}

export interface ColumnOrders {
  ascending: Order;
  descending: Order;
}

/** A query, and the columns that the database says it returns. */
interface Described {
  sql: string;
  columns: readonly string[];
}

/** A query that an ORDER BY can follow. */
interface Sortable {
  text: string;
  ownTerms: string[];
  ownKeys: number[];
  /** The SQL for each column's value, for a database without NULLS LAST. */
  expressions: string[];
}

function isNamed(token: Token | undefined, column: string): boolean {
  const name = token?.kind === 'quoted' ? token.text.slice(1, -1) : token?.text;
  return name?.toLowerCase() === column.toLowerCase();
}

/** The expression of each column, where the select list shows it. */
function expressionsOf(clauses: Clauses, { columns }: Described): (string | undefined)[] {
  const items = selectList(clauses);
  const hasStar = items.some((item) => item.at(-1)?.text === '*');
  const isInStep = !hasStar && items.length === columns.length;
  return columns.map((column, at) => {
    const item = isInStep ? items[at] : items.find((tokens) => isNamed(tokens.at(-1), column));
    if (!item) return undefined;
    const before = item.at(-2)?.text;
    const hasAlias = before === 'as' || (before !== undefined && before !== '.' && isNamed(item.at(-1), column));
    return textOf(clauses, hasAlias ? item.slice(0, before === 'as' ? -2 : -1) : item);
  });
}

function ownOrder(clauses: Clauses, query: Described, traits: Traits): Sortable {
  const { columns } = query;
  const expressions = expressionsOf(clauses, query);
  const terms = orderTerms(clauses);
  const columnOf = (term: Token[]): number => {
    const key = /^(?:asc|desc)$/.test(term.at(-1)?.text ?? '') ? term.slice(0, -1) : term;
    const text = textOf(clauses, key);
    if (/^\d+$/.test(text)) return Number(text) - 1;
    const named = key.length === 1 ? columns.findIndex((column) => isNamed(key[0], column)) : -1;
    return named >= 0 ? named : expressions.indexOf(text);
  };
  return {
    text: withoutOrder(clauses),
    ownTerms: terms.map((term) => textOf(clauses, term)),
    ownKeys: terms.map(columnOf).filter((column) => column >= 0),
    expressions: columns.map((name, at) => expressions[at] ?? quoteName(name, traits)),
  };
}

const asSubquery = ({ text }: Clauses, { columns }: Described, traits: Traits): Sortable => ({
  text: `SELECT * FROM (${text}) AS sorted`,
  ownTerms: [],
  ownKeys: [],
  expressions: columns.map((name) => quoteName(name, traits)),
});

function ordersBy(column: number, query: Sortable, tieBreakers: readonly number[], traits: Traits): ColumnOrders {
  const others = tieBreakers.filter((other) => other !== column).map((other) => String(other + 1));
  const sql = (...terms: string[]): string => `${query.text} ORDER BY ${terms.join(', ')}`;
  const order = (isDescending: boolean): Order => {
    const plain = `${column + 1}${isDescending ? ' DESC' : ''}`;
    const areNullsFirst = isDescending === traits.nullIsGreatest;
    const remedy =
      traits.nullsLast === 'unsupported' ? `(${query.expressions[column]}) IS NULL, ${plain}` : `${plain} NULLS LAST`;
    const nullsLast = areNullsFirst ? remedy : plain;
    const leadsWithNulls = areNullsFirst && traits.nullsLast !== 'indexed';
    return {
      column,
      exact: sql(nullsLast, ...query.ownTerms, ...others),
      quick: sql(leadsWithNulls ? plain : nullsLast, ...query.ownTerms),
      leadsWithNulls,
      keys: [column, ...query.ownKeys],
    };
  };
  return { ascending: order(false), descending: order(true) };
}

/** Whether the database can sort a query, which has no ORDER BY, by the columns at these indexes. */
export async function canSort(sql: string, columns: readonly number[], db: Connection): Promise<boolean> {
  if (!db.traits.hasUnorderedTypes) return true;
  const sorted = `${sql} ORDER BY ${columns.map((column) => column + 1).join(', ')}`;
  return (await unlessRefused(db.describe(sorted))) !== undefined;
}

async function tieBreakersOf({ text }: Sortable, count: number, db: Connection): Promise<number[]> {
  const all = Array.from({ length: Math.min(count, db.traits.mostSortKeys) }, (_, column) => column);
  if (await canSort(text, all, db)) return all;
  const sortable: number[] = [];
  for (const column of all) if (await canSort(text, [column], db)) sortable.push(column);
  return sortable;
}

/** Gives a function that finds the orders by a column which the database accepts, or else its reason. */
export async function prepareOrders(
  query: Described,
  db: Connection,
): Promise<(column: number) => Promise<ColumnOrders | RowloomError>> {
  const clauses = clausesOf(query.sql, db.dialect);
  const subquery = asSubquery(clauses, query, db.traits);
  const tieBreakers = await tieBreakersOf(subquery, query.columns.length, db);
  // A subquery loses the query's own order, so it comes second. DISTINCT ON needs it, for one.
  const forms = clauses.isOpenEnded ? [ownOrder(clauses, query, db.traits), subquery] : [subquery];
  return async (column) => {
    let refusal: RowloomError | undefined;
    for (const form of forms) {
      const orders = ordersBy(column, form, tieBreakers, db.traits);
      const accepted = await unlessRefused(db.describe(orders.ascending.exact), (error) => (refusal = error));
      if (accepted) return orders;
    }
    return refusal as RowloomError;
  };
}

const PLAIN_TEXT = /^[ -~]*$/;

/** Whether two values differ under any collation. */
function surelyDiffer(a: SqlValue | undefined, b: SqlValue | undefined): boolean {
  if (typeof a === 'string' && typeof b === 'string') {
    return PLAIN_TEXT.test(a + b) && a.trim().toLowerCase() !== b.trim().toLowerCase();
  }
  return a !== b && !(a instanceof Uint8Array && b instanceof Uint8Array);
}

/** Whether no two neighbours among rows in the quick order can be tied. */
export function hasNoTies(rows: readonly (readonly SqlValue[])[], { keys }: Order): boolean {
  return rows.every((row, at) => at === 0 || keys.some((key) => surelyDiffer(row[key], rows[at - 1]?.[key])));
}
