// Runs an INSERT, UPDATE or DELETE that is meant for one row, and finds out whether the table did as it was told.
// A trigger, a rule, a row policy or ON CONFLICT can have it ignore the statement, or drop another row, with no error.
import type { TableStructure } from '../catalog.js';
import type { ParameterValue, Result, SqlValue } from '../driver.js';
import type { Assignment, PlainWrite } from '../sql/writes.js';
import type { Steps } from '../steps.js';
import type { Traits } from '../traits.js';
import { totalChanges } from './habits.js';

type Bindings = Record<string, ParameterValue>;

export interface RowWrite extends PlainWrite {
  assignments: readonly Assignment[];
  bindings: Bindings;
  /** SQL for the columns to read before and after an UPDATE or DELETE. */
  compared: readonly string[];
}

export interface RowOutcome {
  /** Anything but `stored` must be rolled back. */
  verdict: 'stored' | 'ignored' | 'replacedAnother' | 'severalRows';
  result: Result;
  /** The `compared` columns. `after` is undefined if the WHERE no longer finds the row. */
  before: SqlValue[] | undefined;
  after: SqlValue[] | undefined;
}

export function writeSQL(
  { verb, target, where, returning, assignments }: Omit<RowWrite, 'bindings' | 'compared'>,
  traits: Traits,
  conflict = '',
): string {
  const list = (textOf: (assignment: Assignment) => string): string => assignments.map(textOf).join(', ');
  const values = `(${list(({ columnSQL }) => columnSQL)}) VALUES (${list(({ valueSQL }) => valueSQL)})`;
  const clauses = {
    insert: ['INSERT', conflict, 'INTO', target, assignments.length > 0 ? values : traits.defaultValues],
    update: ['UPDATE', conflict, target, 'SET', list(({ columnSQL, valueSQL }) => `${columnSQL} = ${valueSQL}`), where],
    delete: ['DELETE FROM', target, where],
  };
  return [...clauses[verb], returning && `RETURNING ${returning}`].filter(Boolean).join(' ');
}

/** A query for the rows that an UPDATE or DELETE is about. Two are enough to tell that there are too many. */
export const sameRowsSQL = ({ target, where }: PlainWrite, list: string): string =>
  `SELECT ${list || 1} FROM ${target} ${where} LIMIT 2`;

function* countRows({ target }: PlainWrite, isUncounted: boolean): Steps<number> {
  if (isUncounted) return yield* totalChanges();
  return Number((yield { sql: `SELECT count(*) FROM ${target}` }).rows[0]?.[0]);
}

/** Asks whether the row has an assignment's value, which may be spelled otherwise than the database writes it. */
export function* holdsValue(
  write: RowWrite,
  { columnSQL, valueSQL }: Assignment,
  isParameter: boolean,
  traits: Traits,
): Steps<boolean> {
  // On PostgreSQL the CASE gives a parameter its column's type, and as text even a type without = can be compared.
  const typed = isParameter ? `CASE WHEN true THEN ${valueSQL} ELSE ${columnSQL} END` : valueSQL;
  const sides = traits.infersParameterTypes
    ? [columnSQL, typed].map((sql) => `CAST(${sql} AS text)`)
    : [columnSQL, `(${valueSQL})`];
  const { rows } = yield {
    sql: sameRowsSQL(write, sides.join(` ${traits.sameOrBothNull} `)),
    bindings: write.bindings,
  };
  return Boolean(rows[0]?.[0]);
}

function* comparedRows(write: RowWrite): Steps<SqlValue[][]> {
  if (write.verb === 'insert') return [];
  return (yield { sql: sameRowsSQL(write, write.compared.join(', ')), bindings: write.bindings }).rows;
}

export const isSameValue = (one: SqlValue | undefined, other: SqlValue | undefined): boolean =>
  one instanceof Uint8Array && other instanceof Uint8Array ? Buffer.compare(one, other) === 0 : Object.is(one, other);

export function* writeOneRow(
  write: RowWrite,
  { isView, hasHeirs, replacesRows }: TableStructure,
  traits: Traits,
): Steps<RowOutcome> {
  const { verb, bindings } = write;
  const isUncounted = isView && traits.isEmbedded;
  const isCounted = verb === 'insert' ? isUncounted || hasHeirs || replacesRows : verb === 'update' && replacesRows;
  const count = isCounted ? yield* countRows(write, isUncounted) : 0;
  const [before] = yield* comparedRows(write);
  const result = yield { sql: writeSQL(write, traits), bindings };
  const [after] = yield* comparedRows(write);
  const added = isCounted ? (yield* countRows(write, isUncounted)) - count : undefined;
  const outcome = { result, before, after };
  if (result.changes > 1) return { ...outcome, verdict: 'severalRows' };
  if (result.changes === 1) {
    const isShort = replacesRows && added !== undefined && added < (verb === 'insert' ? 1 : 0);
    return { ...outcome, verdict: isShort ? 'replacedAnother' : 'stored' };
  }
  // A rule or a trigger may have done the work in the statement's place.
  const isAdded = (added ?? 0) > 0;
  const isChanged = before?.some((value, at) => !after || !isSameValue(value, after[at])) ?? false;
  if (verb === 'insert' ? isAdded : isChanged) return { ...outcome, verdict: 'stored' };
  // The statement is run again with OR ABORT, so that a constraint with ON CONFLICT IGNORE throws its real error.
  if (traits.abortOnConflict && verb !== 'delete')
    yield { sql: writeSQL(write, traits, traits.abortOnConflict), bindings };
  return { ...outcome, verdict: 'ignored' };
}
