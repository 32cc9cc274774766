import { isAsyncFunction } from 'node:util/types';
import { argumentError, RowloomError } from '../base/errors.js';
import { isThenable } from '../base/promises.js';
import type { Signal } from './cancellation.js';
import type {
  Cursor,
  Description,
  Driver,
  Executor,
  Mode,
  Result,
  Row,
  Rules,
  RunResult,
  SqlParameters,
  TypedDescription,
} from './driver.js';
import type { PackableCursor, PackableResult, Packer } from './packed-rows.js';
import type { ServerDriver, ServerExecutor } from './pool/driver.js';
import type { Reading } from './pool/reading.js';
import type { PageQueries } from './pool/route.js';
import type { PoolFacts } from './pool/session.js';
import type { Binding } from './sqlite/binding.js';
import type { SqliteDriver } from './sqlite/driver.js';
import { giveAway } from './sqlite/statement.js';
import type { Dialect, Traits } from './traits.js';
import { quoteName } from './traits.js';
import { TransactionScope } from './transaction-scope.js';
import { toRow } from './values.js';

// A stream that is dropped without being destroyed would otherwise hold its connection for good.
const abandoned = new FinalizationRegistry<PackableCursor>((cursor) => void cursor.close());

function closedWhenAbandoned<Open extends PackableCursor>(cursor: Open): Open {
  const outer = { columns: cursor.columns, read: () => cursor.read(), close: () => cursor.close() };
  abandoned.register(outer.read, cursor);
  return outer as Open;
}

function asyncWorkError(): RowloomError {
  const message = 'transaction() cannot wait for a promise. Use: await db.transactionAsync(async (tx) => …)';
  return new RowloomError('NEEDS_ASYNC', message);
}

const toRows = <T>({ columns, rows }: Result): T[] => rows.map((values) => toRow(columns, values) as T);
const firstRow = <T>({ columns, rows }: Result): T | undefined => rows[0] && (toRow(columns, rows[0]) as T);

/** A database, from `connect()`. The methods ending in `Async` work on every database, and the rest on SQLite. */
export class Connection {
  readonly dialect: Dialect;
  /** The path or address, for messages. It never holds a password. */
  readonly name: string;
  /** The absolute path of a SQLite file, else null. */
  readonly file: string | null;
  /** @internal */
  readonly traits: Traits;
  readonly #driver: Driver;
  readonly #sqlite: SqliteDriver | undefined;
  readonly #rules: Rules;
  readonly #scope: TransactionScope;
  /** False for a transaction's connection, and for a stricter view of another. */
  readonly #ownsDriver: boolean;

  /** @internal */
  constructor(driver: Driver, rules: Rules, scope?: TransactionScope) {
    this.traits = driver.traits;
    this.dialect = driver.traits.dialect;
    this.name = driver.name;
    this.file = driver.file;
    this.#driver = driver;
    this.#sqlite = this.dialect === 'sqlite' ? (driver as SqliteDriver) : undefined;
    this.#rules = rules;
    this.#scope = scope ?? new TransactionScope(driver, driver.isPool);
    this.#ownsDriver = scope === undefined;
  }

  /**
   * The driver's own object: the handle that you passed in, a better-sqlite3 Database, or a pg or mysql2 pool.
   * Reading it creates a missing SQLite file.
   */
  get handle(): unknown {
    return this.#driver.handle;
  }

  /** @internal A server's pool: the same object for all the Connections that share it. */
  get pool(): PoolFacts | undefined {
    return this.#sqlite ? undefined : (this.#driver as ServerDriver).server;
  }

  /** @internal The open SQLite database, for what SQL cannot do. Undefined on a database server. */
  get binding(): Binding | undefined {
    return this.#sqlite?.binding;
  }

  /**
   * Runs a statement and returns all its rows. `T` is your word for their type: nothing checks it.
   * @example
   * const cheap = db.all<{ name: string }>('SELECT name FROM jar WHERE price < :most', { most: 5 });
   */
  all<T extends object = Row>(sql: string, parameters?: SqlParameters): T[] {
    return toRows(this.#sync('all', sql).result(sql, parameters, this.#rules));
  }

  /** Runs a statement and returns its first row, if there is one. */
  get<T extends object = Row>(sql: string, parameters?: SqlParameters): T | undefined {
    return firstRow(this.#sync('get', sql).result(sql, parameters, this.#rules, true));
  }

  /** Runs a statement and says what it changed. */
  run(sql: string, parameters?: SqlParameters): RunResult {
    return this.#sync('run', sql).run(sql, parameters, this.#rules);
  }

  /** Runs any number of statements, without parameters. */
  exec(script: string): void {
    this.#sync('exec').exec(script, this.#rules);
  }

  /** Runs `work` in a transaction, which commits unless it throws. A nested call makes a savepoint. */
  transaction<T>(work: (db: Connection) => T): T {
    const sqlite = this.#sync('transaction');
    if (typeof work !== 'function') throw argumentError('The work of a transaction', 'a function', work);
    if (isAsyncFunction(work)) throw asyncWorkError();
    sqlite.start(this.#rules);
    try {
      const value = work(this);
      if (isThenable(value)) throw asyncWorkError();
      sqlite.commit();
      return value;
    } catch (error) {
      sqlite.rollback();
      throw error;
    }
  }

  /** `all`, on any database. */
  async allAsync<T extends object = Row>(sql: string, parameters?: SqlParameters): Promise<T[]> {
    return toRows(await this.resultAsync(sql, parameters));
  }

  /** `get`, on any database. A server sends every row, so give a large query a LIMIT. */
  async getAsync<T extends object = Row>(sql: string, parameters?: SqlParameters): Promise<T | undefined> {
    const sqlite = this.#sqlite;
    if (!sqlite) return firstRow(await this.resultAsync(sql, parameters));
    return this.#scope.current().use(sql, async () => firstRow(sqlite.result(sql, parameters, this.#rules, true)));
  }

  /** `run`, on any database. */
  async runAsync(sql: string, parameters?: SqlParameters): Promise<RunResult> {
    const { changes, lastInsertId } = await this.resultAsync(sql, parameters);
    return { changes, lastInsertId };
  }

  /** `exec`, on any database. */
  async execAsync(script: string): Promise<void> {
    return this.#scope.current().use(undefined, (executor) => executor.execAsync(script, this.#rules));
  }

  /** Runs `work` in a transaction on one connection. It commits unless `work` rejects, and may be nested. */
  async transactionAsync<T>(work: (db: Connection) => Promise<T>): Promise<T> {
    if (typeof work !== 'function') throw argumentError('The work of a transaction', 'a function', work);
    const rules = this.#rules;
    return this.#scope.current().transact(rules, (scope) => work(new Connection(this.#driver, rules, scope)));
  }

  /**
   * Closes what `connect()` opened. A handle or pool that you passed in stays open. Running statements finish, and open
   * transactions roll back. Idle connections do not keep a script running, even without this call.
   */
  async close(): Promise<void> {
    if (this.#ownsDriver) await this.#driver.close();
  }

  /** @internal */
  result(sql: string, parameters?: SqlParameters): Result {
    return this.#sync('result', sql).result(sql, parameters, this.#rules);
  }

  /** @internal */
  async resultAsync(sql: string, parameters?: SqlParameters): Promise<Result> {
    return this.#scope.current().use(sql, (executor) => executor.resultAsync(sql, parameters, this.#rules));
  }

  /** @internal */
  async describe(sql: string): Promise<Description> {
    const { columns, parameters } = await this.describeWithTypes(sql);
    return { columns, parameters };
  }

  /** @internal */
  async describeWithTypes(sql: string): Promise<TypedDescription> {
    return this.#scope.current().use(sql, (executor) => executor.describe(sql, this.#rules));
  }

  /** @internal */
  async cursor(sql: string, parameters?: SqlParameters): Promise<Cursor> {
    return closedWhenAbandoned(
      await this.#scope.current().use(sql, (executor) => executor.cursor(sql, parameters, this.#rules)),
    );
  }

  /** @internal As `result`, for a reader that can take packed rows. */
  packedResult(sql: string, parameters: SqlParameters | undefined, packer: Packer): PackableResult {
    return this.#sync('result', sql).packedResult(sql, parameters, this.#rules, packer);
  }

  /** @internal */
  async packedResultAsync(sql: string, parameters: SqlParameters | undefined, packer: Packer): Promise<PackableResult> {
    const [sqlite, rules] = [this.#sqlite, this.#rules];
    return this.#scope
      .current()
      .use(sql, async (server) =>
        sqlite
          ? sqlite.packedResult(sql, parameters, rules, packer)
          : (server as ServerExecutor).resultAsync(sql, parameters, rules, packer),
      );
  }

  /** @internal */
  async packedCursor(sql: string, parameters: SqlParameters | undefined, packer: Packer): Promise<PackableCursor> {
    const [sqlite, rules] = [this.#sqlite, this.#rules];
    const open = (server: Executor): Promise<PackableCursor> =>
      sqlite
        ? sqlite.packedCursor(sql, parameters, rules, packer)
        : (server as ServerExecutor).cursor(sql, parameters, rules, packer);
    return closedWhenAbandoned(await this.#scope.current().use(sql, open));
  }

  /**
   * @internal Starts a `Reading`, which sends a page's read-only queries together to save round trips. Call its `end`
   * afterwards. Undefined on SQLite, on a single client and in a transaction, where queries run one after another in
   * any case.
   */
  reading(page: PageQueries, signal: Signal | undefined): Reading | undefined {
    if (!this.#driver.isPool || this.#scope.current().isTransaction || !this.#rules.readOnly) return undefined;
    return (this.#driver as ServerDriver).reading(this.#rules, page, signal);
  }

  /** @internal The `statement` of a result, made ready for the user to keep. */
  giveAway(statement: unknown): unknown {
    if (this.#sqlite) return giveAway(statement);
    return typeof statement === 'function' ? statement() : statement;
  }

  /**
   * @internal Throws on a database server, and tells the caller to use `twin` in place of `method`. Either name may
   * come with or without its parentheses.
   */
  requireSync(method: string, twin: string): void {
    if (this.#sqlite) return;
    const call = (name: string): string => (name.endsWith(')') ? name : `${name}()`);
    const message = `${call(method)} is synchronous, but ${this.name} is a database server. Use: await ${call(twin)}`;
    throw new RowloomError('NEEDS_ASYNC', message);
  }

  /** @internal A table's or column's name, quoted so that it can be nothing else. */
  quoteName(name: string): string {
    if (typeof name !== 'string' || name === '' || name.includes('\0')) {
      throw argumentError('A table or column name', 'text that is not empty and has no NUL', name);
    }
    return quoteName(name, this.traits);
  }

  /** @internal In a transaction: makes others that lock the same name wait. SQLite has one writer at a time anyway. */
  async lock(name: string): Promise<void> {
    if (this.traits.namedLock) await this.runAsync(this.traits.namedLock.take, { name });
  }

  /**
   * @internal `transactionAsync`, but it first waits until other transactions with the same `turn` have ended. A nested
   * transaction does not wait on MySQL, which would not detect a deadlock between this lock and the row locks of the
   * outer transaction.
   */
  transactionInTurn<T>(turn: string, work: (db: Connection) => Promise<T>): Promise<T> {
    return new Connection(this.#driver, { ...this.#rules, turn }, this.#scope).transactionAsync(async (tx) => {
      if (!this.traits.namedLock?.release) await tx.lock(turn);
      return work(tx);
    });
  }

  /** @internal This connection if it already keeps `rules`, else a view of it that does. */
  restricted(rules: Rules): Connection {
    const readOnly = rules.readOnly || this.#rules.readOnly;
    const timeout = this.#sqlite ? undefined : rules.statementTimeoutMs;
    const statementTimeoutMs = timeout ?? this.#rules.statementTimeoutMs;
    if (readOnly === this.#rules.readOnly && statementTimeoutMs === this.#rules.statementTimeoutMs) return this;
    return new Connection(this.#driver, { ...this.#rules, readOnly, statementTimeoutMs }, this.#scope);
  }

  /**
   * @internal A view whose statements and cursors on PostgreSQL and MySQL are stopped on the server once `signal` aborts.
   * They reject with its reason, as do those that wait for a connection or start later. A write that finished first keeps
   * its result. A SQLite statement cannot be stopped, and stopping one on a borrowed client would spoil its owner's
   * transaction.
   */
  until(signal: Signal | undefined): Connection {
    return signal && this.#driver.isPool ? new Connection(this.#driver, { ...this.#rules, signal }, this.#scope) : this;
  }

  /** @internal A view whose transactions fail rather than act on rows that another has changed. */
  serializable(): Connection {
    return new Connection(this.#driver, { ...this.#rules, isSerializable: true }, this.#scope);
  }

  /** @internal A view whose transactions, nested ones too, run in these modes, and leave the session as it was. */
  inModes(...modes: Mode[]): Connection {
    return new Connection(this.#driver, { ...this.#rules, modes }, this.#scope);
  }

  /** The SQLite driver, if the caller may use it now. Only a query may run amid another caller's transaction. */
  #sync(method: string, sql?: string): SqliteDriver {
    if (!this.#sqlite) this.requireSync(method, `${method}Async`);
    const sqlite = this.#sqlite as SqliteDriver;
    if (this.#scope.current().occupied && (sql === undefined || !sqlite.reads(sql, this.#rules))) {
      const problem = `A synchronous write cannot wait for the transaction that is open on ${this.name}`;
      throw new RowloomError('STATE', `${problem}. Use the method's Async twin, which waits its turn.`);
    }
    return sqlite;
  }
}
