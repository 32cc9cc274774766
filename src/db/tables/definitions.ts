// The SQL that creates a table and stores rows in it, on each database. `extract` and `load` share it.
import { createHash } from 'node:crypto';
import type { TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { Dialect } from '../traits.js';
import { type Unit, unitFormat } from '../units.js';

// SQLite has no types for dates and keeps their ISO 8601 text as it is. The declared name tells later loads what they are.
const COLUMN_TYPES = {
  text: { sqlite: 'TEXT', postgres: 'TEXT', mysql: 'LONGTEXT' },
  integer: { sqlite: 'INTEGER', postgres: 'BIGINT', mysql: 'BIGINT' },
  bigint: { sqlite: 'INTEGER', postgres: 'BIGINT', mysql: 'BIGINT' },
  number: { sqlite: 'NUMERIC', postgres: 'DOUBLE PRECISION', mysql: 'DOUBLE' },
  real: { sqlite: 'REAL', postgres: 'DOUBLE PRECISION', mysql: 'DOUBLE' },
  boolean: { sqlite: 'BOOLEAN', postgres: 'BOOLEAN', mysql: 'BOOLEAN' },
  time: { sqlite: 'TEXT', postgres: 'TIMESTAMPTZ', mysql: 'DATETIME(3)' },
  date: { sqlite: 'DATE', postgres: 'DATE', mysql: 'DATE' },
  localTime: { sqlite: 'DATETIME', postgres: 'TIMESTAMP', mysql: 'DATETIME(6)' },
  zonedTime: { sqlite: 'DATETIME', postgres: 'TIMESTAMPTZ', mysql: 'DATETIME(6)' },
  json: { sqlite: 'TEXT', postgres: 'JSON', mysql: 'LONGTEXT' },
  bytes: { sqlite: 'BLOB', postgres: 'BYTEA', mysql: 'LONGBLOB' },
} as const satisfies Record<string, Record<Dialect, string>>;

export type ColumnType = keyof typeof COLUMN_TYPES;

export interface TableDefinition {
  /** Needed where a column has a unit. */
  table?: string;
  /** A column whose `sqlType` is a unit holds real numbers in that unit. */
  columns: readonly { name: string; sqlType: ColumnType | Unit }[];
  key: readonly string[];
}

/** Where rows go. `key` is empty, or names the columns by which a row is updated rather than added. */
export interface Destination {
  table: string;
  columns: readonly string[];
  key: readonly string[];
  /** Those of `columns` that are GENERATED ALWAYS AS IDENTITY. A new row can be given them, and no row can change them. */
  fixedColumns?: readonly string[];
  /** Whether to overrule a table that settles a clash by deleting the other row, as SQLite's ON CONFLICT REPLACE does. */
  overrulesReplace?: boolean;
  /** Whether other tables inherit from it. An upsert does not reach their rows, so an UPDATE must not either. */
  leavesHeirs?: boolean;
}

/** PostgreSQL cuts a longer name, and MySQL refuses one of more than 64 characters. */
const NAME_BYTES = 63;

// MySQL indexes at most 3,072 bytes: four for a character, and eight for each column that is not text.
const MYSQL_KEY_BYTES = 3072;

export const nameList = (db: Connection, names: readonly string[]): string =>
  names.map((name) => db.quoteName(name)).join(', ');

export function keyTypeSQL(type: ColumnType, dialect: Dialect, keyLength: number): string {
  const bytes = Math.floor(MYSQL_KEY_BYTES / keyLength);
  // The default collation would take "A" and "a" for one key.
  if (dialect === 'mysql' && type === 'text') return `VARCHAR(${Math.floor(bytes / 4)}) COLLATE utf8mb4_bin`;
  return dialect === 'mysql' && type === 'bytes' ? `VARBINARY(${bytes})` : COLUMN_TYPES[type][dialect];
}

/** What follows the name in CREATE TABLE. On PostgreSQL, a further statement follows for each column with a unit. */
export function definitionSQL(db: Connection, { table = '', columns, key }: TableDefinition): string {
  const { dialect } = db;
  let comments = '';
  const definitions = columns.map(({ name, sqlType }) => {
    const type = typeof sqlType === 'string' ? sqlType : 'real';
    const isKey = key.includes(name);
    const words = [db.quoteName(name), isKey ? keyTypeSQL(type, dialect, key.length) : COLUMN_TYPES[type][dialect]];
    if (typeof sqlType !== 'string') {
      // No unit has a quote or a backslash.
      const format = `'${unitFormat(sqlType)}'`;
      if (dialect === 'postgres') comments += `; COMMENT ON COLUMN ${db.quoteName(table)}.${words[0]} IS ${format}`;
      else words.push(dialect === 'mysql' ? `COMMENT ${format}` : format);
    }
    return words.join(' ') + (isKey ? ' NOT NULL' : '');
  });
  if (key.length > 0) definitions.push(`PRIMARY KEY (${nameList(db, key)})`);
  return `(${definitions.join(', ')})${dialect === 'mysql' ? ' CHARACTER SET utf8mb4' : ''}${comments}`;
}

/** Bytes as the text `\x00ff`, which a load reads back as bytes. */
export function hexadecimalSQL(dialect: Dialect, bytes: string): string {
  if (dialect === 'postgres') return `chr(92) || 'x' || encode(${bytes}, 'hex')`;
  // What a backslash means in MySQL's strings depends on its mode.
  if (dialect === 'mysql') return `concat(char(92 USING ascii), 'x', lower(hex(${bytes})))`;
  return `CASE WHEN typeof(${bytes}) = 'blob' THEN char(92) || 'x' || lower(hex(${bytes})) ELSE ${bytes} END`;
}

const onConflict = ({ traits }: Connection, { overrulesReplace }: Destination): string =>
  overrulesReplace ? ` ${traits.abortOnConflict}` : '';

/** The columns that change in a row whose key is already there. */
export const updatedColumns = ({ columns, key, fixedColumns = [] }: Destination): string[] =>
  columns.filter((name) => !key.includes(name) && !fixedColumns.includes(name));

/**
 * MySQL updates whichever row clashes on any unique index, and has no way to name one. So the first assignment adds 1
 * to the greatest integer, which is an error in every mode, if that row has another key.
 */
function mysqlUpsertSQL(db: Connection, key: readonly string[], updated: readonly string[]): string {
  const given = (name: string): string => `VALUES(${db.quoteName(name)})`;
  const isSameKey = key.map((name) => `${db.quoteName(name)} <=> ${given(name)}`).join(' AND ');
  const assignments = (updated.length > 0 ? updated : key).map((name, index) => {
    const value = index === 0 ? `IF(~0 + (NOT (${isSameKey})), ${given(name)}, NULL)` : given(name);
    return `${db.quoteName(name)} = ${value}`;
  });
  return `ON DUPLICATE KEY UPDATE ${assignments.join(', ')}`;
}

/** With a key, it updates the rows that are already there. */
export function insertSQL(db: Connection, destination: Destination, rowCount: number): string {
  const { table, columns, key, fixedColumns = [] } = destination;
  const values = new Array(rowCount).fill(`(${columns.map(() => '?').join(', ')})`).join(', ');
  const into = `${db.quoteName(table)} (${nameList(db, columns)})${fixedColumns.length > 0 ? ' OVERRIDING SYSTEM VALUE' : ''}`;
  const insert = `INSERT${onConflict(db, destination)} INTO ${into} VALUES ${values}`;
  if (key.length === 0) return insert;
  const updated = updatedColumns(destination);
  if (db.dialect === 'mysql') return `${insert} ${mysqlUpsertSQL(db, key, updated)}`;
  const assignments = updated.map((name) => `${db.quoteName(name)} = excluded.${db.quoteName(name)}`);
  const action = updated.length > 0 ? `UPDATE SET ${assignments.join(', ')}` : 'NOTHING';
  return `${insert} ON CONFLICT (${nameList(db, key)}) DO ${action}`;
}

/** Whether the table has a unique index on exactly these columns. */
export const isUniqueIn = ({ uniqueKeys }: TableStructure, key: readonly string[]): boolean =>
  uniqueKeys.some((columns) => columns.length === key.length && key.every((name) => columns.includes(name)));

/** A name for the index on a key. The plain one comes at attempt 0, if it is short enough. */
export function indexName(table: string, key: readonly string[], attempt: number = 0): string {
  const plain = [table, ...key].join('_');
  if (attempt === 0 && Buffer.byteLength(plain) <= NAME_BYTES) return plain;
  const suffix = `_${createHash('sha256')
    .update(JSON.stringify([table, key, attempt]))
    .digest('hex')
    .slice(0, 8)}`;
  const { read } = new TextEncoder().encodeInto(plain, new Uint8Array(NAME_BYTES - suffix.length));
  return plain.slice(0, read) + suffix;
}

export function uniqueIndexSQL(
  db: Connection,
  table: string,
  key: readonly string[],
  name: string = indexName(table, key),
): string {
  return `CREATE UNIQUE INDEX ${db.quoteName(name)} ON ${db.quoteName(table)} (${nameList(db, key)})`;
}
