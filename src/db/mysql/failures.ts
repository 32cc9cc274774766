// What MySQL's and MariaDB's errors mean, by the server's error number.
import type Mysql from 'mysql2';
import { messageOf } from '../../base/errors.js';
import type { ParameterValue } from '../driver.js';
import type { DriverError, Obstacle, Violation } from '../errors.js';
import type { Diagnosis } from '../pool/session.js';

const TIMEOUTS = new Set([1969, 3024, 1317]);
const STORAGE_FAILURES = new Set([1021, 1036, 1114, 1290, 1792, 1836]);
const BAD_VALUES = new Set([1210, 1264, 1265, 1292, 1366, 1367, 1406, 1411, 1525, 3140]);
const DISCONNECTIONS = new Set([1053, 1927, 4031]);
const DEADLOCK = 1213;

export function diagnose(error: unknown, values: readonly ParameterValue[]): Diagnosis {
  const { errno = 0, fatal } = error as Mysql.QueryError;
  const message = messageOf(error);
  if (fatal || DISCONNECTIONS.has(errno)) return { code: 'CONNECTION', message };
  if (TIMEOUTS.has(errno)) return { code: 'LIMIT', message };
  if (STORAGE_FAILURES.has(errno)) return { code: 'STORAGE', message };
  if (BAD_VALUES.has(errno) && values.length > 0) return { code: 'PARAMETER', message };
  return { code: 'SQL', message, undone: errno === DEADLOCK };
}

export const MYSQL_OBSTACLES: Readonly<Record<number, Obstacle>> = {
  1020: 'conflict',
  1205: 'lockTimeout',
  [DEADLOCK]: 'conflict',
};

const VIOLATIONS: Record<number, Violation['kind']> = {
  1048: 'missing',
  1062: 'unique',
  1264: 'range',
  1265: 'type',
  1292: 'type',
  1366: 'type',
  1406: 'long',
  1451: 'inUse',
  1452: 'unknown',
  1644: 'raised',
  3140: 'type',
  3819: 'check',
  4025: 'check',
};

export function mysqlViolation({ errno = 0, message }: DriverError): Violation | undefined {
  const kind = VIOLATIONS[errno];
  if (kind === 'raised') return { kind, evidence: message };
  if (kind === undefined || kind === 'inUse') return kind && { kind };
  // The last match, since a quoted value comes first and may hold anything.
  const named = [
    ...message.matchAll(/(?:FOREIGN KEY|for key|column|constraint) (\(.*?\)|(?:['`][^'`]*['`]\.?)+)/gi),
  ].at(-1)?.[1];
  return { kind, evidence: named?.slice(named.lastIndexOf('.') + 1) };
}
