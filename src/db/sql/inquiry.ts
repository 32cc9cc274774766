// What passes between tables/faults.ts, which traces a refusal to its parameters, and each dialect's faults.ts.
import type { SqlValue } from '../driver.js';
import type { DriverError, Violation } from '../errors.js';
import type { Assignment, Write } from './writes.js';

/** A statement as it was sent to the database. */
export interface Sent {
  sql: string;
  bindings: Readonly<Record<string, SqlValue>>;
}

/** One row that a statement writes. A statement that does not show its columns, such as a CALL, has no assignments. */
export interface SentRow extends Sent {
  verb: string;
  table: Write['table'] | undefined;
  assignments: readonly Assignment[];
}

/** A statement's error, with functions that query the database about it once its transaction has been rolled back. */
export interface Inquiry {
  error: DriverError;
  /** The first row of the statement that failed. Undefined if the commit did. */
  failed: SentRow | undefined;
  /** A query's rows, as text. None if it fails, since the user may lack the right to ask. */
  ask(sql: string, parameters?: object): Promise<string[][]>;
  /** The error that a statement gives, if any. */
  errorOf(sql: string, parameters?: object): Promise<DriverError | undefined>;
}

/** How one kind of database is asked for more about its errors. */
export interface Examiner {
  /** `violation` is what the error alone shows. Undefined means that no value is at fault. */
  examine(inquiry: Inquiry, violation: Violation | undefined): Promise<Violation | undefined>;
  /** Each generated column of a table, with its expression. */
  generatedColumns(inquiry: Inquiry, table: Write['table']): Promise<string[][]>;
  /** SQL that gives a row if what is written to `:table` in `:schema` lands in other tables, as with a view. */
  passesRowsOn: string;
}

/** The parameters by which the catalogue's queries name a table. */
export const naming = (table: Write['table'] | undefined): { table: string | null; schema: string | null } => ({
  table: table?.name ?? null,
  schema: table?.schema ?? null,
});

/** The parameters that hold text, with their values. */
export const textsOf = (sent: Sent | undefined): [name: string, text: string][] =>
  Object.entries(sent?.bindings ?? {}).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
