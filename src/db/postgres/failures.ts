// What PostgreSQL's errors mean, by their SQLSTATE.
import type Pg from 'pg';
import { codeOf, messageOf } from '../../base/errors.js';
import type { ParameterValue } from '../driver.js';
import type { DriverError, Obstacle, Violation } from '../errors.js';
import { dataException, ONE_STATEMENT } from '../errors.js';
import type { Diagnosis } from '../pool/session.js';

/** A negative LIMIT or OFFSET, a bad regular expression, and a LIKE pattern that ends in its escape. */
const BAD_OPERANDS = new Set(['2201W', '2201X', '2201B', '22025']);
/** A read-only transaction, a full disk and a failing one. */
const STORAGE_FAILURES = new Set(['25006', '53100', '58030']);

/**
 * Whether the error came from a RAISE. `routine` names the function in the server's source that reported the error, and
 * is never translated.
 */
const isRaised = ({ routine }: DriverError): boolean => routine === 'exec_stmt_raise';

function blamesValue(error: Pg.DatabaseError, values: readonly ParameterValue[]): boolean {
  // A position points at a literal in the SQL.
  if (values.length === 0 || !error.code?.startsWith('22') || error.position) return false;
  if (BAD_OPERANDS.has(error.code) || /\$\d/.test(error.where ?? '')) return true;
  return values.some((value) => typeof value === 'string' && error.message.endsWith(`"${value}"`));
}

export function diagnose(error: unknown, values: readonly ParameterValue[]): Diagnosis {
  const state = codeOf(error) ?? '';
  const { hint, severity } = error as Pg.DatabaseError;
  const message = messageOf(error) + (hint ? `. ${hint}` : '');
  // A RAISE may set any SQLSTATE, so its state says nothing about the connection.
  if (isRaised(error as DriverError) && /^(?:57P|E|25P02)/.test(state)) return { code: 'SQL', message };
  if (state.startsWith('57P') || severity === 'FATAL' || /^E[A-Z]+$/.test(state))
    return { code: 'CONNECTION', message };
  if (isCancelled(error)) return { code: 'LIMIT', message };
  if (state === '25P02') return { code: 'STATE', message };
  if (STORAGE_FAILURES.has(state)) return { code: 'STORAGE', message };
  if (blamesValue(error as Pg.DatabaseError, values)) return { code: 'PARAMETER', message };
  if (state === '42P18') return { code: 'SQL', message: `${message}. Give it a type, as in CAST(:name AS text)` };
  return { code: 'SQL', message: message.includes('multiple commands') ? ONE_STATEMENT : message };
}

/** Whether the server is about to close the connection. */
export const isFatal = (error: unknown): boolean =>
  (error as Pg.DatabaseError | undefined)?.severity === 'FATAL' || (codeOf(error)?.startsWith('57P') ?? false);

/** Whether the statement was cancelled, by a time limit or by a cancel request. */
export const isCancelled = (error: unknown): boolean => codeOf(error) === '57014';

/** Whether the server sent this error. Any other is the socket's or the driver's. */
export const isFromServer = (error: unknown): boolean => (error as Pg.DatabaseError).severity !== undefined;

/** Whether the server will send nothing more after this error, not even ReadyForQuery. */
export const endsConversation = (error: unknown): boolean => isFatal(error) || !isFromServer(error);

/** Whether a named statement could not start because its columns have changed, or because it has been deallocated. */
export function isStale(error: unknown): boolean {
  const { routine, where } = error as DriverError;
  return !where && (routine === 'RevalidateCachedQuery' || codeOf(error) === '26000');
}

export const POSTGRES_OBSTACLES: Readonly<Record<string, Obstacle>> = {
  '25006': 'readOnly',
  '40001': 'conflict',
  '40P01': 'conflict',
  '42501': 'readOnly',
  '55P03': 'lockTimeout',
};

/** The parameter that the server could not read, such as `$2`. Its number is the last in the error's context. */
export function unreadParameter({ where = '' }: DriverError): string | undefined {
  // The words differ by language, Spanish has no dollar sign, and a NULL has no value after it.
  const [, withValue, alone] = /(\d+)\D* = '\.\.\.'$|\$(\d+)[^\d="«»]*$/.exec(where.slice(-80)) ?? [];
  const number = withValue ?? alone;
  return number && `$${number}`;
}

const VIOLATIONS: Readonly<Record<string, Violation['kind']>> = {
  '23001': 'inUse',
  '23502': 'missing',
  '23505': 'unique',
  '23P01': 'unique',
  '44000': 'check',
  '54000': 'long',
};

/** A view's CHECK OPTION or a table's policy. The error has no field for the name of either. */
export const isRowCondition = ({ routine }: DriverError): boolean => routine === 'ExecWithCheckOptions';

const LAST_QUOTED = /["«»„“]\s?([^"«»„“”]+?)\s?["«»“”][^"«»„“”]*$/;

/**
 * Matches the name of a condition, such as check_violation. A RAISE with no message gets that, or its SQLSTATE, as its
 * message.
 */
const CONDITION =
  /^(?:invalid_[a-z_]+|[a-z_]+_(?:violation|exception|privilege|out_of_range|zero|found|truncation|overflow|supported))$/;

function kindOf(error: DriverError, state: string): Violation['kind'] | undefined {
  const { detail = '', position } = error;
  if (state === '23503') {
    if (/is not present in table "[^"]*"\.$/.test(detail)) return 'unknown';
    return /is still referenced from table "[^"]*"\.$/.test(detail) ? 'inUse' : 'reference';
  }
  // Otherwise this state is a missing right, which is the site's fault.
  if (state === '42501') return isRowCondition(error) ? 'policy' : undefined;
  const kind = VIOLATIONS[state] ?? (state.startsWith('23') ? 'check' : undefined);
  // A position points at a literal in the SQL.
  if (kind || position) return kind;
  // Some types call a bad value a syntax error, an internal error, or the name of something that is not there.
  return dataException(state) ?? (/^(?:42|3F|0A|XX000)/.test(state) && unreadParameter(error) ? 'type' : undefined);
}

export function postgresViolation(error: DriverError): Violation | undefined {
  const { message, column, constraint, schema } = error;
  const state = String(error.code);
  const columns = column ? [column] : undefined;
  // A failed ASSERT is not an author's message for the visitor. It is a fault of the site.
  const isFromRaise = isRaised(error) || state === 'P0001';
  const hasDefaultMessage = message === state || CONDITION.test(message);
  if (isFromRaise && !hasDefaultMessage) return { kind: 'raised', text: message, columns };
  const kind = kindOf(error, state) ?? (isFromRaise ? 'check' : undefined);
  const name = isRowCondition(error) ? LAST_QUOTED.exec(message)?.[1] : error.table;
  return kind && { kind, table: name === undefined ? undefined : { name, schema }, constraint, columns };
}
