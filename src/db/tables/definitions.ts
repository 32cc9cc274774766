// The SQL that creates a table and stores rows in it, on each database. `extract` and `load` share it.
import type { TableStructure } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { Dialect } from '../traits.js';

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
  columns: readonly { name: string; sqlType: ColumnType }[];
  key: readonly string[];
}

/** Where rows go. `key` is empty, or names the columns by which a row is updated rather than added. */
export interface Destination {
  table: string;
  columns: readonly string[];
  key: readonly string[];
}

// MySQL indexes at most 3,072 bytes: four for a character, and eight for each column that is not text.
const MYSQL_KEY_BYTES = 3072;

export const nameList = (db: Connection, names: readonly string[]): string =>
  names.map((name) => db.quoteName(name)).join(', ');

function keyTypeSQL(type: ColumnType, dialect: Dialect, keyLength: number): string {
  const bytes = Math.floor(MYSQL_KEY_BYTES / keyLength);
  // The default collation would take "A" and "a" for one key.
  if (dialect === 'mysql' && type === 'text') return `VARCHAR(${Math.floor(bytes / 4)}) COLLATE utf8mb4_bin`;
  return dialect === 'mysql' && type === 'bytes' ? `VARBINARY(${bytes})` : COLUMN_TYPES[type][dialect];
}

/** What follows the name in CREATE TABLE. */
export function definitionSQL(db: Connection, { columns, key }: TableDefinition): string {
  const { dialect } = db;
  const definitions = columns.map(({ name, sqlType: type }) => {
    const typeSQL = key.includes(name)
      ? `${keyTypeSQL(type, dialect, key.length)} NOT NULL`
      : COLUMN_TYPES[type][dialect];
    return `${db.quoteName(name)} ${typeSQL}`;
  });
  if (key.length > 0) definitions.push(`PRIMARY KEY (${nameList(db, key)})`);
  return `(${definitions.join(', ')})${dialect === 'mysql' ? ' CHARACTER SET utf8mb4' : ''}`;
}

export function insertSQL(db: Connection, { table, columns, key }: Destination, rowCount: number): string {
  const values = new Array(rowCount).fill(`(${columns.map(() => '?').join(', ')})`).join(', ');
  const insert = `INSERT INTO ${db.quoteName(table)} (${nameList(db, columns)}) VALUES ${values}`;
  if (key.length === 0) return insert;
  const others = columns.filter((name) => !key.includes(name));
  const updated = (others.length > 0 ? others : key).map((name) => db.quoteName(name));
  if (db.dialect === 'mysql') {
    return `${insert} ON DUPLICATE KEY UPDATE ${updated.map((name) => `${name} = VALUES(${name})`).join(', ')}`;
  }
  const update = `UPDATE SET ${updated.map((name) => `${name} = excluded.${name}`).join(', ')}`;
  return `${insert} ON CONFLICT (${nameList(db, key)}) DO ${others.length > 0 ? update : 'NOTHING'}`;
}

/** Whether the table has a unique index on exactly these columns. */
export const isUniqueIn = ({ uniqueKeys }: TableStructure, key: readonly string[]): boolean =>
  uniqueKeys.some((columns) => columns.length === key.length && key.every((name) => columns.includes(name)));

export function uniqueIndexSQL(db: Connection, table: string, key: readonly string[]): string {
  return `CREATE UNIQUE INDEX ${db.quoteName([table, ...key].join('_'))} ON ${db.quoteName(table)} (${nameList(db, key)})`;
}
