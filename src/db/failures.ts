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

/** Whether other writers were in the way, so that the same work may well succeed later. */
export function isBusy(error: unknown): boolean {
  const obstacle = obstacleOf(error);
  return obstacle !== undefined && obstacle !== 'readOnly';
}

const OUTAGES: readonly ErrorCode[] = ['NO_DATABASE', 'DRIVER_MISSING', 'CONNECTION', 'STATE', 'ARGUMENT'];

/** Whether the database cannot be used at all, so that the error says nothing about the SQL. */
export const isOutage = (error: unknown): boolean =>
  !(error instanceof RowloomError) || OUTAGES.includes(error.code) || obstacleOf(error) === 'locked';

/** The result of `work`, or undefined once `onRefusal` has heard what is wrong with its SQL. An outage is thrown. */
export function unlessRefused<T>(work: Promise<T>, onRefusal?: (error: RowloomError) => void): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if (isOutage(error)) throw error;
    onRefusal?.(error as RowloomError);
    return undefined;
  });
}

/** The rule that a statement broke, if it broke one. `verb` tells which end of a foreign key it was changing. */
export function violationOf(error: unknown, verb: string = ''): Violation | undefined {
  const inner = driverError(error);
  return sqliteViolation(inner, verb) ?? postgresViolation(inner, verb) ?? mysqlViolation(inner);
}

/** Those of `columns`, which are in lower case, that a violation names, or else that its constraint is named after. */
export function columnsAtFault({ evidence }: Violation, columns: readonly string[]): string[] {
  if (!evidence) return [];
  const text = evidence.toLowerCase().replace(/[^\p{L}\d_]+/gu, ' ');
  const exact = columns.filter((column) => ` ${text} `.includes(` ${column} `));
  if (exact.length > 0) return exact;
  // As in guest_age_check.
  const inName = columns.filter((column) => `_${text.replaceAll(' ', '_')}_`.includes(`_${column}_`));
  return inName.filter((column) => !inName.some((other) => other !== column && other.includes(column)));
}

/** An error's message without the SQL that follows it. */
export const problemOf = (error: RowloomError): string => errorNotes.get(error)?.problem ?? error.message;

/** For any error about one row: the index of the column whose name or value the database quotes, or -1. */
export function quotedColumn(error: RowloomError, columns: readonly string[], row: readonly ParameterValue[]): number {
  const problem = problemOf(error);
  const report = `${problem} ${driverError(error).detail?.split('=')[0] ?? ''}`;
  const spellings = (name: string): string[] => [
    `"${name}"`,
    `'${name}'`,
    `\`${name}\``,
    `(${name})`,
    `.${name}.`,
    `.${name},`,
  ];
  const named = columns.findIndex((name) => spellings(name).some((spelling) => report.includes(spelling)));
  const isQuoted = (value: ParameterValue): boolean =>
    problem.includes(`"${value}"`) || problem.includes(`'${value}'`) || String(value).includes('\0');
  return named >= 0 ? named : row.findIndex(isQuoted);
}
