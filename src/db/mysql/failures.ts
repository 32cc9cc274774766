// What MySQL's and MariaDB's errors mean, by the server's error number.
import type Mysql from 'mysql2';
import { messageOf } from '../../base/errors.js';
import type { ParameterValue } from '../driver.js';
import { type DriverError, dataException, type Obstacle, type Violation } from '../errors.js';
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

const NUMBERS: Partial<Record<Violation['kind'], readonly number[]>> = {
  unique: [1022, 1062, 1169, 1586, 1761, 1762, 1859],
  missing: [1048, 1263, 1364, 1423],
  unknown: [1216, 1452],
  inUse: [1217, 1451],
  check: [1369, 1526, 1591, 1748, 3819, 4025],
  long: [1118, 1406],
  range: [1264, 1690],
  type: [1265, 1292, 1366, 1411, 1416, 1525, 3751, 4037, 4038, 4040],
  characters: [1300, 1977, 3854, 3988],
};
const VIOLATIONS = new Map(
  Object.entries(NUMBERS).flatMap(([kind, numbers]) => numbers.map((errno) => [errno, kind as Violation['kind']])),
);

/** For these numbers, the server's own message quotes a name or a value in every language. */
const ALWAYS_QUOTING = new Set([1048, 1062, 1264, 1265, 1292, 1364, 1366, 1369, 1406, 1690, 3819, 4025]);
/** The classes of SQLSTATE that the servers use. */
const SERVER_STATES = /^(?:0[0-278AKLPZ]|2[0-58F]|3[5D]|4[024]|70|HY|OP|S[R01]|XA)/;

/**
 * Whether the error came from a SIGNAL in the user's SQL. A SIGNAL may set any number and state, and nothing else marks
 * it, so this recognises only the combinations that the server itself never sends.
 */
function isSignal({ errno = 0, sqlState = '', message }: DriverError): boolean {
  if (errno === 1643 || errno === 1644 || !SERVER_STATES.test(sqlState)) return true;
  if (ALWAYS_QUOTING.has(errno)) return !/['`].*['`]/s.test(message);
  // Below 1000 the servers report trouble with files, and from 9000 proxies report theirs.
  if (errno < 1000) return sqlState !== 'HY000';
  return errno <= 1003 || (errno >= 5000 && errno < 6000) || errno >= 10_000;
}

/**
 * By error number, a pattern for the names in its message. Translations keep the order of the names and their quotes.
 */
const NAMES: Readonly<Record<number, RegExp>> = {
  1062: /'(?:(?<table>[^'.]*)\.)?(?<constraint>[^']*)'[^']*$/,
  1369: /['`](?<schema>[^'`.]*)`?\.`?(?<table>[^'`]*)['`]/,
  1452: /`(?<schema>[^`]*)`\.`(?<table>[^`]*)`, CONSTRAINT `(?<constraint>[^`]*)`/,
  3819: /'(?<constraint>[^']*)'[^']*$/,
  4025: /`(?<constraint>[^`]*)`.*`(?<schema>[^`]*)`\.`(?<table>[^`]*)`/,
};
/** How MariaDB names the column that a value does not fit: schema, table and column. */
const FULL_COLUMN = /`(?<schema>[^`]*)`\.`(?<table>[^`]*)`\.`(?<column>[^`]*)` [^'`]*$/;

export function mysqlViolation(error: DriverError): Violation | undefined {
  const { errno = 0, sqlState, message } = error;
  // Errors of the socket and of the driver have no state.
  if (!sqlState) return undefined;
  if (isSignal(error)) return { kind: 'raised', text: message };
  const isUnencodable = errno === 1366 && /\bstring\b.*\\x[\dA-F]{2}/s.test(message);
  const kind = isUnencodable ? 'characters' : (VIOLATIONS.get(errno) ?? dataException(sqlState));
  const { schema, table, constraint, column } = (NAMES[errno] ?? FULL_COLUMN).exec(message)?.groups ?? {};
  return (
    kind && {
      kind,
      table: table ? { name: table, schema } : undefined,
      constraint,
      columns: column ? [column] : undefined,
    }
  );
}
