// One pg client. Every value travels as text and is read here. Nothing is prepared under a name, and no state is left
// on the server between statements, so a pooler may give each one to another server connection.
import type Pg from 'pg';
import type PgCursor from 'pg-cursor';
import { lazyPackage } from '../../base/lazy.js';
import type { ParameterValue, Result } from '../driver.js';
import { loadPeer, type RowSource, type Session } from '../pool/session.js';
import { BATCH_BYTES, BATCH_ROWS } from '../read-ahead.js';
import { changesRows, isQuery, type Statement } from '../sql/statement.js';
import { integerValue, type Reader, readColumns, rowSize } from '../values.js';
import { sendCancelRequest } from './cancel.js';
import { refuseClientCopy } from './copy.js';
import { cancelTargetOf, describeStatement, keepProcess } from './internals.js';
import { bindPostgres } from './parameters.js';
import type { ColumnInfo, PostgresTypes } from './types.js';

const pg = lazyPackage<typeof Pg>('pg');
const pgCursor = lazyPackage<typeof PgCursor>('pg-cursor');

/** @internal */
export const loadPg = (): typeof Pg => loadPeer(pg, 'PostgreSQL', 'pg pg-cursor');

type TextRow = (string | null)[];

const asItCame = (text: string): string => text;
/** Values are read here, so that parsers which the program set for pg make no difference. */
const RAW_ROWS = { rowMode: 'array', types: { getTypeParser: () => asItCame } } as const;
const FIRST_BATCH_ROWS = 32;

/** The table's integer primary key, where asking for it cannot make an INSERT fail. */
const KEY_OF_TABLE = `SELECT quote_ident(a.attname), c.relkind FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_index i ON i.indrelid = c.oid AND i.indisprimary AND i.indnkeyatts = 1
  JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0] AND a.atttypid IN (20, 21, 23)
  WHERE c.oid = to_regclass($1) AND NOT c.relhasrules AND NOT row_security_active(c.oid)
    AND has_table_privilege(c.oid, 'SELECT')`;

const namesOf = (fields: readonly ColumnInfo[]): string[] => fields.map(({ name }) => name);

const keyValue = (text: string | null): number | bigint | null => (text === null ? null : integerValue(text));

/** An INSERT … SELECT could send back millions of keys, so the server reduces them. A WITH cannot always be nested. */
const isWrapped = ({ returning, sql }: Statement): boolean =>
  !returning && /\bselect\b/i.test(sql) && !/\bwith\b/i.test(sql);

function withKey(statement: Statement, text: string, key: string): string {
  if (statement.returning) return `${text}, ${key}`;
  if (!isWrapped(statement)) return `${text} RETURNING ${key}`;
  return `WITH rowloom_added (id) AS (${text} RETURNING ${key}) SELECT count(*), max(id) FROM rowloom_added`;
}

/** By client: whether a pooler stands between it and the server. */
const behindPooler = new WeakMap<object, boolean>();

/** @internal */
export const isBehindPooler = ({ identity }: Session): boolean => behindPooler.get(identity) ?? true;

/** @internal */
export class PostgresSession implements Session {
  broken = false;
  readonly identity: Pg.PoolClient;
  readonly #types: PostgresTypes;
  /** Rows of KEY_OF_TABLE. They are kept for one checkout only, so that no change of schema is missed. */
  readonly #keys = new Map<string, string[] | undefined>();
  #interrupt: ((error: Error) => void) | undefined;

  readonly #onError = (error: Error): void => {
    this.broken = true;
    this.#interrupt?.(error);
  };

  constructor(client: Pg.PoolClient, types: PostgresTypes) {
    this.identity = client;
    this.#types = types;
    client.on('error', this.#onError);
  }

  identify(): Promise<void> | undefined {
    return behindPooler.has(this.identity) ? undefined : this.#identify();
  }

  async script(sql: string): Promise<void> {
    refuseClientCopy(sql);
    this.#keys.clear();
    await this.#watch(this.identity.query(sql));
  }

  async commit(): Promise<boolean> {
    return (await this.#watch(this.identity.query('COMMIT'))).command === 'COMMIT';
  }

  async result(statement: Statement, given: ParameterValue[]): Promise<Result> {
    const { text, values } = bindPostgres(statement, given);
    const { verb, returning } = statement;
    if (verb === 'copy') refuseClientCopy(statement.sql);
    if (!isQuery(verb) && !changesRows(verb)) this.#keys.clear();
    const key = await this.#keyExpression(statement);
    const result = await this.#query(key ? withKey(statement, text, key) : text, values);
    let lastKey: string | null = null;
    if (key) for (const row of result.rows) lastKey = row.pop() ?? lastKey;
    if (key && !returning) {
      const changes = isWrapped(statement) ? Number(result.rows[0]?.[0]) : (result.rowCount ?? 0);
      return { columns: [], rows: [], changes, lastInsertId: keyValue(lastKey), statement: result };
    }
    const fields = key ? result.fields.slice(0, -1) : result.fields;
    return {
      columns: namesOf(fields),
      rows: readColumns(result.rows, await this.#readers(fields)),
      changes: changesRows(verb) ? (result.rowCount ?? 0) : 0,
      lastInsertId: keyValue(lastKey),
      statement: result,
    };
  }

  async describe(statement: Statement): Promise<readonly string[]> {
    return namesOf(await this.#fields(bindPostgres(statement, []).text));
  }

  async stream(statement: Statement, given: ParameterValue[]): Promise<RowSource> {
    const Cursor = loadPeer(pgCursor, 'Streaming from PostgreSQL', 'pg-cursor');
    const { text, values } = bindPostgres(statement, given);
    // Types are learnt first, since nothing can be looked up while the cursor is open.
    const fields = await this.#fields(text);
    const readers = await this.#readers(fields);
    const cursor = this.identity.query(new Cursor<TextRow>(text, values, RAW_ROWS as PgCursor.CursorQueryConfig));
    let failed = false;
    cursor.on('error', () => {
      failed = true;
    });
    let first: TextRow[] | undefined = await this.#watch(cursor.read(FIRST_BATCH_ROWS));
    let batchRows = FIRST_BATCH_ROWS;
    return {
      columns: namesOf(fields),
      runsAhead: false,
      read: async () => {
        const rows = first ?? (await this.#watch(cursor.read(batchRows)));
        first = undefined;
        const bytes = rows.reduce((sum, row) => sum + rowSize(row), 1);
        batchRows = Math.max(1, Math.min(BATCH_ROWS, Math.floor((rows.length * BATCH_BYTES) / bytes)));
        return readColumns(rows, readers);
      },
      close: async () => {
        // After a failure pg-cursor has closed itself, and would wait for an answer that never comes.
        if (!failed && !this.broken) await this.#watch(cursor.close());
      },
    };
  }

  keepProcess(keep: boolean): void {
    keepProcess(this.identity, keep);
  }

  cancel(): Promise<void> {
    return sendCancelRequest(cancelTargetOf(this.identity));
  }

  abandon(error: unknown): void {
    this.#onError(error as Error);
  }

  release(discard: boolean): void {
    this.identity.off('error', this.#onError);
    this.identity.release(discard || this.broken);
  }

  async #identify(): Promise<void> {
    let serverProcess: string | undefined;
    try {
      serverProcess = (await this.#lookUp('SELECT pg_backend_pid()', []))[0]?.[0];
    } catch (error) {
      // Another server that speaks the protocol may lack this function.
      if (this.broken) throw error;
    }
    // A pooler makes up the process id that it gives its client at login.
    behindPooler.set(this.identity, Number(serverProcess) !== cancelTargetOf(this.identity).processId);
  }

  /** Fails `work` if the connection is lost, which pg-cursor does not always do. */
  #watch<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      work.then(resolve, (error) => {
        // The server closes the socket a moment later, by when the session could be on checkout again.
        if (error?.severity === 'FATAL' || error?.code?.startsWith?.('57P')) this.broken = true;
        reject(error);
      });
    });
  }

  async #query(text: string, values: unknown[]): Promise<Pg.QueryArrayResult<TextRow>> {
    // The extended protocol takes one statement only, even when it has no parameters.
    const config = { text, values, ...RAW_ROWS, queryMode: 'extended' } as Pg.QueryArrayConfig;
    return this.#watch(this.identity.query<TextRow>(config));
  }

  async #lookUp(sql: string, values: string[]): Promise<string[][]> {
    return (await this.#query(sql, values)).rows as string[][];
  }

  #readers(fields: readonly ColumnInfo[]): Promise<(Reader | undefined)[]> {
    return this.#types.readersFor(fields, (sql, values) => this.#lookUp(sql, values));
  }

  #fields(text: string): Promise<ColumnInfo[]> {
    return this.#watch(describeStatement(this.identity, text));
  }

  /** What to add to RETURNING to learn the key of a new row. lastval() could be a trigger's, or an older one. */
  async #keyExpression({ inserts, target, upserts, divided }: Statement): Promise<string | undefined> {
    if (!inserts || !target || divided) return undefined;
    if (!this.#keys.has(target)) this.#keys.set(target, (await this.#lookUp(KEY_OF_TABLE, [target]))[0]);
    const [column, kind] = this.#keys.get(target) ?? [];
    if (!column || !upserts) return column;
    // A row that was updated instead has an xmax, which a partitioned table cannot return.
    return kind === 'r' ? `CASE WHEN xmax = 0 THEN ${column} END` : undefined;
  }
}
