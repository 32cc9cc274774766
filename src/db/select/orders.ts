// The SQL that sorts a query by one of its columns, with NULLs last and no ties.
//
// The column goes ahead of the query's own ORDER BY, and all other columns after it. That is the exact order, which
// often keeps a database from using an index. So a page of rows is first read in the quick order, which has only the
// column and the query's own terms. Where those rows show no tie and no NULL out of place, the two orders agree.
import type { RowloomError } from '../../base/errors.js';
import type { Connection } from '../connection.js';
import type { Dialect, SqlValue } from '../driver.js';
import { isOutage } from '../failures.js';
import type { Token } from '../sql/scanner.js';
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
  /** The SQL for a column's value. Only MySQL, which has no NULLS LAST, needs it. */
  expressionFor(column: number): string;
}

/** Each key takes room in MySQL's sort buffer, which by default holds few long texts. */
const MOST_MYSQL_KEYS = 16;

const backquoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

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

function ownOrder(clauses: Clauses, query: Described): Sortable {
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
    expressionFor: (column) => expressions[column] ?? backquoted(columns[column] as string),
  };
}

const asSubquery = ({ text }: Clauses, { columns }: Described): Sortable => ({
  text: `SELECT * FROM (${text}) AS sorted`,
  ownTerms: [],
  ownKeys: [],
  expressionFor: (column) => backquoted(columns[column] as string),
});

function ordersBy(column: number, query: Sortable, tieBreakers: readonly number[], dialect: Dialect): ColumnOrders {
  const others = tieBreakers.filter((other) => other !== column).map((other) => String(other + 1));
  const sql = (...terms: string[]): string => `${query.text} ORDER BY ${terms.join(', ')}`;
  const order = (isDescending: boolean): Order => {
    const plain = `${column + 1}${isDescending ? ' DESC' : ''}`;
    // NULL is the greatest value to PostgreSQL, and the least to the others.
    const areNullsFirst = isDescending === (dialect === 'postgres');
    const remedy = dialect === 'mysql' ? `(${query.expressionFor(column)}) IS NULL, ${plain}` : `${plain} NULLS LAST`;
    const nullsLast = areNullsFirst ? remedy : plain;
    // Only SQLite can read an index with its NULLs at the other end.
    const leadsWithNulls = areNullsFirst && dialect !== 'sqlite';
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

async function refusalOf(sql: string, db: Connection): Promise<RowloomError | undefined> {
  try {
    await db.describe(sql);
    return undefined;
  } catch (error) {
    if (isOutage(error)) throw error;
    return error as RowloomError;
  }
}

/** PostgreSQL has types without an order, such as json. */
async function tieBreakersOf(query: Sortable, count: number, db: Connection): Promise<number[]> {
  const all = Array.from({ length: count }, (_, column) => column);
  if (db.dialect !== 'postgres') return db.dialect === 'mysql' ? all.slice(0, MOST_MYSQL_KEYS) : all;
  const canSort = async (columns: number[]): Promise<boolean> =>
    !(await refusalOf(`${query.text} ORDER BY ${columns.map((column) => column + 1).join(', ')}`, db));
  if (await canSort(all)) return all;
  const sortable: number[] = [];
  for (const column of all) if (await canSort([column])) sortable.push(column);
  return sortable;
}

/** Gives a function that finds the orders by a column which the database accepts, or else its reason. */
export async function prepareOrders(
  query: Described,
  db: Connection,
): Promise<(column: number) => Promise<ColumnOrders | RowloomError>> {
  const clauses = clausesOf(query.sql, db.dialect);
  const subquery = asSubquery(clauses, query);
  const tieBreakers = await tieBreakersOf(subquery, query.columns.length, db);
  // A subquery loses the query's own order, so it comes second. DISTINCT ON needs it, for one.
  const forms = clauses.isOpenEnded ? [ownOrder(clauses, query), subquery] : [subquery];
  return async (column) => {
    let refusal: RowloomError | undefined;
    for (const form of forms) {
      const orders = ordersBy(column, form, tieBreakers, db.dialect);
      refusal = await refusalOf(orders.ascending.exact, db);
      if (!refusal) return orders;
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
