// Puts a query into a form that another ORDER BY can follow, and says what its own ORDER BY becomes there.

import { type Clauses, clausesOf, orderTerms, selectList, textOf, withoutOrder } from '../sql/clauses.js';
import { scan, type Token, unquoted } from '../sql/scanner.js';
import { quoteName, type Traits } from '../traits.js';

/** A query that an ORDER BY can follow. */
export interface Sortable {
  text: string;
  ownTerms: string[];
  /** The columns that those terms are known to sort by. */
  ownKeys: number[];
  /** The SQL for each column's value. */
  expressions: string[];
  /** What the ORDER BY calls each column. */
  references: string[];
}

/** A query with the columns that the database says it returns. */
export interface Select {
  clauses: Clauses;
  columns: readonly string[];
  traits: Traits;
}

/** One term of an ORDER BY. */
interface Term {
  /** What it sorts by, with any COLLATE. */
  key: Token[];
  /** As in ` DESC NULLS LAST`. */
  direction: string;
  /** The index of the result column that the key refers to, ignoring any `collation`, or -1. */
  column: number;
  collation: string;
}

const SUBQUERY = 'rowloom_sorted';

function isNamed(token: Token | undefined, column: string, { dialect }: Traits): boolean {
  const name = token?.kind === 'quoted' ? unquoted(token) : token?.text;
  // PostgreSQL lower-cases an unquoted name, so `ORDER BY Name` does not mean the column "Name".
  return dialect === 'postgres' ? name === column : name?.toLowerCase() === column.toLowerCase();
}

/**
 * The expression of each column, where the select list shows it. An item between two stars cannot be matched to a
 * column, since a star's width is not known.
 */
function expressionsOf({ clauses, columns, traits }: Select): (string | undefined)[] {
  const items = selectList(clauses);
  const isStar = (item: Token[]): boolean => item.at(-1)?.text === '*';
  const [firstStar, lastStar] = [items.findIndex(isStar), items.findLastIndex(isStar)];
  if (firstStar < 0 && items.length !== columns.length) return [];
  return columns.map((column, at) => {
    const fromEnd = at + items.length - columns.length;
    const item = at < firstStar ? items[at] : fromEnd > lastStar ? items[fromEnd] : undefined;
    if (!item) return undefined;
    const before = item.at(-2)?.text;
    const hasAlias =
      before === 'as' || (before !== undefined && before !== '.' && isNamed(item.at(-1), column, traits));
    return textOf(clauses, hasAlias ? item.slice(0, before === 'as' ? -2 : -1) : item);
  });
}

/** Equal for two expressions that differ only in spaces, comments and the case of their words. */
const spellingOf = (sql: string, { dialect }: Traits): string =>
  Array.from(scan(sql, dialect), ({ kind, text, start, end }) => (kind === 'word' ? text : sql.slice(start, end))).join(
    ' ',
  );

function termsOf(select: Select): Term[] {
  const { clauses, columns, traits } = select;
  const spellings = expressionsOf(select).map((sql) => sql && spellingOf(sql, traits));
  const columnOf = (key: Token[]): number => {
    const text = textOf(clauses, key);
    if (/^\d+$/.test(text)) return Number(text) - 1;
    const named = key.length === 1 ? columns.findIndex((column) => isNamed(key[0], column, traits)) : -1;
    return named >= 0 ? named : spellings.indexOf(spellingOf(text, traits));
  };
  const split = (tokens: Token[], word: RegExp): [Token[], string] => {
    const at = tokens.findIndex(({ text }, at) => at > 0 && word.test(text) && tokens[at - 1]?.text !== '.');
    return at < 0 ? [tokens, ''] : [tokens.slice(0, at), ` ${textOf(clauses, tokens.slice(at))}`];
  };
  return orderTerms(clauses).map((term) => {
    const [key, direction] = split(term, /^(?:asc|desc|nulls|using)$/);
    const [value, collation] = key.at(-2)?.text === 'collate' ? split(key, /^collate$/) : [key, ''];
    return { key, direction, column: columnOf(value), collation };
  });
}

/** One term of an ORDER BY. */
export interface SortKey {
  /** The index of the column that it sorts by, or -1. */
  column: number;
  isDescending: boolean;
}

export const sortKeysOf = (sql: string, columns: readonly string[], traits: Traits): SortKey[] =>
  termsOf({ clauses: clausesOf(sql, traits.dialect), columns, traits }).map(({ column, direction }) => ({
    column,
    isDescending: /^ desc/i.test(direction),
  }));

const keysOf = (terms: readonly Term[]): number[] =>
  terms.filter(({ column, collation }) => column >= 0 && collation === '').map(({ column }) => column);

export const placeOf = (column: number): string => String(column + 1);

/**
 * A query that an ORDER BY can follow, with no subquery around it. Only this form is sure to let the database use
 * indexes.
 */
export function inPlace(select: Select): Sortable {
  const { clauses, columns, traits } = select;
  const expressions = expressionsOf(select);
  return {
    text: withoutOrder(clauses),
    ownTerms: orderTerms(clauses).map((term) => textOf(clauses, term)),
    ownKeys: keysOf(termsOf(select)),
    expressions: columns.map((name, at) => expressions[at] ?? quoteName(name, traits)),
    references: columns.map((_, at) => placeOf(at)),
  };
}

/** The name of a subquery's column where its own may be missing or taken. */
export const numbered = (column: number): string => `rowloom_${column + 1}`;

/** The start of a statement that reads `sql`, with its columns numbered, as `FROM ${from}`. */
export function withNumbers(sql: string, count: number): { start: string; from: string } {
  const names = Array.from({ length: count }, (_, column) => numbered(column));
  return { start: `WITH ${SUBQUERY} (${names.join(', ')}) AS (${sql}) `, from: SUBQUERY };
}

interface Wrapping {
  /** The query as it stands in the brackets. */
  inner: string;
  terms: readonly Term[];
  /** The terms whose keys the subquery returns after its own columns. Any other that is no column stays as written. */
  added: readonly Term[];
  keepsNames: boolean;
}

function wrapped({ clauses, columns, traits }: Select, { inner, terms, added, keepsNames }: Wrapping): Sortable {
  const end = selectList(clauses).at(-1)?.at(-1)?.end ?? 0;
  const keys = added.map(({ key }, at) => `, ${textOf(clauses, key)} AS ${numbered(columns.length + at)}`);
  const sql = inner.slice(0, end) + keys.join('') + inner.slice(end);
  const names = columns.map((name) => quoteName(name, traits));
  const reference = (column: number): string => `${SUBQUERY}.${(keepsNames && names[column]) || numbered(column)}`;
  const { start, from } = keepsNames
    ? { start: '', from: `(${sql}) AS ${SUBQUERY}` }
    : withNumbers(sql, columns.length + added.length);
  const list =
    keepsNames && added.length === 0 ? '*' : names.map((name, at) => `${reference(at)} AS ${name}`).join(', ');
  const outerKey = (term: Term): string => {
    if (term.column >= 0) return reference(term.column) + term.collation;
    if (added.includes(term)) return reference(columns.length + added.indexOf(term));
    // The query's tables have no names out here.
    const isQualified = term.key.length === 3 && term.key[1]?.text === '.';
    return textOf(clauses, isQualified ? term.key.slice(2) : term.key);
  };
  const references = columns.map((_, at) => reference(at));
  return {
    text: `${start}SELECT ${list} FROM ${from}`,
    ownTerms: terms.map((term) => outerKey(term) + term.direction),
    ownKeys: keysOf(terms),
    expressions: references,
    references,
  };
}

/**
 * The ways to make a subquery of `inner`, which is the query with or without its ORDER BY. The database may refuse any.
 * Without `keepsOrder` they leave out the query's own terms.
 */
export function* subqueries(select: Select, inner: string, keepsOrder: boolean): Generator<Sortable> {
  const { clauses, columns } = select;
  const terms = keepsOrder ? termsOf(select) : [];
  const hidden = terms.filter(({ column }) => column < 0);
  // Sort keys that are not columns can be added to the select list, except under DISTINCT, where that would change the
  // rows. A key that uses a column's alias is refused there, so the form without added keys is tried too.
  const canAdd = hidden.length > 0 && selectList(clauses).length > 0 && clauses.distinct !== 'rows';
  // Columns are referred to by name where possible, which stays right if a `*` later gains a column.
  const names = new Set(columns.filter((name) => /^[\p{L}\w ]+$/u.test(name)).map((name) => name.toLowerCase()));
  for (const added of canAdd ? [hidden, []] : [[]]) {
    for (const keepsNames of names.size === columns.length ? [true, false] : [false]) {
      yield wrapped(select, { inner, terms, added, keepsNames });
    }
  }
}
