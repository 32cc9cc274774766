// The table that a plan's rows go to: whether it can take them, and the statements that store them.

import { isDate, isUint8Array } from 'node:util/types';
import { argumentError, describeValue, RowloomError } from '../../base/errors.js';
import { jsonText } from '../../base/json.js';
import { didYouMean } from '../../base/suggest.js';
import type { CatalogColumn, TableStructure } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { ParameterValue } from '../../db/driver.js';
import { checkOnRow, type OnRow, type RowChange } from '../../db/tables/changes.js';
import {
  type ColumnType,
  type Destination,
  definitionSQL,
  isUniqueIn,
  uniqueIndexSQL,
} from '../../db/tables/definitions.js';
import { type Fitter, fitterFor, Misfit } from '../../db/tables/fit.js';
import type { StoredRow } from '../../db/tables/inserts.js';
import type { Plan } from './plan.js';

export interface TableOptions {
  /**
   * Create the table if it does not exist, with `key` as its primary key. A function's column gets the type of its
   * values, or text if they are mixed or all null. On MySQL the text columns of a key share 768 characters, and ignore
   * trailing spaces.
   */
  create?: boolean | undefined;
  /** The column or columns that identify a row. A row whose key is already there is updated. */
  key?: string | readonly string[] | undefined;
  /**
   * With `key`: called after the commit for each row that was added or changed. Only `insertIntoAsync` can await it.
   * Stored values are compared, so `1.50` for a stored `1.5` is no change. A row whose key a trigger rewrites is not
   * reported. If two programs store the same row at once, only one reports it.
   */
  onRow?: ((change: RowChange) => unknown) | undefined;
}

/** JSON text, unless the object stands for one text, as a URL or a decimal does. */
function textOfObject(value: object): string | null {
  const json = jsonText(value) as string | undefined;
  if (json === undefined || json === 'null') return null;
  if (json.startsWith('"')) return JSON.parse(json);
  // Some have nothing but their text to give, such as URLSearchParams.
  const text = json === '{}' && typeof value.toString === 'function' ? String(value) : '[object ]';
  return text.startsWith('[object ') ? json : text;
}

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
  readonly onRow: OnRow | undefined;
  /** The columns of a table that was there. */
  catalog: readonly CatalogColumn[] | undefined;
  /** Indexes into the plan. */
  readonly #key: readonly number[];
  readonly #plan: Plan;
  readonly #db: Connection;
  #columns: readonly string[];
  #fitters: readonly (Fitter | undefined)[] = [];

  constructor(db: Connection, name: string, plan: Plan, { create = false, key = [], onRow }: TableOptions) {
    const columns = plan.map((column) => column.name);
    const keys: unknown = typeof key === 'string' ? [key] : key;
    for (const each of [name, ...columns]) db.quoteName(each);
    if (columns.length === 0)
      throw new RowloomError('ARGUMENT', 'The map has no fields, so there is nothing to store.');
    if (new Set(columns.map((column) => column.toLowerCase())).size < columns.length) {
      throw new RowloomError('ARGUMENT', 'Two fields differ only in case, and would be one column. Rename one.');
    }
    if (!Array.isArray(keys)) throw argumentError('options.key', 'a column name or an array of them', key);
    this.#key = [...new Set(keys)].map((column) => {
      if (columns.includes(column)) return columns.indexOf(column);
      const problem = `The key "${column}" is not one of the fields, which are ${columns.join(', ')}.`;
      throw new RowloomError('ARGUMENT', problem + didYouMean(String(column), columns));
    });
    checkOnRow(onRow, keys);
    this.onRow = onRow;
    this.name = name;
    this.create = create;
    this.#plan = plan;
    this.#db = db;
    this.#columns = columns;
  }

  /** Checks what the catalogue says of the table, and says whether it has yet to be created. */
  isMissing(structure: TableStructure | undefined): boolean {
    if (!structure) {
      if (this.create) return true;
      const message = `${this.#db.name} has no table "${this.name}". Create it first, or pass { create: true }.`;
      throw new RowloomError('SCHEMA', message);
    }
    const existing = structure.columns.map(({ name }) => name);
    // PostgreSQL lower-cases a name that was not quoted when the table was made.
    this.#columns = this.#plan.map(({ name }) => {
      const column = existing.includes(name) ? name : existing.find((one) => one.toLowerCase() === name.toLowerCase());
      if (column !== undefined) return column;
      const problem = `The table "${this.name}" has no column "${name}". Its columns are ${existing.join(', ')}.`;
      throw new RowloomError('COLUMN', problem + didYouMean(name, existing));
    });
    this.#checkKey(structure);
    this.catalog = structure.columns;
    this.#fitters = this.#columns.map((name) =>
      this.#fitterOf(structure.columns.find((column) => column.name === name)),
    );
    return false;
  }

  /**
   * Checks values only for the types that a server could silently store as a different value, such as an enum or a
   * year. Rounding is allowed, as in any INSERT.
   */
  #fitterOf(column: CatalogColumn | undefined): Fitter | undefined {
    const isAtRisk = column && (column.holds.choices || ['bits', 'year', 'array'].includes(column.holds.kind));
    return isAtRisk ? fitterFor(column.holds, this.#db.traits, true) : undefined;
  }

  /** A stored row, held to the types of a table that was there. `number` counts from 1. */
  fitted(row: StoredRow, number: number): StoredRow {
    if (!this.#fitters.some(Boolean)) return row;
    return row.map((value, index) => {
      try {
        return value === null || value === undefined ? value : (this.#fitters[index]?.(value) ?? value);
      } catch (error) {
        if (!(error instanceof Misfit)) throw error;
        const subject = `In the column "${this.#columns[index]}", ${describeValue(value)}`;
        throw new RowloomError('VALUE', `Cannot store row ${number}. ${subject} ${error.message}`);
      }
    });
  }

  /** Without this check, MySQL would add duplicates and say nothing. */
  #checkKey(structure: TableStructure): void {
    const key = this.#keyColumns;
    if (key.length === 0 || isUniqueIn(structure, key)) return;
    const problem = `The key ${key.join(', ')} is not unique in "${this.name}"`;
    throw new RowloomError('SCHEMA', `${problem}. Make it so with: ${uniqueIndexSQL(this.#db, this.name, key)}`);
  }

  /** A plan's values as the database takes them. `number` counts from 1. */
  stored(values: unknown[], number: number): StoredRow {
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (typeof value === 'object' && value && !isDate(value) && !isUint8Array(value))
        values[index] = textOfObject(value);
      else if (Number.isNaN(value)) values[index] = null;
    }
    for (const index of this.#key) {
      if (values[index] !== null) continue;
      const problem = `Row ${number} has no value for the key "${this.#plan[index]?.name}"`;
      throw new RowloomError('VALUE', `${problem}. Select only elements that have one, for example with :has().`);
    }
    return values as StoredRow;
  }

  /** `sample` settles the type of each column that a function fills. */
  createSQL(sample: readonly StoredRow[]): string {
    const columns = this.#plan.map(({ name, type }, index) => ({ name, sqlType: type ?? inferredType(sample, index) }));
    const definition = definitionSQL(this.#db, { columns, key: this.#keyColumns });
    return `CREATE TABLE IF NOT EXISTS ${this.#db.quoteName(this.name)} ${definition}`;
  }

  get destination(): Destination {
    return { table: this.name, columns: this.#columns, key: this.#keyColumns };
  }

  get #keyColumns(): string[] {
    return this.#key.map((index) => this.#columns[index] as string);
  }
}
