// What a database says about itself: its tables, their columns and their keys, in one shape on every database.
// The SQL is in each dialect's own catalog.ts.

import type { Connection } from './connection.js';
import type { SqlValue } from './driver.js';
import { MYSQL_CATALOG } from './mysql/catalog.js';
import { POSTGRES_CATALOG } from './postgres/catalog.js';
import { SQLITE_CATALOG } from './sqlite/catalog.js';
import type { Dialect } from './traits.js';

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
  notNull: boolean;
  /** As SQL, so text has its quotes. */
  default: string | undefined;
  /** Computed from other columns, so it cannot be written. */
  isGenerated: boolean;
  /** The database numbers a new row that gives no value. */
  isAutoNumbered: boolean;
}

/** `columns` refer to `targetColumns` of `target`, in the same order. */
export interface ForeignKey {
  columns: string[];
  target: TableName;
  targetColumns: string[];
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
}

/**
 * How one database answers questions about itself. Each query gives the same columns on every database.
 * Those about one table take `:table` and `:schema`, which is NULL for a table that its bare name finds.
 */
interface CatalogQueries {
  /** Schema (NULL if the bare name finds it), name, and whether it is a view. The database's own are left out. */
  tables: string;
  /** Of one table, in order: name, type, NOT NULL, default, is generated, is auto-numbered. */
  columns: string;
  /** Of one table, a row for each column of each unique key: key, is primary, column (NULL for an expression). */
  uniqueKeys: string;
  /** Of one table, a row for each column of each foreign key: key, column, and the target's schema, table and column. */
  foreignKeys: string;
  /** Every name that a new table, view or index could not take. */
  takenNames: string;
  /** Of one table, a row if the database numbers its rows itself. */
  hasRowid?: string;
}

type Rows = SqlValue[][];

const CATALOGS: Record<Dialect, CatalogQueries> = {
  sqlite: SQLITE_CATALOG,
  postgres: POSTGRES_CATALOG,
  mysql: MYSQL_CATALOG,
};

// MySQL sends some of its catalogue as bytes.
const text = (value: SqlValue | undefined): string =>
  value instanceof Uint8Array ? Buffer.from(value).toString() : String(value ?? '');
const optionalText = (value: SqlValue | undefined): string | undefined => (value === null ? undefined : text(value));

/** The rows that share a first column, which names a key. */
function byKey(rows: Rows): Rows[] {
  const keys = new Map<string, Rows>();
  for (const row of rows) keys.set(text(row[0]), [...(keys.get(text(row[0])) ?? []), row]);
  return [...keys.values()];
}

function columnOf([name, type, notNull, fallback, isGenerated, isAutoNumbered]: SqlValue[]): CatalogColumn {
  return {
    name: text(name),
    // What follows the bracket may be the choices of an enum, whose case matters.
    type: text(type).replace(/^[^(]*/, (word) => word.toLowerCase()),
    notNull: Boolean(notNull),
    default: /^null$/i.test(text(fallback)) ? undefined : optionalText(fallback),
    isGenerated: Boolean(isGenerated),
    isAutoNumbered: Boolean(isAutoNumbered),
  };
}

function foreignKeyOf(rows: Rows): ForeignKey {
  const [, , schema, name] = rows[0] as SqlValue[];
  return {
    columns: rows.map((row) => text(row[1])),
    target: { name: text(name), schema: optionalText(schema) },
    targetColumns: rows.map((row) => text(row[4])),
  };
}

function structureOf([columnRows = [], uniqueRows = [], foreignRows = [], rowid = []]: Rows[]): TableStructure {
  const columns = columnRows.map(columnOf);
  const unique = byKey(uniqueRows).filter((key) => key.every(([, , column]) => column !== null));
  const primary = unique.filter((key) => key[0]?.[1]);
  const names = (key: Rows): string[] => key.map(([, , column]) => text(column));
  const position = (key: ForeignKey): number => columns.findIndex(({ name }) => name === key.columns[0]);
  return {
    columns,
    primaryKey: primary.flatMap(names),
    uniqueKeys: [...new Set([...primary, ...unique])].map(names),
    foreignKeys: byKey(foreignRows)
      .filter((key) => key.every((row) => row[4] !== null))
      .map(foreignKeyOf)
      .sort((one, other) => position(one) - position(other)),
    hasRowid: rowid.length > 0,
  };
}

function structureQueries(db: Connection): string[] {
  const { columns, uniqueKeys, foreignKeys, hasRowid } = CATALOGS[db.dialect];
  return [columns, uniqueKeys, foreignKeys, ...(hasRowid ? [hasRowid] : [])];
}

function parametersOf(table: string | TableName): { table: string; schema: string | null } {
  return typeof table === 'string' ? { table, schema: null } : { table: table.name, schema: table.schema ?? null };
}

/** The user's tables and views, by schema and name. On PostgreSQL, those of every schema that the user may read. */
export async function listTables(db: Connection): Promise<ListedTable[]> {
  const { rows } = await db.resultAsync(CATALOGS[db.dialect].tables);
  const { compare } = new Intl.Collator('en', { numeric: true });
  return rows
    .map(([schema, name, isView]) => ({ name: text(name), schema: optionalText(schema), isView: Boolean(isView) }))
    .sort((one, other) => compare(one.schema ?? '', other.schema ?? '') || compare(one.name, other.name));
}

/** The structure of a table or view, or undefined if there is none. The name is matched as a quoted name would be. */
export async function readTableAsync(db: Connection, table: string | TableName): Promise<TableStructure | undefined> {
  const answers: Rows[] = [];
  for (const sql of structureQueries(db)) {
    answers.push((await db.resultAsync(sql, parametersOf(table))).rows);
    if (answers[0]?.length === 0) return undefined;
  }
  return structureOf(answers);
}

/** `readTableAsync`, without waiting. For SQLite only. */
export function readTable(db: Connection, table: string | TableName): TableStructure | undefined {
  const answers = structureQueries(db).map((sql) => db.result(sql, parametersOf(table)).rows);
  return answers[0]?.length === 0 ? undefined : structureOf(answers);
}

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
