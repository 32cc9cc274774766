// The SQL that sorts a query by one of its columns, with NULLs last and no ties.
//
// The whole order is the column, the query's own ORDER BY, its other columns, and a fingerprint of the row. That keeps
// a database from using an index, and the fingerprint is slow to make. So a page of rows is first read by a shortcut,
// which has only the first of those terms. Where its rows show no tie and no NULL out of place, the two orders agree.
import type { RowloomError } from '../../base/errors.js';
import type { Connection } from '../connection.js';
import { unlessRefused } from '../failures.js';
import { clausesOf, withoutOrder } from './clauses.js';
import { inPlace, numbered, placeOf, type Select, type Sortable, subqueries, withNumbers } from './sortable.js';
import { fingerprintIn, sortLengthIn } from './ties.js';

/** The start of an order. */
export interface Shortcut {
  sql: string;
  /** The columns that it is known to sort by. */
  keys: readonly number[];
  /** Whether it puts NULLs first. */
  leadsWithNulls: boolean;
  /** Given `sql` with a LIMIT, the SQL that counts the different keys in those rows. */
  countKeys?: ((window: string) => string) | undefined;
}

/** One column in one direction. A LIMIT can follow each SQL. */
export interface Order {
  column: number;
  /** For reading all rows at once. */
  sql: string;
  /** For reading them a page at a time: it gives each row the same place every time. */
  paged: string;
  /** What to try ahead of `paged`, the quickest first. */
  shortcuts: readonly Shortcut[];
  /** For `tiesAmong`. */
  sortLength: number | undefined;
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

function countKeysSQL(window: string, keys: readonly number[], columns: number): string {
  const { start, from } = withNumbers(window, columns);
  return `${start}SELECT count(*) FROM (SELECT DISTINCT ${[...new Set(keys)].map(numbered).join(', ')} FROM ${from}) AS counted`;
}

/** The forms in which one query is sorted. Each is put to the database when it is first needed. */
class Sorter {
  readonly #select: Select;
  readonly #db: Connection;
  readonly #tieBreakers: readonly number[];
  readonly #sortLength: number | undefined;
  readonly #inPlace: Sortable | undefined;
  #fingerprinted: Promise<Sortable | undefined> | undefined;
  #subquery: Promise<Sortable | undefined> | undefined;
  #canCountKeys: Promise<boolean> | undefined;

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
      return { column, sql, paged, shortcuts: [], sortLength: this.#sortLength };
    };
    let result: ColumnOrders | RowloomError = { ascending: order(false), descending: order(true) };
    await unlessRefused(this.#db.describe(result.ascending.sql), (refusal) => (result = refusal));
    return result;
  }

  async #ordersInPlace(form: Sortable, column: number): Promise<ColumnOrders> {
    const select = this.#select;
    const { clauses, columns, traits } = select;
    // An ORDER BY takes a column by its place, but the fingerprint needs names, which only a subquery is sure to give.
    const hasFingerprints = fingerprintIn(traits.dialect) !== undefined;
    this.#fingerprinted ??= this.#firstAccepted(hasFingerprints ? subqueries(select, withoutOrder(clauses), true) : []);
    // SQLite may give a compound's column one collation in its ORDER BY, and another as a subquery.
    this.#canCountKeys ??= clauses.isCompound
      ? Promise.resolve(false)
      : accepts(this.#db, countKeysSQL(`${clauses.text} LIMIT 1`, [column], columns.length));
    const [fingerprinted, canCountKeys] = [await this.#fingerprinted, await this.#canCountKeys];
    const keys = [column, ...form.ownKeys];
    const countKeys = canCountKeys ? (window: string): string => countKeysSQL(window, keys, columns.length) : undefined;

    const order = (isDescending: boolean): Order => {
      const leadsWithNulls = isDescending === traits.nullIsGreatest && traits.nullsLast !== 'indexed';
      const first = this.#firstTerm(form, column, isDescending, !leadsWithNulls);
      const quick: Shortcut = { sql: orderedBy(form.text, [first, ...form.ownTerms]), keys, leadsWithNulls, countKeys };
      const sql = this.#whole(form, column, isDescending);
      const common = { column, sql, sortLength: this.#sortLength };
      if (!fingerprinted) return { ...common, paged: sql, shortcuts: [quick] };
      const byColumns: Shortcut = { sql, keys: [...keys, ...this.#tieBreakers], leadsWithNulls: false };
      const paged = this.#paged(fingerprinted, column, isDescending);
      return { ...common, paged, shortcuts: [quick, byColumns] };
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

/** Gives a function that finds the orders by a column which the database accepts, or else its reason. */
export async function prepareOrders(
  { sql, columns }: { sql: string; columns: readonly string[] },
  db: Connection,
): Promise<(column: number) => Promise<ColumnOrders | RowloomError>> {
  const select: Select = { clauses: clausesOf(sql, db.dialect), columns, traits: db.traits };
  const sorter = new Sorter(select, db, await tieBreakersOf(select, db), await sortLengthIn(db));
  return (column) => sorter.ordersBy(column);
}
