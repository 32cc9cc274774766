// What an error from any database means. Code outside db/ asks here, and never reads a driver's code or a message.
// The drivers' codes do not overlap, so the caller need not know which database an error came from.
import { type ErrorCode, RowloomError } from '../base/errors.js';
import type { ParameterValue } from './driver.js';
import { driverError, errorNotes, type Obstacle, type Violation } from './errors.js';
import { MYSQL_OBSTACLES, mysqlViolation } from './mysql/failures.js';
import { POSTGRES_OBSTACLES, postgresViolation } from './postgres/failures.js';
import { sqliteObstacle, sqliteViolation } from './sqlite/failures.js';

export function obstacleOf(error: unknown): Obstacle | undefined {
  const inner = driverError(error);
  const own = errorNotes.get(inner)?.obstacle;
  return own ?? sqliteObstacle(inner) ?? POSTGRES_OBSTACLES[String(inner.code)] ?? MYSQL_OBSTACLES[inner.errno ?? 0];
}

/** Whether the error came from a lock or a conflict with another writer, so that the same work may succeed later. */
export function isBusy(error: unknown): boolean {
  const obstacle = obstacleOf(error);
  return obstacle !== undefined && obstacle !== 'readOnly';
}

const OUTAGES: readonly ErrorCode[] = ['NO_DATABASE', 'DRIVER_MISSING', 'CONNECTION', 'STATE', 'ARGUMENT'];

/** Whether the database cannot be used at all, so that the error says nothing about the SQL. */
export const isOutage = (error: unknown): boolean =>
  !(error instanceof RowloomError) || OUTAGES.includes(error.code) || obstacleOf(error) === 'locked';

/**
 * The result of `work`. If the database refuses its SQL, `onRefusal` gets the error and the result is undefined. An
 * outage is thrown.
 */
export function unlessRefused<T>(work: Promise<T>, onRefusal?: (error: RowloomError) => void): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (isOutage(error)) throw error;
    onRefusal?.(error as RowloomError);
    return undefined;
  });
}

/** The rule that a statement broke, if the error alone shows that it broke one. tables/faults.ts finds out more. */
export function violationOf(error: unknown): Violation | undefined {
  const inner = driverError(error);
  return sqliteViolation(inner) ?? postgresViolation(inner) ?? mysqlViolation(inner);
}

/** An error's message without the SQL that follows it. */
export const problemOf = (error: RowloomError): string => errorNotes.get(error)?.problem ?? error.message;

/**
 * The index of the name that `report` quotes last, or -1. The last is taken because messages quote the value before the
 * column, and a value may look like a name.
 */
function lastQuoted(report: string, names: readonly string[]): number {
  const places = names.map((name) => {
    const spellings = [`"${name}"`, `'${name}'`, `\`${name}\``, `(${name})`, `.${name}'`];
    return Math.max(...spellings.map((spelling) => report.lastIndexOf(spelling)));
  });
  const last = Math.max(0, ...places);
  return places.indexOf(last);
}

/** For any error about one row: the index of the column whose name or value the database quotes, or -1. */
export function quotedColumn(error: RowloomError, columns: readonly string[], row: readonly ParameterValue[]): number {
  const problem = problemOf(error);
  const names = columns.map((name) => name.toLowerCase());
  const stated = violationOf(error)?.columns?.map((name) => name.toLowerCase());
  const report = `${problem} ${driverError(error).detail?.split('=')[0] ?? ''}`.toLowerCase();
  const named = stated ? names.findIndex((name) => stated.includes(name)) : lastQuoted(report, names);
  const isQuoted = (value: ParameterValue): boolean =>
    problem.includes(`"${value}"`) || problem.includes(`'${value}'`) || String(value).includes('\0');
  return named >= 0 ? named : row.findIndex((value) => value !== null && isQuoted(value));
}
