// All that Rowloom needs of a library that binds SQLite. better-sqlite3.ts and node-sqlite.ts provide it.
import type { SqlValue } from '../driver.js';

/** One column of a statement's result. */
export interface ResultColumn {
  name: string;
  /** The table's column that it shows, or null for an expression. */
  column: string | null;
  /** The declared type of that column. */
  type: string | null;
}

/** A compiled statement. Its values come as one array, or as arguments. */
export interface Prepared<Row = unknown> {
  /** Whether it returns rows. */
  readonly reader: boolean;
  readonly readonly: boolean;
  /** Rows become arrays. By default they are objects. */
  raw(on: boolean): this;
  /** Rows become the value of their first column. */
  pluck(on: boolean): this;
  /** Integers become bigints. */
  safeIntegers(on: boolean): this;
  columns(): ResultColumn[];
  run(...values: unknown[]): { changes: number; lastInsertRowid: number | bigint };
  get(...values: unknown[]): Row | undefined;
  all(...values: unknown[]): Row[];
  iterate(...values: unknown[]): IterableIterator<Row>;
  /** The library's own statement, if this object is only a wrapper around it. */
  unwrap?(): object;
}

/** One open SQLite database. What it throws has SQLite's extended result code where `resultCodeOf` finds it. */
export interface Binding {
  /** The library's own object. */
  readonly handle: unknown;
  /** The absolute path, or null for a database in memory. */
  readonly file: string | null;
  readonly isReadOnly: boolean;
  readonly inTransaction: boolean;
  prepare<Row = unknown>(sql: string): Prepared<Row>;
  exec(script: string): void;
  close(): void;
  /** Opens an empty database in the same build of SQLite. Without this, rows are not packed. */
  openEmpty?(): Binding;
  /** Adds or replaces a deterministic function. A search for words needs this, as does the cache for date functions. */
  defineFunction?(name: string, compute: (...values: SqlValue[]) => unknown): void;
  /** Switches defensive mode, which forbids edits of `sqlite_schema`. A binding without that mode needs none. */
  setDefensive?(on: boolean): void;
}

/** The first column of each row. */
export const firstColumn = <Value>(binding: Binding, sql: string): Value[] =>
  binding.prepare<Value>(sql).pluck(true).all();
