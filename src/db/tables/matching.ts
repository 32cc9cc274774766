// Finds the stored row that has a given row's key, as the table's unique index would. A bare `key = ?` may not: a
// server rounds a value before it stores it, MySQL compares most things as doubles, and SQLite's index may have another
// collation than its column.
import { isDate } from 'node:util/types';
import { isoText } from '../../base/time.js';
import type { CatalogColumn } from '../catalog.js';
import type { Connection } from '../connection.js';
import type { ParameterValue } from '../driver.js';
import { isTime } from '../mysql/parameters.js';
import type { ValueType } from '../sql/value-types.js';
import type { Traits } from '../traits.js';
import type { Destination } from './definitions.js';
import { NUMERAL } from './digits.js';
import type { StoredRow } from './inserts.js';

/** SQL with one parameter, and what to bind to it for a value. */
interface Operand {
  sql: string;
  bind(value: ParameterValue): ParameterValue;
}

/** As text, a number takes its column's type on PostgreSQL. And on MySQL, the number 5 would find the text '05'. */
function numberAsText(value: ParameterValue): ParameterValue {
  const number = typeof value === 'boolean' ? Number(value) : value;
  return /number|bigint/.test(typeof number) ? String(number) : value;
}

const castTo = (type: string, bind = numberAsText): Operand => ({ sql: `CAST(? AS ${type})`, bind });
const UNTYPED: Operand = { sql: '?', bind: numberAsText };

function asFloat(value: ParameterValue, scale: number | undefined): ParameterValue {
  if (!NUMERAL.test(String(value))) return value;
  return Math.fround(scale === undefined ? Number(value) : Number(Number(value).toFixed(scale)));
}

const bitsAsText = (value: ParameterValue): ParameterValue =>
  value instanceof Uint8Array ? String(BigInt(`0x0${Buffer.from(value).toString('hex')}`)) : numberAsText(value);

function mysqlOperand({ kind, scale }: ValueType, traits: Traits): Operand {
  const asTime = (value: ParameterValue): ParameterValue =>
    isTime(value) ? traits.spellTime(isDate(value) ? isoText(value) : String(value)) : numberAsText(value);
  switch (kind) {
    case 'single':
      return { sql: '?', bind: (value) => asFloat(value, scale) };
    case 'bits':
      return castTo('UNSIGNED', bitsAsText);
    case 'boolean':
      return castTo('SIGNED');
    case 'decimal':
      return castTo(`DECIMAL(65, ${scale ?? 0})`);
    case 'date':
      return castTo('DATE', asTime);
    case 'datetime':
    case 'time':
      return castTo(`${kind}(${scale ?? 0})`, asTime);
    default:
      return UNTYPED;
  }
}

function postgresOperand({ kind, scale, hasZone }: ValueType): Operand {
  if (scale === undefined) return UNTYPED;
  if (kind === 'decimal') return { ...UNTYPED, sql: `round(CAST(? AS numeric), ${scale})` };
  if (kind !== 'datetime' && kind !== 'time') return UNTYPED;
  return castTo(`${kind === 'time' ? 'time' : 'timestamp'}${hasZone ? 'tz' : ''}(${scale})`);
}

const UNIQUE_INDEXES = `SELECT json_group_object(c.name, c.coll)
  FROM pragma_index_list(?) i, pragma_index_xinfo(i.name) c WHERE i."unique" AND NOT i.partial AND c.key
  GROUP BY i.seq HAVING count(c.name) = count(*) ORDER BY i.seq`;

/** By column, the collations of the SQLite index that an upsert on the key uses. A rowid has none. */
function keyCollations(db: Connection, { table, key }: Destination): Map<string, string> {
  const indexes = db
    .result(UNIQUE_INDEXES, [table])
    .rows.map(([json]) => new Map<string, string>(Object.entries(JSON.parse(String(json)))));
  return indexes.find((index) => index.size === key.length && key.every((name) => index.has(name))) ?? new Map();
}

/** Compares some columns of a table with the values that a row has for them. */
export class Matcher {
  /** The columns as SQL, each with its collation. */
  readonly columns: readonly string[];
  /** The condition, which takes `valuesOf` one row. */
  readonly sql: string;
  /** A query that gives a row if the condition finds one. */
  readonly findSQL: string;
  readonly #db: Connection;
  readonly #destination: Destination;
  readonly #places: readonly number[];
  readonly #operands: readonly Operand[];

  /** `columns` are the catalogue's. A table that Rowloom has just made needs none, since it rounds nothing. */
  constructor(db: Connection, destination: Destination, names: readonly string[], columns: readonly CatalogColumn[]) {
    const collations = db.dialect === 'sqlite' ? keyCollations(db, destination) : undefined;
    this.#places = names.map((name) => destination.columns.indexOf(name));
    this.#operands = names.map((name) => {
      if (collations) return { sql: '?', bind: (value) => value };
      const { holds } = columns.find((column) => column.name === name) ?? {};
      if (!holds) return UNTYPED;
      return db.dialect === 'mysql' ? mysqlOperand(holds, db.traits) : postgresOperand(holds);
    });
    this.columns = names.map((name) => {
      const collation = collations?.get(name);
      const collate = collation ? ` COLLATE ${db.quoteName(collation)}` : '';
      return db.quoteName(name) + collate;
    });
    this.sql = this.#operands.map(({ sql }, at) => `${this.columns[at]} = ${sql}`).join(' AND ');
    this.findSQL = `SELECT 1 FROM ${db.quoteName(destination.table)} WHERE ${this.sql}`;
    this.#db = db;
    this.#destination = destination;
  }

  /** It takes the values of `updated`, and then those of the condition. */
  updateSQL(updated: readonly string[]): string {
    const db = this.#db;
    const { table, overrulesReplace, leavesHeirs } = this.#destination;
    const head = ['UPDATE', overrulesReplace && db.traits.abortOnConflict, leavesHeirs && 'ONLY', db.quoteName(table)];
    const assignments = updated.map((name) => `${db.quoteName(name)} = ?`);
    return `${head.filter(Boolean).join(' ')} SET ${assignments.join(', ')} WHERE ${this.sql}`;
  }

  valuesOf(row: StoredRow): StoredRow {
    return this.#operands.map(({ bind }, at) => bind(row[this.#places[at] as number] ?? null));
  }
}
