// One mysql2 connection. A statement is prepared, so that the server binds its values; a script is sent as text.
// A stream is reading, skipping (the rest is unwanted, but must be received) or ended.
import type { Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import type { Mode, ParameterValue } from '../driver.js';
import { ONE_STATEMENT, statementError } from '../errors.js';
import type { PackableResult } from '../packed-rows.js';
import type { Request, ResultColumns, RowSource, Session, Setup } from '../pool/session.js';
import { BATCH_BYTES, BATCH_ROWS } from '../read-ahead.js';
import { changesRows, divideScript, isQuery, type Statement } from '../sql/statement.js';
import { integerValue, readColumns } from '../values.js';
import { namesOf } from '../wire/rows.js';
import { DivertedRows } from './binary-rows.js';
import { IDENTIFY, identityFrom, killQuery, type ServerIdentity } from './cancel.js';
import { socketOf, takeColumns, unprepare } from './internals.js';
import { modeSetup } from './modes.js';
import { checkPacket, mayExceedPacket } from './packets.js';
import { bindMysql, isTime, type TableColumn } from './parameters.js';
import { StatementTypes } from './statement-types.js';
import { type ColumnInfo, rawQuery, readerFor, resultType } from './types.js';

type Answer = [rows: unknown, fields: ColumnInfo[] | undefined];
type Callback = (error: unknown, rows?: unknown, fields?: unknown) => void;

const textOf = ({ pieces }: Statement): string => pieces.join('?');

/** What is kept about a connection from checkout to checkout. */
interface ConnectionFacts {
  /** Undefined where the server would not say. */
  server: ServerIdentity | undefined;
  /** Undefined on MariaDB, which takes each call's own types. */
  types: StatementTypes | undefined;
  /** max_allowed_packet, once it has been needed. It is fixed when the connection is made. */
  packetBytes?: number;
}

const connectionFacts = new WeakMap<object, ConnectionFacts>();

/** @internal */
export const isMariadb = ({ identity }: Session): boolean => connectionFacts.get(identity)?.server?.isMariadb ?? false;

const PACKET_LIMIT = 'SELECT @@max_allowed_packet';

const NOT_PREPARABLE = 1295;
const NO_AUTO_INCREMENT = 1467;
const DEADLOCK = {
  errno: 1213,
  sqlState: '40001',
  message: 'Deadlock found when trying to get the AUTO_INCREMENT lock',
};

/** Whether the status flags of a script's last answer show an open transaction. A result with rows has no flags. */
const showsTransaction = (answer: unknown): boolean =>
  ((([answer].flat().at(-1) as Mysql.ResultSetHeader | undefined)?.serverStatus ?? 0) & 1) !== 0;

/** Such as CREATE PROCEDURE on MySQL. The server has parsed it as one statement, so it is safe to send as text. */
const cannotBePrepared = (error: unknown, { placeholders }: Statement): boolean =>
  (error as Mysql.QueryError).errno === NOT_PREPARABLE && placeholders.length === 0;

/**
 * Whether the SQL has a body that ends in END, as a routine or a trigger does. Its semicolons do not end the statement.
 */
const isCompound = (sql: string): boolean => [...divideScript(sql, 'mysql')].some(({ words }) => words[0] === 'end');

/** A borrowed pool may take only one statement at a time. */
function partsOf(script: string, takesSeveral: boolean): string[] {
  const parts = [...divideScript(script, 'mysql')];
  if (parts.length === 0) return [];
  return takesSeveral || isCompound(script) ? [script] : parts.map(({ sql }) => sql);
}

function lastInsertId({ inserts, upserts }: Statement, header: Mysql.ResultSetHeader): number | bigint | null {
  // A row that was updated instead counts as two.
  if (!inserts || !header.insertId || (upserts && header.affectedRows !== 1)) return null;
  return integerValue(String(header.insertId));
}

/** @internal */
export class MysqlSession implements Session {
  broken = false;
  readonly identity: Mysql.PoolConnection;
  /** mysql2 would send a number as a double, and a bigint as text. */
  readonly #integer: (value: number | bigint) => unknown;
  readonly #driver: typeof Mysql;
  /** Updated after each script, since transactions begin and end only by scripts. */
  #isInTransaction = false;
  #interrupt: ((error: unknown) => void) | undefined;

  readonly #onError = (error: unknown): void => {
    this.broken = true;
    this.#interrupt?.(error);
  };

  constructor(connection: Mysql.PoolConnection, driver: typeof Mysql) {
    this.identity = connection;
    this.#driver = driver;
    // A borrowed pool may come from another copy of the package, which would not know our typed parameters.
    const typed = connection instanceof driver.Connection ? driver.TypedParameter?.BIGINT : undefined;
    this.#integer = typed ?? ((value) => value);
    connection.on('error', this.#onError);
  }

  identify(): Promise<void> | undefined {
    return connectionFacts.has(this.identity) ? undefined : this.#identify();
  }

  async script(sql: string): Promise<void> {
    for (const part of partsOf(sql, Boolean(this.identity.config.multipleStatements))) {
      const [answer] = await this.#ask((done) => this.identity.query({ sql: part, namedPlaceholders: false }, done));
      this.#isInTransaction = showsTransaction(answer);
    }
  }

  modeSetup(modes: readonly Mode[], depth: number): Setup {
    return modeSetup(modes, depth);
  }

  async commit(): Promise<boolean> {
    await this.script('COMMIT');
    return true;
  }

  async result({ statement, values: given, packer }: Request): Promise<PackableResult> {
    // The server would call this a syntax error.
    if (statement.divided && !isCompound(statement.sql)) throw statementError('SQL', ONE_STATEMENT, statement.sql);
    if (mayExceedPacket(given)) checkPacket(statement, given, await this.#packetBytes());
    const values = bindMysql(statement, given, await this.#tableFor(statement, given), this.#integer);
    const options = this.#executeOptions(statement, given, values);
    let diverted: DivertedRows | undefined;
    const execute = (done: Callback): void => {
      const execution = this.identity.execute(options, done);
      if (packer && isQuery(statement.verb)) diverted = new DivertedRows(execution, packer);
    };
    let [answer, fields] = await this.#ask(execute).catch(async (error) => {
      if (!cannotBePrepared(error, statement)) throw await this.#asDeadlockIfRolledBack(error);
      diverted = undefined;
      return this.#query(options.sql);
    });
    // A procedure gives several results, of which the first is its rows.
    if (Array.isArray(fields?.[0])) [answer, fields] = [(answer as unknown[])[0], fields[0] as ColumnInfo[]];
    const counted = changesRows(statement.verb);
    if (!fields) {
      const header = answer as Mysql.ResultSetHeader;
      const changes = counted ? Number(header.affectedRows) : 0;
      return { columns: [], rows: [], changes, lastInsertId: lastInsertId(statement, header), statement: header };
    }
    if (diverted) return diverted.result(fields, packer);
    const rows = readColumns(answer as unknown[][], fields.map(readerFor));
    const columns = namesOf(fields);
    return { columns, rows, changes: counted ? rows.length : 0, lastInsertId: null, statement: [rows, fields] };
  }

  async describe(statement: Statement): Promise<ResultColumns> {
    try {
      const [prepared] = await this.#ask((done) => this.identity.prepare(textOf(statement), done));
      const fields = takeColumns(this.identity, textOf(statement), prepared);
      return { columns: namesOf(fields), types: () => fields.map(resultType) };
    } catch (error) {
      if (cannotBePrepared(error, statement)) return { columns: [], types: () => [] };
      throw error;
    }
  }

  /** The server sends rows as fast as the socket takes them, so a full batch pauses the socket. */
  async stream({ statement, values: given, packer }: Request): Promise<RowSource> {
    const values = bindMysql(statement, given, undefined, this.#integer);
    const connection = this.identity;
    const execution = connection.execute(this.#executeOptions(statement, given, values));
    const rows = new DivertedRows(execution);
    let fields: ColumnInfo[] = [];
    let state: 'reading' | 'skipping' | 'ended' = 'reading';
    let failure: unknown;
    let wake = (): void => {};
    const isFull = (): boolean => rows.waiting.length >= BATCH_ROWS || rows.waiting.byteLength >= BATCH_BYTES;
    const end = (error?: unknown): void => {
      if (state !== 'ended') failure = this.#noteIfFatal(error);
      state = 'ended';
      wake();
    };
    const fill = async (): Promise<void> => {
      if (state === 'ended' || isFull()) return;
      await new Promise<void>((resolve) => {
        wake = resolve;
        connection.resume();
      });
    };
    this.#interrupt = end;
    execution
      .on('fields', (described: unknown) => {
        fields = (described as ColumnInfo[] | undefined) ?? [];
      })
      .on('result', () => {
        if (state !== 'reading') rows.drop();
        if (!isFull()) return;
        connection.pause();
        wake();
      })
      .on('error', end)
      .on('end', () => end());
    await fill();
    if (failure && rows.waiting.length === 0) throw failure;
    return {
      columns: namesOf(fields),
      get runsAhead() {
        return state !== 'ended';
      },
      read: async () => {
        await fill();
        if (failure && rows.waiting.length === 0) throw failure;
        return rows.take(fields, packer);
      },
      close: async (mayBreak) => {
        rows.drop();
        if (state === 'ended') return;
        state = 'skipping';
        // The protocol cannot stop a result early, except by closing the connection.
        if (mayBreak) this.broken = true;
        else await fill();
      },
    };
  }

  cancel(): Promise<void> {
    return killQuery(this.identity, connectionFacts.get(this.identity)?.server, this.#driver);
  }

  abandon(error: unknown): void {
    this.#onError(error);
  }

  keepProcess(keep: boolean): void {
    this.#socket[keep ? 'ref' : 'unref']();
  }

  release(discard: boolean): void {
    if (discard || this.broken) {
      // The error listener stays, to hear whatever the dying socket still reports.
      this.identity.destroy();
      this.#socket.destroy();
      return;
    }
    this.identity.off('error', this.#onError);
    this.identity.release();
  }

  get #socket(): Socket {
    return socketOf(this.identity);
  }

  async #identify(): Promise<void> {
    let server: ServerIdentity | undefined;
    try {
      server = identityFrom((await this.#query(IDENTIFY))[0]);
    } catch (error) {
      // Another server that speaks the protocol may lack these variables.
      if (this.broken) throw error;
    }
    connectionFacts.set(this.identity, { server, types: server?.isMariadb ? undefined : new StatementTypes() });
  }

  /**
   * MariaDB reports a deadlock on the AUTO_INCREMENT lock with the same error as a failure of the storage engine. Only
   * a deadlock rolls the transaction back, so this checks whether it is still open, and relabels the error if not.
   */
  async #asDeadlockIfRolledBack(error: Mysql.QueryError): Promise<Mysql.QueryError> {
    if (error.errno !== NO_AUTO_INCREMENT || !this.#isInTransaction) return error;
    await this.script('DO 0');
    return this.#isInTransaction ? error : Object.assign(error, DEADLOCK);
  }

  async #packetBytes(): Promise<number> {
    const connection = connectionFacts.get(this.identity) as ConnectionFacts;
    if (connection.packetBytes !== undefined) return connection.packetBytes;
    try {
      const [rows] = await this.#query(PACKET_LIMIT);
      connection.packetBytes = Number((rows as unknown[][])[0]?.[0]) || Number.POSITIVE_INFINITY;
    } catch (error) {
      // Another server that speaks the protocol may lack the variable.
      if (this.broken) throw error;
      connection.packetBytes = Number.POSITIVE_INFINITY;
    }
    return connection.packetBytes;
  }

  /** Also drops the prepared statement if it has had values of other types. */
  #executeOptions(statement: Statement, given: ParameterValue[], values: unknown[]): Mysql.QueryOptions {
    const options = rawQuery(this.identity, textOf(statement), values);
    const types = connectionFacts.get(this.identity)?.types;
    if (types && given.length > 0 && !types.admit(options.sql, given)) unprepare(this.identity, options);
    return options;
  }

  #noteIfFatal(error: unknown): unknown {
    if ((error as Mysql.QueryError | undefined)?.fatal) this.broken = true;
    return error;
  }

  #query(sql: string): Promise<Answer> {
    return this.#ask((done) => this.identity.query(rawQuery(this.identity, sql), done));
  }

  #ask(send: (done: Callback) => void): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      send((error, rows, fields) =>
        error ? reject(this.#noteIfFatal(error)) : resolve([rows, fields as ColumnInfo[]]),
      );
    });
  }

  async #tableFor({ target }: Statement, values: ParameterValue[]): Promise<TableColumn[] | undefined> {
    if (!target || !values.some(isTime)) return undefined;
    try {
      const [rows] = await this.#query(`SHOW COLUMNS FROM ${target}`);
      return (rows as unknown[][]).map(([name, type]) => ({ name: String(name), type: String(type) }));
    } catch (error) {
      // The target may be an alias. If it is simply wrong, the statement itself will say so.
      if (this.broken) throw error;
      return [];
    }
  }
}
