// What a database says about itself: its tables, their columns and their keys, in one shape on every database.
// The SQL is in each dialect's own catalog.ts.

import { grouped } from '../base/groups.js';
import type { Connection } from './connection.js';
import type { SqlValue } from './driver.js';
import { MYSQL_CATALOG } from './mysql/catalog.js';
import { POSTGRES_CATALOG } from './postgres/catalog.js';
import type { ValueType } from './sql/value-types.js';
import { SQLITE_CATALOG } from './sqlite/catalog.js';
import { conflictClauses } from './sqlite/conflicts.js';
import { runSteps, runStepsAsync, type Steps } from './steps.js';
import type { Dialect } from './traits.js';
import { readUnit, type Unit } from './units.js';
import { catalogText as text } from './values.js';

/** Names a table or view. */
export interface TableName {
  name: string;
  /** Set only where the bare name would not find the table. */
  schema?: string | undefined;
}

/** A table or view, as `listTables` gives it. */
export interface ListedTable extends TableName {
  isView: boolean;
}

/** One column of a table or view. */
export interface CatalogColumn {
  name: string;
  /** As the database words it, in lower case up to any bracket: `varchar(40)`. SQLite allows none, which is ''. */
  type: string;
  holds: ValueType;
  /** The unit of a column of numbers that were loaded as amounts or percentages. */
  unit?: Unit;
  notNull: boolean;
  /** As SQL, so text has its quotes. */
  default: string | undefined;
  /** Computed from other columns, so it cannot be written. */
  isGenerated: boolean;
  /** The database numbers a new row that gives no value. */
  isAutoNumbered: boolean;
  /** What this user may do with it. */
  rights: Record<'select' | 'insert' | 'update', boolean>;
}

/** `columns` refer to `targetColumns` of `target`, in the same order. */
export interface ForeignKey {
  columns: string[];
  target: TableName;
  targetColumns: string[];
}

/**
 * A foreign key, with the table that has it, and what happens to that table's row when the row it refers to is deleted.
 */
export interface Reference extends ForeignKey {
  table: TableName;
  /** Undefined where the catalogue keeps it from this user. */
  onDelete: 'cascade' | 'set null' | 'set default' | 'refuse' | undefined;
  /** Those of `columns` that `set null` or `set default` changes. */
  setColumns: string[];
  /**
   * Which rows a cascade has surely deleted when this key is checked: all, only the one that the statement names, or
   * none. Any other row that it would delete may still stop it, depending on the order in which the database works.
   */
  goneWhenChecked: 'all' | 'named' | 'none';
}

/** The columns and keys of a table or view. */
export interface TableStructure {
  columns: CatalogColumn[];
  /** Empty if there is none. */
  primaryKey: string[];
  /** The primary key first, then each unique index that is on plain columns and covers every row. */
  uniqueKeys: string[][];
  /** In the order of their first columns. */
  foreignKeys: ForeignKey[];
  /** Whether SQLite's `rowid` identifies a row. */
  hasRowid: boolean;
  isView: boolean;
  /** Whether other tables inherit from it, to which a rule or a trigger may send its new rows. */
  hasHeirs: boolean;
  /** False only where the catalogue says that this user may not. */
  mayDelete: boolean;
  /** Whether a row that repeats a key replaces the other row, as under SQLite's ON CONFLICT REPLACE. */
  replacesRows: boolean;
}

/**
 * How one database answers questions about itself. Each query gives the same columns on every database.
 * Those about one table take `:table` and `:schema`, which is NULL for a table that its bare name finds.
 */
interface CatalogQueries {
  /** Schema (NULL if the bare name finds it), name, and whether it is a view. The database's own are left out. */
  tables: string;
  /** Of one table, in order: name, type, NOT NULL, default, is generated, is auto-numbered, rights, facts of the type, comment. */
  columns: string;
  typeOf(type: string, facts: string): ValueType;
  /** Of one table, a row for each column of each unique key: key, is primary, column (NULL for an expression). */
  uniqueKeys: string;
  /** Of one table, a row for each column of each foreign key: key, column, and the target's schema, table and column. */
  foreignKeys: string;
  /**
   * As `foreignKeys`, but for all tables. Further columns: the referring table's schema and name, `onDelete`, whether
   * the delete sets this column, and `goneWhenChecked`.
   */
  references: string;
  /** Schema and name of each table that has a trigger or a rule of the user's own, for any event. */
  triggered: string;
  /** Every name that a new table, view or index could not take. */
  takenNames: string;
  /**
   * Of one table: whether it has a rowid, is a view, has tables that inherit from it, and lets this user delete rows.
   * On SQLite, also its CREATE TABLE.
   */
  nature: string;
}

type Rows = SqlValue[][];

const CATALOGS: Record<Dialect, CatalogQueries> = {
  sqlite: SQLITE_CATALOG,
  postgres: POSTGRES_CATALOG,
  mysql: MYSQL_CATALOG,
};

const optionalText = (value: SqlValue | undefined): string | undefined => (value === null ? undefined : text(value));

/** The rows that share a first column, which names a key. */
const byKey = (rows: Rows): Rows[] => [...grouped(rows, ([key]) => text(key)).values()];

function columnOf(row: SqlValue[], dialect: Dialect): CatalogColumn {
  const [name, written, notNull, fallback, isGenerated, isAutoNumbered, rights, facts, comment] = row;
  const unit = readUnit(text(comment));
  // What follows the bracket may be the choices of an enum, whose case matters.
  const type = text(written).replace(/^[^(]*/, (word) => word.toLowerCase());
  const may = (right: string): boolean => text(rights).includes(right);
  return {
    name: text(name),
    type,
    holds: CATALOGS[dialect].typeOf(type, text(facts)),
    ...(unit && { unit }),
    notNull: Boolean(notNull),
    default: /^null$/i.test(text(fallback)) ? undefined : optionalText(fallback),
    isGenerated: Boolean(isGenerated),
    isAutoNumbered: Boolean(isAutoNumbered),
    rights: { select: may('select'), insert: may('insert'), update: may('update') },
  };
}

const tableNameOf = ([schema, name]: SqlValue[]): TableName => ({ name: text(name), schema: optionalText(schema) });

/** Groups the rows by foreign key, and leaves out keys to columns that do not exist, which SQLite allows. */
const wholeKeys = (rows: Rows): Rows[] => byKey(rows).filter((key) => key.every((row) => row[4] !== null));

function foreignKeyOf(rows: Rows): ForeignKey {
  return {
    columns: rows.map((row) => text(row[1])),
    target: tableNameOf((rows[0] as SqlValue[]).slice(2)),
    targetColumns: rows.map((row) => text(row[4])),
  };
}

function structureOf(
  [columnRows = [], uniqueRows = [], foreignRows = [], nature = []]: Rows[],
  dialect: Dialect,
): TableStructure {
  const columns = columnRows.map((row) => columnOf(row, dialect));
  const [hasRowid, isView, hasHeirs, mayDelete, definition] = nature[0] ?? [];
  const unique = byKey(uniqueRows).filter((key) => key.every(([, , column]) => column !== null));
  const primary = unique.filter((key) => key[0]?.[1]);
  const names = (key: Rows): string[] => key.map(([, , column]) => text(column));
  const position = (key: ForeignKey): number => columns.findIndex(({ name }) => name === key.columns[0]);
  return {
    columns,
    primaryKey: primary.flatMap(names),
    uniqueKeys: [...new Set([...primary, ...unique])].map(names),
    foreignKeys: wholeKeys(foreignRows)
      .map(foreignKeyOf)
      .sort((one, other) => position(one) - position(other)),
    hasRowid: Boolean(hasRowid),
    isView: Boolean(isView),
    hasHeirs: Boolean(hasHeirs),
    mayDelete: Boolean(mayDelete),
    replacesRows: conflictClauses(text(definition)).replaces,
  };
}

/** The user's tables and views, by schema and name. On PostgreSQL, those of every schema that the user may read. */
export async function listTables(db: Connection): Promise<ListedTable[]> {
  const { rows } = await db.resultAsync(CATALOGS[db.dialect].tables);
  const { compare } = new Intl.Collator('en', { numeric: true });
  return rows
    .map((row) => ({ ...tableNameOf(row), isView: Boolean(row[2]) }))
    .sort((one, other) => compare(one.schema ?? '', other.schema ?? '') || compare(one.name, other.name));
}

/** The foreign keys of all tables. MySQL leaves out those of a table on which the user has no right. */
export async function listReferences(db: Connection): Promise<Reference[]> {
  const { rows } = await db.resultAsync(CATALOGS[db.dialect].references);
  return wholeKeys(rows).map((key) => {
    const own = (key[0] as SqlValue[]).slice(5);
    return {
      ...foreignKeyOf(key),
      table: tableNameOf(own),
      onDelete: optionalText(own[2]) as Reference['onDelete'],
      setColumns: key.filter((row) => row[8]).map((row) => text(row[1])),
      goneWhenChecked: text(own[4]) as Reference['goneWhenChecked'],
    };
  });
}

/** The tables that have a trigger or a rule. tables/dependents.ts tells which of those a DELETE runs. */
export const listTriggered = async (db: Connection): Promise<TableName[]> =>
  (await db.resultAsync(CATALOGS[db.dialect].triggered)).rows.map(tableNameOf);

/** The structure of a table or view, or undefined if there is none. The name is matched as a quoted name would be. */
export function* readingTable(dialect: Dialect, table: string | TableName): Steps<TableStructure | undefined> {
  const { name, schema = null } = typeof table === 'string' ? { name: table } : table;
  const { columns, uniqueKeys, foreignKeys, nature } = CATALOGS[dialect];
  const answers: Rows[] = [];
  for (const sql of [columns, uniqueKeys, foreignKeys, nature]) {
    answers.push((yield { sql, bindings: { table: name, schema } }).rows);
    if (answers[0]?.length === 0) return undefined;
  }
  return structureOf(answers, dialect);
}

export const readTableAsync = (db: Connection, table: string | TableName): Promise<TableStructure | undefined> =>
  runStepsAsync(db, readingTable(db.dialect, table));

/** For SQLite only. */
export const readTable = (db: Connection, table: string | TableName): TableStructure | undefined =>
  runSteps(db, readingTable(db.dialect, table));

/** Those of `names`, which are in lower case, that a table, view, index or the like already has. Sorted. */
export async function takenNames(db: Connection, names: readonly string[]): Promise<string[]> {
  const { rows } = await db.resultAsync(CATALOGS[db.dialect].takenNames);
  const taken = new Set(rows.map(([name]) => text(name)));
  return [...new Set(names)].filter((name) => taken.has(name)).sort();
}

/** A table's name as SQL, with its schema if it needs one. */
export function quoteTable(db: Connection, { name, schema }: TableName): string {
  return schema === undefined ? db.quoteName(name) : `${db.quoteName(schema)}.${db.quoteName(name)}`;
}
