export type Dialect = 'sqlite' | 'postgres' | 'mysql';

/** A value as every database returns it. Times are ISO 8601 text, and a bigint is past 2^53. */
export type SqlValue = string | number | bigint | boolean | Uint8Array | null;

export type ParameterValue = SqlValue | Date;

/** An object for `:name` (keys with or without the colon), or an array for `?`. */
export type SqlParameters = Readonly<Record<string, ParameterValue>> | readonly ParameterValue[];

export type Row = Record<string, SqlValue>;

/** All that one statement produced. Rows are arrays, which are much cheaper than objects. */
export interface Result {
  /** Empty for a statement that returns no rows. The same array for as long as a cached statement keeps its columns. */
  columns: readonly string[];
  rows: SqlValue[][];
  changes: number;
  lastInsertId: number | bigint | null;
  /** The driver's own statement or result object. */
  statement: unknown;
}

/** What a statement needs and gives, learnt without running it. */
export interface Description {
  columns: readonly string[];
  /** Names without the colon, each once. */
  parameters: readonly string[];
}

/** A result read in batches, so that memory stays flat. */
export interface Cursor {
  columns: readonly string[];
  /** The next batch, or an empty one at the end. */
  read(): Promise<SqlValue[][]>;
  /** Frees the statement and its connection. Safe to call twice. */
  close(): Promise<void>;
}
