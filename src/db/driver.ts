import type { Signal } from './cancellation.js';
import type { Traits } from './traits.js';

/** A value as every database returns it. Times are ISO 8601 text, and a bigint is past 2^53. */
export type SqlValue = string | number | bigint | boolean | Uint8Array | null;

/** What can be bound to a parameter. A Date is sent as a time in UTC. */
export type ParameterValue = SqlValue | Date;

/** An object for `:name` (keys with or without the colon), or an array for `?`. On PostgreSQL a value may be an array. */
export type SqlParameters = Readonly<Record<string, ParameterValue>> | readonly ParameterValue[] | object;

/** One row, with a key for each column. */
export type Row = Record<string, SqlValue>;

/** All that one statement produced. Rows are arrays, which are much cheaper than objects. */
export interface Result {
  /** Empty for a statement that returns no rows. The same array for as long as a cached statement keeps its columns. */
  columns: readonly string[];
  rows: SqlValue[][];
  changes: number;
  lastInsertId: number | bigint | null;
  /** The driver's own statement or result object. For a server's rows that came as bytes, a function that makes it. */
  statement: unknown;
}

/** What a statement needs and gives, learnt without running it. */
export interface Description {
  columns: readonly string[];
  /** Names without the colon, each once. */
  parameters: readonly string[];
}

/** What a column of a result holds, where its values do not show that. */
export interface ResultType {
  /** `time` is a day, a time of day or both. Only SQLite has `unknown`, as for an expression. */
  kind: 'time' | 'decimal' | 'float' | 'other' | 'unknown';
  /** The places of a decimal, where they are fixed. */
  scale?: number | undefined;
}

/** A description that can also give the columns' types. `types` is a function because few callers need them. */
export interface TypedDescription extends Description {
  types(): ResultType[];
}

/** A result read in batches, so that memory stays flat. */
export interface Cursor {
  columns: readonly string[];
  /** The next batch, or an empty one at the end. */
  read(): Promise<SqlValue[][]>;
  /** Frees the statement and its connection. Safe to call twice. */
  close(): Promise<void>;
}

/** What a statement did to the database. */
export interface RunResult {
  /** Rows inserted, updated or deleted. */
  changes: number;
  /**
   * The key of the row that an INSERT added. Null after any other statement, and when an upsert updated a row instead.
   * - SQLite: the last rowid. Null for a table WITHOUT ROWID.
   * - PostgreSQL: the last value of a one-column integer primary key, or the highest after INSERT … SELECT. Null for a
   *   table that has rules or row security or that the user cannot read, and for an upsert into a partitioned table.
   * - MySQL: the first value of the AUTO_INCREMENT column. Null after INSERT … RETURNING.
   */
  lastInsertId: number | bigint | null;
}

/** What one `Connection` allows. Several with different rules may share a driver. */
export interface Rules {
  readOnly: boolean;
  statementTimeoutMs: number | undefined;
  /** @internal Whether a server's transactions are SERIALIZABLE, as SQLite's always are. */
  isSerializable?: boolean;
  /** @internal Stops statements on a server. */
  signal?: Signal | undefined;
  /** @internal What holds for the length of a transaction, or of a nested one. */
  modes?: readonly Mode[];
  /**
   * @internal On MySQL: the name of a lock that is taken before a transaction and released after it. It goes into SQL
   * unquoted, so it may have only letters and digits.
   */
  turn?: string;
}

/**
 * What a transaction may ask of MySQL, where the session's settings decide it. The other databases take no notice.
 * - `strict`: a value that does not fit its column is refused, and not cut.
 * - `keepsZeroIds`: 0 in an auto-numbered column is stored, and does not ask for a number.
 * - `ignoresForeignKeys`: no foreign key is checked, and none cascades.
 */
export type Mode = 'strict' | 'keepsZeroIds' | 'ignoresForeignKeys';

/** Somewhere that statements run: a database as a whole, or one open transaction. */
export interface Executor {
  resultAsync(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Result>;
  execAsync(script: string, rules: Rules): Promise<void>;
  describe(sql: string, rules: Rules): Promise<TypedDescription>;
  cursor(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Cursor>;
  /** Starts a transaction, or a savepoint inside one. */
  begin(rules: Rules): Promise<Transaction>;
  /** Something to wait for before `sql` (or a transaction, without it) may start. */
  obstacle?(sql?: string): Promise<void> | undefined;
}

export interface Transaction extends Executor {
  commit(): Promise<void>;
  /** Never fails, and may follow a failed commit. */
  rollback(): Promise<void>;
}

export interface Driver extends Executor {
  readonly traits: Traits;
  readonly name: string;
  readonly file: string | null;
  readonly handle: unknown;
  /** Whether each transaction gets a connection of its own. Otherwise other callers wait for it to end. */
  readonly isPool: boolean;
  close(): Promise<void>;
}
