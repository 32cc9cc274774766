import { fileIdentity } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import type {
  Cursor,
  Driver,
  Result,
  ResultType,
  Rules,
  RunResult,
  SqlParameters,
  Transaction,
  TypedDescription,
} from '../driver.js';
import { closedError, undoneError } from '../errors.js';
import type { PackableCursor, PackableResult, Packer } from '../packed-rows.js';
import { cursorOver } from '../read-ahead.js';
import { requireReading, statementFor } from '../sql/read-only.js';
import { checkSql, isQuery, parseStatement, type Statement, StatementCache } from '../sql/statement.js';
import type { Traits } from '../traits.js';
import { openSqlite } from './better-sqlite3.js';
import type { Binding, Prepared } from './binding.js';
import { feedOf, type Owner, SqliteCursor } from './cursor.js';
import { resultType } from './declared-types.js';
import { sqliteError } from './failures.js';
import { enableWal, findFile, writesWhenEmpty } from './file.js';
import { PackedQuery } from './packing/packed-query.js';
import { packedCursor } from './packing/packed-stream.js';
import { inspectScript, setsJournalMode } from './script.js';
import { SqliteStatement, sqliteText } from './statement.js';
import { SQLITE_TRAITS } from './traits.js';
import { defineHasWords, mayCallHasWords } from './word-search.js';
import { claimEnded, claimedError, claimFile, isClaimedByOther } from './write-lock.js';

/** @internal */
export interface SqliteSettings {
  /** Null for a database in memory. */
  file: string | null;
  borrowed?: Binding;
  readOnly: boolean;
  create: boolean;
  busyTimeoutMs: number;
  limits: Limits;
}

/** @internal */
export class SqliteDriver implements Driver {
  readonly traits: Traits = SQLITE_TRAITS;
  readonly isPool = false;
  readonly name: string;
  readonly file: string | null;
  readonly #settings: SqliteSettings;
  readonly #identity: string;
  readonly #statements = new StatementCache<SqliteStatement>();
  readonly #packedQueries = new WeakMap<SqliteStatement, PackedQuery>();
  readonly #controls = new Map<string, Prepared>();
  readonly #cursors = new Set<SqliteCursor>();
  #database: Binding | undefined;
  /** WAL is switched on by the first write, so that reading leaves a file as it was. */
  #wantsWal: boolean;
  /** For each open transaction of ours, outermost first, whether it is a savepoint. */
  readonly #levels: boolean[] = [];
  /** Whether a statement failed in a way that made SQLite roll back the whole transaction. */
  #undone = false;
  #schemaTouched = false;
  #hasWordSearch = false;
  #closed = false;

  constructor(settings: SqliteSettings) {
    const { file, borrowed, readOnly, create } = settings;
    this.#settings = settings;
    this.file = file;
    this.name = file ?? ':memory:';
    this.#identity = file === null ? '' : fileIdentity(file);
    this.#database = borrowed;
    this.#wantsWal = file !== null && !borrowed && !readOnly;
    if (file !== null && !borrowed && !create) findFile(file, false);
  }

  get handle(): unknown {
    return this.binding.handle;
  }

  get binding(): Binding {
    return this.#open(() => true);
  }

  result(sql: string, parameters: SqlParameters | undefined, rules: Rules, firstOnly?: boolean): Result {
    const statement = this.#statement(sql, rules);
    return this.#resultOf(statement, sql, statement.bind(parameters), firstOnly);
  }

  /** As `result`, with the rows packed where that is possible and pays. */
  packedResult(sql: string, parameters: SqlParameters | undefined, rules: Rules, packer: Packer): PackableResult {
    const statement = this.#statement(sql, rules);
    if (!statement.isPlainQuery) return this.#resultOf(statement, sql, statement.bind(parameters));
    let query = this.#packedQueries.get(statement);
    if (!query) {
      query = new PackedQuery(this.binding, statement.parsed);
      this.#packedQueries.set(statement, query);
    }
    const values = statement.bind(parameters);
    let result: PackableResult | undefined;
    try {
      const packed = query.read(values, packer);
      result = packed && {
        columns: packed.columns,
        rows: packed.rows,
        changes: 0,
        lastInsertId: null,
        statement: statement.prepared,
      };
    } catch (error) {
      throw this.#failure(error, sql, values.length > 0);
    }
    result ??= this.#resultOf(statement, sql, values);
    query.noteRows(result.rows.length);
    return result;
  }

  run(sql: string, parameters: SqlParameters | undefined, rules: Rules): RunResult {
    const statement = this.#statement(sql, rules);
    const values = statement.bind(parameters);
    try {
      if (!statement.reads) this.#beforeStatement(statement);
      return statement.run(values);
    } catch (error) {
      throw this.#failure(error, sql, values.length > 0);
    }
  }

  /** Whether `sql` only returns rows. */
  reads(sql: string, rules: Rules): boolean {
    return this.#statement(sql, rules).reads;
  }

  exec(script: string, rules: Rules): void {
    checkSql(script);
    if (rules.readOnly) return void this.result(script, undefined, rules);
    const { writes, builds } = inspectScript(script);
    const database = this.#open(() => builds);
    const wasInTransaction = database.inTransaction;
    try {
      if (setsJournalMode(script)) this.#wantsWal = false;
      if (writes) this.#beforeWrite();
      else this.#setCursorsAside();
      this.#forgetSchema();
      this.#supplyWordSearch(database, script);
      database.exec(script);
    } catch (error) {
      // A script that fails between its own BEGIN and COMMIT would keep the database locked.
      if (!wasInTransaction && database.inTransaction) database.exec('ROLLBACK');
      throw this.#failure(error, script);
    }
  }

  /** Starts a transaction, or a savepoint inside one. `commit` or `rollback` must follow. */
  start(rules: Rules): void {
    const nested = this.binding.inTransaction;
    try {
      if (rules.readOnly) this.#setCursorsAside();
      else this.#beforeWrite();
      // Taking the write lock first lets SQLite wait for it. An upgrade from a read lock fails at once.
      this.#control(nested ? 'SAVEPOINT rowloom' : rules.readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE');
    } catch (error) {
      throw this.#failure(error, 'BEGIN');
    }
    this.#levels.push(nested);
  }

  commit(): void {
    try {
      if (!this.binding.inTransaction) throw undoneError(this.name);
      this.#setCursorsAside();
      this.#control(this.#levels.at(-1) ? 'RELEASE rowloom' : 'COMMIT');
    } catch (error) {
      throw this.#failure(error, 'COMMIT');
    }
    this.#leaveLevel();
  }

  rollback(): void {
    const nested = this.#levels.at(-1);
    if (this.#schemaTouched) this.#statements.clear();
    this.#leaveLevel();
    if (!this.#database?.inTransaction) return;
    try {
      this.#setCursorsAside();
    } catch (error) {
      for (const cursor of this.#cursors) cursor.interrupt(error);
    }
    this.#control(nested ? 'ROLLBACK TO rowloom' : 'ROLLBACK');
    if (nested) this.#control('RELEASE rowloom');
  }

  async resultAsync(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Result> {
    return this.result(sql, parameters, rules);
  }

  async execAsync(script: string, rules: Rules): Promise<void> {
    this.exec(script, rules);
  }

  async describe(sql: string, rules: Rules): Promise<TypedDescription> {
    const parsed = statementFor(sql, rules, 'sqlite');
    this.#open(() => false);
    // Compiling uses the schema as it was last read. Running a query first makes SQLite notice any change.
    this.result('SELECT 1 FROM sqlite_schema LIMIT 1', undefined, rules);
    const statement = this.#compile(parsed);
    statement.refreshColumns();
    const types = (): ResultType[] => statement.prepared.columns().map(resultType);
    return {
      columns: statement.columns,
      parameters: parsed.names,
      types: statement.prepared.reader ? types : () => [],
    };
  }

  async cursor(sql: string, parameters: SqlParameters | undefined, rules: Rules): Promise<Cursor> {
    return this.#openCursor(sql, parameters, rules, (...args) => this.#ordinaryCursor(...args));
  }

  /** As `cursor`, with the rows packed where that is possible. */
  async packedCursor(
    sql: string,
    parameters: SqlParameters | undefined,
    rules: Rules,
    packer: Packer,
  ): Promise<PackableCursor> {
    return this.#openCursor(sql, parameters, rules, (statement, values, owner) => {
      const packed =
        statement.isPlainQuery && packedCursor(this.binding, sqliteText(statement.parsed), values, packer, owner);
      return packed || this.#ordinaryCursor(statement, values, owner);
    });
  }

  async begin(rules: Rules): Promise<Transaction> {
    this.start(rules);
    const claims = this.file !== null && !rules.readOnly && this.#levels.length === 1;
    const release = claims ? claimFile(this.#identity, this) : undefined;
    return {
      resultAsync: this.resultAsync.bind(this),
      execAsync: this.execAsync.bind(this),
      describe: this.describe.bind(this),
      cursor: this.cursor.bind(this),
      begin: this.begin.bind(this),
      commit: async () => {
        this.commit();
        release?.();
      },
      rollback: async () => {
        release?.();
        this.rollback();
      },
    };
  }

  obstacle(sql?: string): Promise<void> | undefined {
    if (!isClaimedByOther(this.#identity, this)) return undefined;
    if (sql !== undefined && isQuery(parseStatement(sql, 'sqlite').verb)) return undefined;
    return claimEnded(this.#identity, this.#settings.busyTimeoutMs);
  }

  async close(): Promise<void> {
    for (const cursor of this.#cursors) cursor.interrupt(closedError(this.name));
    this.#statements.clear();
    if (this.#settings.borrowed) return;
    this.#closed = true;
    this.#database?.close();
  }

  #open(wouldWrite: () => boolean): Binding {
    if (this.#closed) throw closedError(this.name);
    if (this.#database) return this.#database;
    const { file, readOnly, create, busyTimeoutMs } = this.#settings;
    if (file === null) this.#database = openSqlite(':memory:');
    else {
      const exists = findFile(file, true) || findFile(file, create && wouldWrite());
      this.#database = openSqlite(file, { readonly: readOnly, fileMustExist: exists, timeout: busyTimeoutMs });
    }
    this.#database.exec('PRAGMA foreign_keys = ON');
    return this.#database;
  }

  #compile(parsed: Statement): SqliteStatement {
    const database = this.#open(() => writesWhenEmpty(sqliteText(parsed)));
    try {
      this.#supplyWordSearch(database, parsed.sql);
      return new SqliteStatement(database, parsed);
    } catch (error) {
      throw this.#failure(error, parsed.sql);
    }
  }

  /**
   * Defines the word search function, but only once some SQL calls it, so that a borrowed handle is otherwise left as
   * it was.
   */
  #supplyWordSearch(database: Binding, sql: string): void {
    if (this.#hasWordSearch || !mayCallHasWords(sql)) return;
    // better-sqlite3 defines no function while a statement is being stepped through.
    this.#setCursorsAside();
    defineHasWords(database);
    this.#hasWordSearch = true;
  }

  #statement(sql: string, rules: Rules): SqliteStatement {
    const cached = this.#statements.get(sql);
    if (cached && !cached.isGivenAway) {
      if (rules.readOnly) requireReading(cached.parsed, 'sqlite');
      return cached;
    }
    const statement = this.#compile(statementFor(sql, rules, 'sqlite'));
    // Many pragmas do their work while they are compiled.
    return statement.parsed.verb === 'pragma' ? statement : this.#statements.set(sql, statement);
  }

  #resultOf(statement: SqliteStatement, sql: string, values: unknown[], firstOnly?: boolean): Result {
    try {
      if (!statement.reads) this.#beforeStatement(statement);
      return statement.result(values, firstOnly);
    } catch (error) {
      throw this.#failure(error, sql, values.length > 0);
    }
  }

  #openCursor<Opened>(
    sql: string,
    parameters: SqlParameters | undefined,
    rules: Rules,
    open: (statement: SqliteStatement, values: unknown[], owner: Owner) => Opened,
  ): Opened {
    const statement = this.#compile(statementFor(sql, rules, 'sqlite'));
    const values = statement.bind(parameters);
    const translate = (error: unknown): Error => this.#failure(error, sql, values.length > 0);
    try {
      return open(statement, values, { open: this.#cursors, limits: this.#settings.limits, translate });
    } catch (error) {
      throw translate(error);
    }
  }

  #ordinaryCursor(statement: SqliteStatement, values: unknown[], owner: Owner): Cursor {
    if (statement.reads) return new SqliteCursor(feedOf(statement, values), owner);
    this.#beforeStatement(statement);
    const { columns, rows } = statement.result(values);
    return cursorOver(columns, rows);
  }

  #control(sql: string): void {
    const statement = this.#controls.get(sql) ?? this.binding.prepare(sql);
    this.#controls.set(sql, statement);
    statement.run();
  }

  #beforeStatement({ parsed, mayChangeSchema }: SqliteStatement): void {
    if (parsed.verb === 'pragma' || parsed.verb === 'explain') {
      if (setsJournalMode(parsed.sql)) this.#wantsWal = false;
      this.#setCursorsAside();
      return;
    }
    this.#beforeWrite();
    if (mayChangeSchema) this.#forgetSchema();
  }

  #beforeWrite(): void {
    // Without this, the rest of a transaction's statements would each commit alone.
    if (this.#undone) throw undoneError(this.name);
    if (isClaimedByOther(this.#identity, this)) throw claimedError(this.name);
    if (this.#cursors.size > 0) this.#setCursorsAside();
    if (!this.#wantsWal || this.binding.inTransaction) return;
    enableWal(this.binding, this.#settings.busyTimeoutMs);
    this.#wantsWal = false;
  }

  #setCursorsAside(): void {
    for (const cursor of this.#cursors) cursor.setAside();
  }

  #forgetSchema(): void {
    this.#statements.clear();
    this.#schemaTouched = this.#levels.length > 0;
  }

  #leaveLevel(): void {
    this.#levels.pop();
    if (this.#levels.length > 0) return;
    this.#undone = false;
    this.#schemaTouched = false;
  }

  #failure(error: unknown, sql: string, bound?: boolean): Error {
    if (this.#levels.length > 0 && !this.#database?.inTransaction) this.#undone = true;
    return sqliteError(error, this.name, sql, bound);
  }
}
