// The SQL that stores a plan's rows in one table, on each database.

import { isDate, isUint8Array } from 'node:util/types';
import { argumentError, RowloomError } from '../../base/errors.js';
import { jsonText } from '../../base/json.js';
import { didYouMean } from '../../base/suggest.js';
import type { Connection } from '../../db/connection.js';
import type { Dialect, ParameterValue } from '../../db/driver.js';
import type { FieldType } from './map.js';
import type { Plan } from './plan.js';

export interface TableOptions {
  /** Create the table if it does not exist, with `key` as its primary key. */
  create?: boolean | undefined;
  /** The column or columns that identify a row. A row whose key is already there is updated. */
  key?: string | readonly string[] | undefined;
}

export type StoredRow = ParameterValue[];

type ColumnType = FieldType | 'time' | 'bytes';

const COLUMN_TYPES: Record<ColumnType, Record<Dialect, string>> = {
  text: { sqlite: 'TEXT', postgres: 'TEXT', mysql: 'LONGTEXT' },
  integer: { sqlite: 'INTEGER', postgres: 'BIGINT', mysql: 'BIGINT' },
  bigint: { sqlite: 'INTEGER', postgres: 'BIGINT', mysql: 'BIGINT' },
  number: { sqlite: 'NUMERIC', postgres: 'DOUBLE PRECISION', mysql: 'DOUBLE' },
  boolean: { sqlite: 'BOOLEAN', postgres: 'BOOLEAN', mysql: 'BOOLEAN' },
  time: { sqlite: 'TEXT', postgres: 'TIMESTAMPTZ', mysql: 'DATETIME(3)' },
  bytes: { sqlite: 'BLOB', postgres: 'BYTEA', mysql: 'LONGBLOB' },
};

/** Each lists a table's columns, given its name, and nothing if there is no such table. */
const COLUMN_QUERIES: Record<Dialect, string> = {
  sqlite: 'SELECT name FROM pragma_table_info(?)',
  postgres:
    'SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass(quote_ident(?)) AND attnum > 0 AND NOT attisdropped',
  mysql: 'SELECT column_name FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = ?',
};

/** Each lists the index and column names of a table's unique indexes. */
const UNIQUE_QUERIES: Record<Dialect, string> = {
  sqlite: `SELECT '', name FROM pragma_table_info(:table) WHERE pk > 0 UNION ALL
    SELECT i.name, c.name FROM pragma_index_list(:table) i, pragma_index_info(i.name) c WHERE i."unique" AND NOT i.partial`,
  postgres: `SELECT indexrelid::text, attname::text FROM pg_index
    JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0 : indnkeyatts - 1])
    WHERE indrelid = to_regclass(quote_ident(:table)) AND indisunique AND indpred IS NULL`,
  mysql: `SELECT index_name, column_name FROM information_schema.statistics
    WHERE table_schema = DATABASE() AND table_name = :table AND non_unique = 0`,
};

// MySQL indexes at most 3,072 bytes: four for a character, and eight for each column that is not text.
const MYSQL_KEY_BYTES = 3072;

function typeOfValue(value: ParameterValue): ColumnType {
  if (typeof value === 'object') return isDate(value) ? 'time' : 'bytes';
  return typeof value === 'string' ? 'text' : (typeof value as 'number' | 'bigint' | 'boolean');
}

function inferredType(rows: readonly StoredRow[], column: number): ColumnType {
  const types = new Set(
    rows.flatMap((row) => (row[column] === null ? [] : typeOfValue(row[column] as ParameterValue))),
  );
  if (types.has('bigint') && rows.every((row) => typeof row[column] !== 'number' || Number.isInteger(row[column]))) {
    types.delete('number');
  }
  return types.size === 1 ? ([...types][0] as ColumnType) : 'text';
}

/** A table, as the destination of one plan's rows. It checks and writes SQL, and runs none. */
export class Table {
  readonly name: string;
  readonly create: boolean;
  /** Indexes into the plan. */
  readonly key: readonly number[];
  readonly #plan: Plan;
  readonly #db: Connection;
  #columns: readonly string[];

  constructor(db: Connection, name: string, plan: Plan, { create = false, key = [] }: TableOptions) {
    const columns = plan.map((column) => column.name);
    const keys: unknown = typeof key === 'string' ? [key] : key;
    for (const each of [name, ...columns]) db.quoteName(each);
    if (columns.length === 0)
      throw new RowloomError('ARGUMENT', 'The map has no fields, so there is nothing to store.');
    if (new Set(columns.map((column) => column.toLowerCase())).size < columns.length) {
      throw new RowloomError('ARGUMENT', 'Two fields differ only in case, and would be one column. Rename one.');
    }
    if (!Array.isArray(keys)) throw argumentError('options.key', 'a column name or an array of them', key);
    this.key = [...new Set(keys)].map((column) => {
      if (columns.includes(column)) return columns.indexOf(column);
      const problem = `The key "${column}" is not one of the fields, which are ${columns.join(', ')}.`;
      throw new RowloomError('ARGUMENT', problem + didYouMean(String(column), columns));
    });
    this.name = name;
    this.create = create;
    this.#plan = plan;
    this.#db = db;
    this.#columns = columns;
  }

  get columnsQuery(): [sql: string, parameters: string[]] {
    return [COLUMN_QUERIES[this.#db.dialect], [this.name]];
  }

  get uniqueQuery(): [sql: string, parameters: { table: string }] {
    return [UNIQUE_QUERIES[this.#db.dialect], { table: this.name }];
  }

  /** Takes the rows of `columnsQuery`, and says whether the table has yet to be created. */
  isMissing(rows: readonly unknown[][]): boolean {
    const existing = rows.map(([name]) => String(name));
    if (existing.length === 0) {
      if (this.create) return true;
      const message = `${this.#db.name} has no table "${this.name}". Create it first, or pass { create: true }.`;
      throw new RowloomError('SCHEMA', message);
    }
    // PostgreSQL lower-cases a name that was not quoted when the table was made.
    this.#columns = this.#plan.map(({ name }) => {
      const column = existing.includes(name) ? name : existing.find((one) => one.toLowerCase() === name.toLowerCase());
      if (column !== undefined) return column;
      const problem = `The table "${this.name}" has no column "${name}". Its columns are ${existing.join(', ')}.`;
      throw new RowloomError('COLUMN', problem + didYouMean(name, existing));
    });
    return false;
  }

  /** Takes the rows of `uniqueQuery`. Without this check, MySQL would add duplicates and say nothing. */
  checkKey(rows: readonly unknown[][]): void {
    const indexes = new Map<unknown, unknown[]>();
    for (const [index, column] of rows) indexes.set(index, [...(indexes.get(index) ?? []), column]);
    const key = this.key.map((index) => this.#columns[index] as string);
    if (
      [...indexes.values()].some(
        (columns) => columns.length === key.length && key.every((name) => columns.includes(name)),
      )
    )
      return;
    const index = this.#db.quoteName([this.name, ...key].join('_'));
    const sql = `CREATE UNIQUE INDEX ${index} ON ${this.#db.quoteName(this.name)} (${this.#list(this.key)})`;
    throw new RowloomError(
      'SCHEMA',
      `The key ${key.join(', ')} is not unique in "${this.name}". Make it so with: ${sql}`,
    );
  }

  /** A plan's values as the database takes them. `number` counts from 1. */
  stored(values: unknown[], number: number): StoredRow {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (typeof value === 'object' && value && !isDate(value) && !isUint8Array(value)) values[index] = jsonText(value);
      else if (Number.isNaN(value)) values[index] = null;
    }
    for (const index of this.key) {
      if (values[index] !== null) continue;
      const problem = `Row ${number} has no value for the key "${this.#plan[index]?.name}"`;
      throw new RowloomError('VALUE', `${problem}. Select only elements that have one, for example with :has().`);
    }
    return values as StoredRow;
  }

  /** `sample` settles the type of each column that a function fills. */
  createSQL(sample: readonly StoredRow[]): string {
    const { dialect } = this.#db;
    const keyBytes = Math.floor(MYSQL_KEY_BYTES / this.key.length);
    const definitions = this.#plan.map(({ type: declared }, index) => {
      const type = declared ?? inferredType(sample, index);
      const isKey = this.key.includes(index);
      // The default collation would take "A" and "a" for one key.
      const indexable =
        type === 'text' ? `VARCHAR(${Math.floor(keyBytes / 4)}) COLLATE utf8mb4_bin` : `VARBINARY(${keyBytes})`;
      const bounded = isKey && dialect === 'mysql' && (type === 'text' || type === 'bytes');
      return `${this.#list([index])} ${bounded ? indexable : COLUMN_TYPES[type][dialect]}${isKey ? ' NOT NULL' : ''}`;
    });
    if (this.key.length > 0) definitions.push(`PRIMARY KEY (${this.#list(this.key)})`);
    const charset = dialect === 'mysql' ? ' CHARACTER SET utf8mb4' : '';
    return `CREATE TABLE IF NOT EXISTS ${this.#db.quoteName(this.name)} (${definitions.join(', ')})${charset}`;
  }

  insertSQL(rowCount: number): string {
    const all = this.#columns.map((_, index) => index);
    const values = new Array(rowCount).fill(`(${all.map(() => '?').join(', ')})`).join(', ');
    const insert = `INSERT INTO ${this.#db.quoteName(this.name)} (${this.#list(all)}) VALUES ${values}`;
    if (this.key.length === 0) return insert;
    const others = all.filter((index) => !this.key.includes(index));
    const updated = (others.length > 0 ? others : this.key).map((index) => this.#list([index]));
    if (this.#db.dialect === 'mysql') {
      return `${insert} ON DUPLICATE KEY UPDATE ${updated.map((name) => `${name} = VALUES(${name})`).join(', ')}`;
    }
    const update = `UPDATE SET ${updated.map((name) => `${name} = excluded.${name}`).join(', ')}`;
    return `${insert} ON CONFLICT (${this.#list(this.key)}) DO ${others.length > 0 ? update : 'NOTHING'}`;
  }

  #list(indexes: readonly number[]): string {
    return indexes.map((index) => this.#db.quoteName(this.#columns[index] as string)).join(', ');
  }
}
