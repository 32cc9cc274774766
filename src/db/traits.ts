/** The kind of a database. `mysql` covers MariaDB. */
export type Dialect = 'sqlite' | 'postgres' | 'mysql';

export const DIALECTS: readonly Dialect[] = ['sqlite', 'postgres', 'mysql'];

/** The SQL that goes around a user's migration files. */
export interface MigrationTraits {
  /** Undefined where writers take turns anyway. */
  lock: MigrationLock | undefined;
  /** A query whose one value is a script, which puts the session's settings back as they are now. */
  saveSettings: string;
  /** Undoes whatever a statement that failed has left open. */
  recover: string;
  /** A query for the schema in which the name `:table` is found now, where a script can change that. */
  schemaOfTable: string | undefined;
  /** A query for the names of the tables whose changes no rollback undoes. */
  tablesWithoutUndo: string | undefined;
  /** What follows CREATE TABLE so that the table has transactions, and holds any text. */
  tableOptions: string;
  /**
   * Set where DROP TABLE acts on the rows that refer to the table, unless foreign keys were switched off before the
   * transaction began.
   */
  foreignKeys: ForeignKeySwitch | undefined;
}

interface MigrationLock {
  /** The first statements of the transaction that takes the lock. */
  opening: string | undefined;
  /** A query that takes it without waiting, and says whether it did. */
  take: string;
  /** A query that says whether anyone has it. */
  isTaken: string;
  /** The statement that releases the lock. Undefined where the end of the transaction does that. */
  release: string | undefined;
  /**
   * For a lock that ends with its transaction: a script that commits but keeps the lock, and one that releases it
   * later.
   */
  outliving: { keep: string; release: string } | undefined;
  /** What the session runs next, once its transaction has ended. */
  afterTransaction: string;
}

export interface ForeignKeySwitch {
  off: string;
  isOn: string;
  /** A query for the names of the tables that have foreign keys. */
  tables: string;
  /** A query for each table in which rows of `:table` refer to a missing row, with the number of those rows. */
  orphans: string;
}

/** What databases differ in. Code outside db/ asks for one of these, and not for a dialect's name. */
export interface Traits {
  dialect: Dialect;
  /** It runs inside this process: a statement blocks until it ends, costs no round trip, and writers take turns. */
  isEmbedded: boolean;
  /** SQL that waits for a lock on `:name`. Without `release`, the transaction's end releases it. */
  namedLock: { take: string; release?: string } | undefined;
  migrations: MigrationTraits;

  /** Any column can hold any value, and text is compared with a number as it is: `'5'` is greater than any number. */
  hasLooseTypes: boolean;
  /** A parameter that is sent as text takes the type that the SQL needs there. */
  infersParameterTypes: boolean;
  /** Where a number is needed, `'1x'` is 1 and `'x'` is 0. */
  readsAnyTextAsNumber: boolean;
  /** A time or a 32-bit float, as a query returns it, equals the stored value when it is sent back. */
  roundTripsValues: boolean;
  /** An ISO 8601 time as a parameter. One without a zone is UTC, whatever zone the server is set to. */
  spellTime(iso: string): string;

  /** Creating or dropping a table is part of a transaction. Otherwise it commits the transaction. */
  canUndoDDL: boolean;
  /** INSERT and UPDATE can return the row that they wrote. Otherwise only a new row's number can be had. */
  hasReturning: boolean;
  /** The schema that the catalogue leaves out of a table's name. */
  defaultSchema: string | undefined;
  /** Columns that every table has, so that no other can take their names. */
  systemColumns: readonly string[];
  /** The system columns by which the rows of a table without a key can be ordered. */
  rowAddress: readonly string[];

  /** NULL sorts after every value, and not before. */
  nullIsGreatest: boolean;
  /** `indexed` where an index still serves an ORDER BY with NULLS LAST. */
  nullsLast: 'indexed' | 'unindexed' | 'unsupported';
  /** Some types, such as json, cannot be sorted. */
  hasUnorderedTypes: boolean;
  /** The most terms that are worth adding to an ORDER BY. */
  mostSortKeys: number;
  /** A subquery in FROM keeps its ORDER BY, and may have two columns of one name. */
  hasFaithfulSubqueries: boolean;

  /** What encloses a name. */
  nameQuote: string;
  /** What follows the name of a CTE so that, like a view, it is optimised with the query however often that reads it. */
  inlinesCommonTable: string;
  /** The type to CAST to for text. */
  textType: string;
  /** The operator for = that also takes two NULLs for equal. */
  sameOrBothNull: string;
  /** What follows `INSERT INTO t` for a row of defaults. */
  defaultValues: string;
  /**
   * What follows INSERT or UPDATE so that a broken constraint is an error, whatever the table's ON CONFLICT clause
   * says.
   */
  abortOnConflict: string | undefined;
  /** What follows a SELECT to keep other transactions from changing its rows. */
  locksRows: string;
  /** What follows a SELECT so that it sees the rows that a write would, and not those of the transaction's start. */
  readsLatestRows: string;
  /** What goes around a list of values to make one value of them, which equals only the same list. */
  listAsValue: readonly [open: string, close: string];
  /** What a SELECT without a table needs before its WHERE. */
  fromNothing: string;
  /** What goes around bytes to give their hexadecimal digits, in lower case, and around such digits to give the bytes. */
  hexadecimal: Record<'write' | 'read', readonly [open: string, close: string]>;
}

/** A name as SQL, quoted so that it can be nothing else. */
export const quoteName = (name: string, { nameQuote }: Traits): string =>
  nameQuote + name.replaceAll(nameQuote, nameQuote + nameQuote) + nameQuote;
