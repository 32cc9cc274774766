// The SQL that sorts a query by one of its columns, with NULLs last and no ties.
//
// The full ORDER BY is the column, then the query's own ORDER BY, its other columns, and a fingerprint of the row. No
// index serves that order, and the fingerprint is slow to compute. So a page of rows is first read by a shortcut, which
// sorts by only the leading terms. If its rows show no tie and no NULL out of place, the two orders agree.
import type { RowloomError } from '../../base/errors.js';
import type { Connection } from '../connection.js';
import { unlessRefused } from '../failures.js';
import { clausesOf, withoutOrder } from '../sql/clauses.js';
import { inPlace, placeOf, type Select, type Sortable, subqueries } from './sortable.js';
import { countTiesSQL, fingerprintIn, type SortedBy, sortLengthIn } from './ties.js';

/** The query, sorted by only the leading terms of an `Order`. */
export interface Shortcut extends SortedBy {
  sql: string;
  /** Whether it puts NULLs first. */
  leadsWithNulls: boolean;
  /** Whether `countTiesSQL` works for it. */
  canCountTies: boolean;
}

/** One column in one direction. */
export interface Order {
  column: number;
  /** For reading all rows at once. */
  sql: string;
  /** For reading them a page at a time, with a LIMIT after it. It gives each row the same place every time. */
  paged: string;
  /** What to try ahead of `paged`, the quickest first. */
  shortcuts: readonly Shortcut[];
}

export interface ColumnOrders {
  ascending: Order;
  descending: Order;
}

const orderedBy = (sql: string, terms: readonly string[]): string => `${sql} ORDER BY ${terms.join(', ')}`;

const accepts = async (db: Connection, sql: string): Promise<boolean> =>
  (await unlessRefused(db.describe(sql))) !== undefined;

/** Whether the database can sort a query, which has no ORDER BY, by the columns at these indexes. */
export async function canSort(sql: string, columns: readonly number[], db: Connection): Promise<boolean> {
  return !db.traits.hasUnorderedTypes || accepts(db, orderedBy(sql, columns.map(placeOf)));
}

async function tieBreakersOf({ clauses, columns, traits }: Select, db: Connection): Promise<number[]> {
  const text = `SELECT * FROM (${clauses.text}) AS sorted`;
  const all = Array.from({ length: Math.min(columns.length, traits.mostSortKeys) }, (_, column) => column);
  if (await canSort(text, all, db)) return all;
  const sortable: number[] = [];
  for (const column of all) if (await canSort(text, [column], db)) sortable.push(column);
  return sortable;
}

/**
 * The forms in which one query is sorted. The database is asked whether it accepts a form when that is first needed.
 */
class Sorter {
  readonly #select: Select;
  readonly #db: Connection;
  readonly #tieBreakers: readonly number[];
  readonly #sortLength: number | undefined;
  readonly #inPlace: Sortable | undefined;
  #fingerprinted: Promise<Sortable | undefined> | undefined;
  #subquery: Promise<Sortable | undefined> | undefined;
  #canCountTies: Promise<boolean> | undefined;

  constructor(select: Select, db: Connection, tieBreakers: readonly number[], sortLength: number | undefined) {
    const { isOpenEnded, distinct } = select.clauses;
    this.#select = select;
    this.#db = db;
    this.#tieBreakers = tieBreakers;
    this.#sortLength = sortLength;
    this.#inPlace = isOpenEnded && distinct !== 'on' ? inPlace(select) : undefined;
  }

  async ordersBy(column: number): Promise<ColumnOrders | RowloomError> {
    const select = this.#select;
    const { text } = select.clauses;
    if (this.#inPlace && (await accepts(this.#db, this.#whole(this.#inPlace, column, false)))) {
      return this.#ordersInPlace(this.#inPlace, column);
    }
    const withoutOwnOrder = [...subqueries(select, text, false)];
    this.#subquery ??= this.#firstAccepted([...subqueries(select, text, true), ...withoutOwnOrder]);
    const found = await this.#subquery;
    const form = found ?? (withoutOwnOrder[0] as Sortable);
    const order = (isDescending: boolean): Order => {
      const sql = this.#whole(form, column, isDescending);
      const paged = found ? this.#paged(form, column, isDescending) : sql;
      // Without a LIMIT of ours, SQLite may sort ahead of the query's own, and so return other rows.
      const fence = select.traits.dialect === 'sqlite' ? ' LIMIT -1' : '';
      return { column, sql: sql + fence, paged, shortcuts: [] };
    };
    let result: ColumnOrders | RowloomError = { ascending: order(false), descending: order(true) };
    await unlessRefused(this.#db.describe(result.ascending.sql), (refusal) => (result = refusal));
    return result;
  }

  async #ordersInPlace(form: Sortable, column: number): Promise<ColumnOrders> {
    const select = this.#select;
    const { clauses, columns, traits } = select;
    // An ORDER BY can refer to a column by its position, but the fingerprint is an expression and needs the columns'
    // names. Only a subquery is sure to give every column a name.
    const hasFingerprints = fingerprintIn(traits.dialect) !== undefined;
    this.#fingerprinted ??= this.#firstAccepted(hasFingerprints ? subqueries(select, withoutOrder(clauses), true) : []);
    const quick: SortedBy = { columns: columns.length, keys: [column, ...form.ownKeys], sortLength: this.#sortLength };
    // SQLite may give a compound's column one collation in its ORDER BY, and another as a subquery.
    this.#canCountTies ??= clauses.isCompound
      ? Promise.resolve(false)
      : accepts(this.#db, countTiesSQL(`${clauses.text} LIMIT 1`, 'keys', quick));
    const [fingerprinted, canCountTies] = [await this.#fingerprinted, await this.#canCountTies];

    const order = (isDescending: boolean): Order => {
      const leadsWithNulls = isDescending === traits.nullIsGreatest && traits.nullsLast !== 'indexed';
      const terms = [this.#firstTerm(form, column, isDescending, !leadsWithNulls), ...form.ownTerms];
      const indexed: Shortcut = { ...quick, sql: orderedBy(form.text, terms), leadsWithNulls, canCountTies };
      const sql = this.#whole(form, column, isDescending);
      if (!fingerprinted) return { column, sql, paged: sql, shortcuts: [indexed] };
      const byColumns: Shortcut = {
        ...indexed,
        sql,
        keys: [...quick.keys, ...this.#tieBreakers],
        leadsWithNulls: false,
      };
      return { column, sql, paged: this.#paged(fingerprinted, column, isDescending), shortcuts: [indexed, byColumns] };
    };
    return { ascending: order(false), descending: order(true) };
  }

  #firstTerm(
    { expressions, references }: Sortable,
    column: number,
    isDescending: boolean,
    putsNullsLast: boolean,
  ): string {
    const { nullIsGreatest, nullsLast } = this.#select.traits;
    const plain = `${references[column]}${isDescending ? ' DESC' : ''}`;
    if (!putsNullsLast || isDescending !== nullIsGreatest) return plain;
    return nullsLast === 'unsupported' ? `(${expressions[column]}) IS NULL, ${plain}` : `${plain} NULLS LAST`;
  }

  #terms(form: Sortable, column: number, isDescending: boolean): string[] {
    const others = this.#tieBreakers.filter((other) => other !== column).map((at) => form.references[at] as string);
    return [this.#firstTerm(form, column, isDescending, true), ...form.ownTerms, ...others];
  }

  #whole(form: Sortable, column: number, isDescending: boolean): string {
    return orderedBy(form.text, this.#terms(form, column, isDescending));
  }

  #paged(form: Sortable, column: number, isDescending: boolean): string {
    return orderedBy(form.text, this.#withFingerprint(form, this.#terms(form, column, isDescending)));
  }

  #withFingerprint({ expressions }: Sortable, terms: readonly string[]): readonly string[] {
    return fingerprintIn(this.#db.dialect)?.(terms, expressions) ?? terms;
  }

  async #firstAccepted(forms: Iterable<Sortable>): Promise<Sortable | undefined> {
    for (const form of forms) {
      const terms = this.#withFingerprint(form, form.ownTerms);
      if (await accepts(this.#db, terms.length > 0 ? orderedBy(form.text, terms) : form.text)) return form;
    }
    return undefined;
  }
}

/**
 * Gives a function that returns the orders by one column, or the database's error if it refuses to sort by that column.
 */
export async function prepareOrders(
  { sql, columns }: { sql: string; columns: readonly string[] },
  db: Connection,
): Promise<(column: number) => Promise<ColumnOrders | RowloomError>> {
  const select: Select = { clauses: clausesOf(sql, db.dialect), columns, traits: db.traits };
  const sorter = new Sorter(select, db, await tieBreakersOf(select, db), await sortLengthIn(db));
  return (column) => sorter.ordersBy(column);
}
