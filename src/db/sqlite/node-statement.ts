// A statement of node:sqlite, made to behave as `Prepared` says. Node's types are written out here, since
// @types/node has them only from version 22.
import { codeOf, messageOf } from '../../base/errors.js';
import { ONE_STATEMENT, statementError } from '../errors.js';
import { onlyReads } from '../sql/read-only.js';
import { divideScript, parseStatement } from '../sql/statement.js';
import type { Prepared, ResultColumn } from './binding.js';

/** An array, or an object with a key for each column. */
type NodeRow = Record<string | number, unknown>;

interface StatementSync {
  readonly sourceSQL: string;
  columns(): ResultColumn[];
  setReadBigInts(on: boolean): void;
  setReturnArrays(on: boolean): void;
  run(...values: unknown[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  get(...values: unknown[]): NodeRow | undefined;
  all(...values: unknown[]): NodeRow[];
  iterate(...values: unknown[]): IterableIterator<NodeRow>;
}

export interface NodeDatabase {
  readonly isOpen: boolean;
  readonly isTransaction: boolean;
  location(): string | null;
  prepare(sql: string): StatementSync;
  exec(script: string): void;
  close(): void;
  function(name: string, options: Record<string, boolean>, compute: (...values: never[]) => unknown): void;
  /** Absent in the releases that have no defensive mode. */
  enableDefensive?(on: boolean): void;
}

/** Node 22 binds NULL for an empty array that has no memory behind it. */
const NO_BYTES = new Uint8Array(1).subarray(1);

function argumentsOf(given: unknown[]): unknown[] {
  const values: unknown[] = Array.isArray(given[0]) ? given[0] : given;
  return values.map((value) => (ArrayBuffer.isView(value) && value.byteLength === 0 ? NO_BYTES : value));
}

export class NodeStatement<Row> implements Prepared<Row> {
  readonly reader: boolean;
  readonly #database: NodeDatabase;
  readonly #sql: string;
  #statement: StatementSync;
  #shape: 'object' | 'array' | 'value' = 'object';
  #givesBigInts = false;

  constructor(database: NodeDatabase, sql: string) {
    this.#database = database;
    this.#sql = sql;
    this.#statement = database.prepare(sql);
    // Node compiles the first statement, and silently drops the others.
    const rest = sql.slice(this.#statement.sourceSQL.length);
    if (!divideScript(rest, 'sqlite').next().done) throw statementError('SQL', ONE_STATEMENT, sql);
    this.reader = this.#statement.columns().length > 0;
  }

  /** Node does not pass on SQLite's own answer, so this goes by the text. */
  get readonly(): boolean {
    return onlyReads(parseStatement(this.#sql, 'sqlite'), 'sqlite');
  }

  raw(on: boolean): this {
    this.#shape = on ? 'array' : 'object';
    return this;
  }

  pluck(on: boolean): this {
    this.#shape = on ? 'value' : 'object';
    return this;
  }

  safeIntegers(on: boolean): this {
    this.#givesBigInts = on;
    return this;
  }

  unwrap(): object {
    return this.#inModes(this.#givesBigInts);
  }

  columns(): ResultColumn[] {
    return this.#statement.columns();
  }

  run(...values: unknown[]): ReturnType<Prepared['run']> {
    const { changes, lastInsertRowid } = this.#inModes(this.#givesBigInts).run(...argumentsOf(values));
    return { changes: Number(changes), lastInsertRowid };
  }

  get(...values: unknown[]): Row | undefined {
    const row = this.#read((statement) => statement.get(...argumentsOf(values)));
    return row && this.#converted(row);
  }

  all(...values: unknown[]): Row[] {
    // Node's all() counts the columns before SQLite has noticed a change of schema, so `*` may give rows of the old
    // width. A query is then run again. A write must not run twice, so it goes through iterate().
    const mayChangeWidth = this.#shape === 'array' && this.#sql.includes('*');
    if (mayChangeWidth && !this.readonly) return [...this.iterate(...values)];
    const read = (): NodeRow[] => this.#read((statement) => statement.all(...argumentsOf(values)));
    let rows = read();
    if (mayChangeWidth && rows[0] && rows[0].length !== this.columns().length) rows = read();
    return rows.map((row) => this.#converted(row));
  }

  *iterate(...values: unknown[]): Generator<Row> {
    // An iteration cannot be restarted when it meets a large integer, as `#read` does, so all integers are read as
    // bigints.
    const rows = this.#inModes(true).iterate(...argumentsOf(values));
    try {
      for (let step = rows.next(); !step.done; step = rows.next()) yield this.#converted(step.value);
    } finally {
      // This frees the statement's lock, also after a failure. A closed database has none, and would throw.
      if (this.#database.isOpen) rows.return?.();
    }
  }

  /** Both modes are always set, since the handle's options readBigInts and returnArrays give them other defaults. */
  #inModes(readsBigInts: boolean): StatementSync {
    try {
      this.#statement.setReadBigInts(readsBigInts);
    } catch (error) {
      // A handle that was closed and opened again has finalized its statements.
      if (codeOf(error) !== 'ERR_INVALID_STATE') throw error;
      this.#statement = this.#database.prepare(this.#sql);
      this.#statement.setReadBigInts(readsBigInts);
    }
    this.#statement.setReturnArrays(this.#shape !== 'object');
    return this.#statement;
  }

  /**
   * Node throws at an integer past 2^53, where `Prepared` should round it, so the statement is run again with bigints.
   * That is safe because only queries are run without `safeIntegers`.
   */
  #read<Rows>(read: (statement: StatementSync) => Rows): Rows {
    try {
      return read(this.#inModes(this.#givesBigInts));
    } catch (error) {
      const isLarge = codeOf(error) === 'ERR_OUT_OF_RANGE' && messageOf(error).includes('as a JavaScript number');
      if (!isLarge || this.#givesBigInts) throw error;
      return read(this.#inModes(true));
    }
  }

  #plain(value: unknown): unknown {
    if (typeof value === 'bigint') return this.#givesBigInts ? value : Number(value);
    return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;
  }

  #converted(row: NodeRow): Row {
    if (this.#shape === 'value') return this.#plain(row[0]) as Row;
    if (Array.isArray(row)) for (let at = 0; at < row.length; at++) row[at] = this.#plain(row[at]);
    else for (const key in row) row[key] = this.#plain(row[key]);
    return row as Row;
  }
}
