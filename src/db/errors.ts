import { type ErrorCode, messageOf, RowloomError } from '../base/errors.js';

/** A value that a constraint, a column's type, a policy or a trigger refused. */
export interface Violation {
  /** `reference` is a foreign key where the database does not say which end failed: `unknown` or `inUse`. */
  kind:
    | ('unique' | 'missing' | 'check' | 'policy' | 'raised')
    | ('unknown' | 'inUse' | 'reference')
    | ('long' | 'range' | 'type' | 'characters');
  /** For `raised`, the author's own message. */
  text?: string | undefined;
  /** The table or view whose rule it is. A trigger may have written to another than the statement did. */
  table?: { name: string; schema?: string | undefined } | undefined;
  constraint?: string | undefined;
  /** The columns that the rule reads. */
  columns?: readonly string[] | undefined;
  /** The parameters at fault, where those are known and the columns are not. */
  parameters?: readonly string[] | undefined;
}

const DATA_EXCEPTIONS: Readonly<Record<string, Violation['kind']>> = {
  '22001': 'long',
  '22003': 'range',
  '22008': 'range',
  '22015': 'range',
  '22021': 'characters',
  '22P05': 'characters',
};

/** What a SQLSTATE says of a value, if it is of the standard's class 22, "data exception". */
export const dataException = (state: string): Violation['kind'] | undefined =>
  state.startsWith('22') ? (DATA_EXCEPTIONS[state] ?? 'type') : undefined;

/**
 * Why a statement that is sound could not run:
 * - `locked`: another process has the SQLite file locked.
 * - `claimed`: another connection of this process has a transaction open on it.
 * - `lockTimeout`: a server gave up waiting for a lock.
 * - `conflict`: a deadlock or a serialization failure rolled the transaction back.
 * - `readOnly`: the file, the session, the role or the connection may not write.
 */
export type Obstacle = 'locked' | 'claimed' | 'lockTimeout' | 'conflict' | 'readOnly';

/** The fields of the drivers' errors. Each dialect's failures.ts reads its own. */
export interface DriverError {
  message: string;
  code?: unknown;
  errcode?: number;
  errno?: number;
  sqlState?: string;
  column?: string;
  constraint?: string;
  dataType?: string;
  detail?: string;
  position?: unknown;
  routine?: string;
  schema?: string;
  where?: string;
  table?: string;
}

/** What is known of an error that Rowloom made, apart from its message. */
export const errorNotes = new WeakMap<object, { problem?: string; obstacle?: Obstacle }>();

/** Records which obstacle an error of Rowloom's own stands for, since there is no driver's code to tell that by. */
export function asObstacle(obstacle: Obstacle, error: RowloomError): RowloomError {
  errorNotes.set(error, { ...errorNotes.get(error), obstacle });
  return error;
}

/** What the driver threw, which Rowloom's errors keep as their cause. */
export function driverError(error: unknown): DriverError {
  let inner = error;
  while (inner instanceof Error && inner.cause instanceof Error) inner = inner.cause;
  return inner instanceof Error ? inner : { message: messageOf(inner) };
}

const SHOWN_CHARACTERS = 400;

/** An error that ends with the statement at fault. Values are never shown, since they are bound apart. */
export function statementError(code: ErrorCode, problem: string, sql: string, cause?: unknown): RowloomError {
  const text = sql.trim();
  const shown = text.slice(0, SHOWN_CHARACTERS).replace(/\s+/g, ' ') + (text.length > SHOWN_CHARACTERS ? '…' : '');
  const sentence = problem.endsWith('.') || problem.endsWith('?') ? problem : `${problem}.`;
  const error = new RowloomError(code, shown ? `${sentence}\nIn the SQL: ${shown}` : sentence, { cause });
  errorNotes.set(error, { problem: sentence });
  return error;
}

export const ONE_STATEMENT =
  'The SQL holds more than one statement. Run them one by one, or with exec() or execAsync()';

export function closedError(name: string): RowloomError {
  return new RowloomError('STATE', `The connection to ${name} is closed. Call connect() for a new one.`);
}

export function undoneError(name: string): RowloomError {
  const advice = 'To carry on after a failure, run the step that may fail in a nested transaction.';
  return new RowloomError('STATE', `The transaction on ${name} was ended by an earlier statement. ${advice}`);
}
