// One pg client. Every value travels as text and is read here. Behind a pooler and on a borrowed pool, no state is left
// on the server between statements, so each of them may go to another server connection.
import type Pg from 'pg';
import { lazyPackage } from '../../base/lazy.js';
import type { Result } from '../driver.js';
import type { PackableResult } from '../packed-rows.js';
import {
  type FlightPlan,
  loadPeer,
  QueryFailure,
  type Request,
  type ResultColumns,
  type RowSource,
  type Session,
} from '../pool/session.js';
import { changesRows, isQuery, type Statement } from '../sql/statement.js';
import { integerValue, readColumns } from '../values.js';
import { namesOf } from '../wire/rows.js';
import type { ArrayPlaces } from './array-parameters.js';
import { refuseClientCopy } from './copy.js';
import { endsConversation, isCancelled, isFatal, isFromServer, isStale } from './failures.js';
import { describe, Flight, resultOf, stepsOf } from './flight.js';
import {
  canConverse,
  cancelTargetOf,
  type Described,
  describeStatement,
  keepProcess,
  queryAsText,
} from './internals.js';
import { bindPostgres } from './parameters.js';
import { Portal } from './portal.js';
import { PreparedStatements } from './prepared.js';
import { sendCancelRequest } from './protocol/cancel.js';
import { type ColumnInfo, type PostgresTypes, resultType } from './types.js';

const pg = lazyPackage<typeof Pg>('pg');

/** @internal */
export const loadPg = (): typeof Pg => loadPeer(pg, 'PostgreSQL', 'pg');

type TextRow = (string | null)[];

const unparsed = (text: string): string => text;
/** Values are read here, so that parsers which the program set for pg make no difference. */
const RAW_ROWS = { rowMode: 'array', types: { getTypeParser: () => unparsed } } as const;

/**
 * A connection that was dead before a flight was sent fails within this time. A later failure may have come after a
 * statement ran.
 */
const DEAD_CONNECTION_MS = 500;

/** Of the tables and views that this transaction has locked, those that LOCK TABLE may name. */
const LOCKED_TABLES = `SELECT DISTINCT format('%I.%I', n.nspname, c.relname) FROM pg_catalog.pg_locks l
  JOIN pg_catalog.pg_class c ON c.oid = l.relation JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE l.pid = pg_backend_pid() AND c.relkind IN ('r', 'p', 'v') AND n.nspname NOT IN ('pg_catalog', 'information_schema')
    AND has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE') ORDER BY 1`;

/** The table's integer primary key, where asking for it cannot make an INSERT fail. */
const KEY_OF_TABLE = `SELECT quote_ident(a.attname), c.relkind FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_index i ON i.indrelid = c.oid AND i.indisprimary AND i.indnkeyatts = 1
  JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = i.indkey[0] AND a.atttypid IN (20, 21, 23)
  WHERE c.oid = to_regclass($1) AND NOT c.relhasrules AND NOT row_security_active(c.oid)
    AND has_table_privilege(c.oid, 'SELECT')`;

const keyValue = (text: string | null): number | bigint | null => (text === null ? null : integerValue(text));

/**
 * Whether to wrap an INSERT … SELECT in a query that returns only the count and the highest key, since it could
 * otherwise send back millions of keys. One with a WITH is left alone, since that cannot always be nested.
 */
const isWrapped = ({ returning, sql }: Statement): boolean =>
  !returning && /\bselect\b/i.test(sql) && !/\bwith\b/i.test(sql);

function withKey(statement: Statement, text: string, key: string): string {
  if (statement.returning) return `${text}, ${key}`;
  if (!isWrapped(statement)) return `${text} RETURNING ${key}`;
  return `WITH rowloom_added (id) AS (${text} RETURNING ${key}) SELECT count(*), max(id) FROM rowloom_added`;
}

/** What is kept about a client from checkout to checkout. */
interface ConnectionFacts {
  isBehindPooler: boolean;
  /** Only a connection that nobody else uses has named statements. */
  names: PreparedStatements | undefined;
}

const connectionFacts = new WeakMap<object, ConnectionFacts>();

/** @internal */
export const isBehindPooler = ({ identity }: Session): boolean => connectionFacts.get(identity)?.isBehindPooler ?? true;

/** @internal What has been looked up about one database's types. All its sessions share it. */
export interface TypeCaches {
  types: PostgresTypes;
  arrayPlaces: ArrayPlaces;
}

/** @internal */
export class PostgresSession implements Session {
  broken = false;
  readonly identity: Pg.PoolClient;
  readonly fly: Session['fly'];
  readonly #types: PostgresTypes;
  readonly #arrayPlaces: ArrayPlaces;
  readonly #isOwn: boolean;
  /** Rows of KEY_OF_TABLE. They are kept for one checkout only, so that no change of schema is missed. */
  readonly #keys = new Map<string, string[] | undefined>();
  #interrupt: ((error: Error) => void) | undefined;

  readonly #onError = (error: Error): void => {
    this.broken = true;
    this.#interrupt?.(error);
  };

  constructor(client: Pg.PoolClient, { types, arrayPlaces }: TypeCaches, isOwn: boolean) {
    this.identity = client;
    this.fly = canConverse(client) ? (plan) => this.#fly(plan) : undefined;
    this.#isOwn = isOwn;
    this.#types = types;
    this.#arrayPlaces = arrayPlaces;
    client.on('error', this.#onError);
  }

  identify(): Promise<void> | undefined {
    return connectionFacts.has(this.identity) ? undefined : this.#identify();
  }

  async script(sql: string): Promise<void> {
    refuseClientCopy(sql);
    this.#keys.clear();
    await this.watch(this.identity.query(sql));
  }

  async commit(): Promise<boolean> {
    return (await this.watch(this.identity.query('COMMIT'))).command === 'COMMIT';
  }

  async result(request: Request): Promise<Result> {
    if (request.arrays) await this.#checkArrays(request);
    const { statement, values: given } = request;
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
    await this.#learnTypes(fields);
    return {
      columns: namesOf(fields),
      rows: readColumns(result.rows, this.#types.readersFor(fields)),
      changes: changesRows(verb) ? (result.rowCount ?? 0) : 0,
      lastInsertId: keyValue(lastKey),
      statement: result,
    };
  }

  async describe(statement: Statement): Promise<ResultColumns> {
    const { fields } = await this.#describe(bindPostgres(statement, []).text);
    return { columns: namesOf(fields), types: () => fields.map(resultType) };
  }

  async locksFor(queries: readonly Statement[]): Promise<string[]> {
    // Parsing a query locks its tables, and those behind its views.
    for (const query of queries) await this.describe(query);
    const tables = await this.#lookUp(LOCKED_TABLES, []);
    if (tables.length === 0) return [];
    const lock = `LOCK TABLE ${tables.join(', ')} IN ACCESS SHARE MODE`;
    await this.#query(lock, []);
    return [lock];
  }

  async stream(request: Request): Promise<RowSource> {
    if (request.arrays) await this.#checkArrays(request);
    const { statement, values, packer } = request;
    const step = bindPostgres(statement, values);
    // Types are learnt first, since nothing can be looked up while the portal is open.
    await this.#learnTypes((await this.#describe(step.text)).fields);
    const portal = new Portal(this.identity, step);
    await this.#watchPortal(portal.open());
    const format = this.#types.formatOf(portal.fields);
    return {
      columns: format.columns,
      runsAhead: false,
      read: async () => (await this.#watchPortal(portal.read())).read(format, packer),
      close: async () => {
        if (!this.broken) await this.#watchPortal(portal.close());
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
    this.stopListening();
    this.identity.release(discard || this.broken);
  }

  protected stopListening(): void {
    this.identity.off('error', this.#onError);
  }

  /** Fails `work` if the connection is lost or abandoned. Each request is passed here as soon as it is made. */
  protected watch<T>(work: Promise<T>, breaks: (error: unknown) => boolean = isFatal): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#interrupt = reject;
      work.then(resolve, (error) => {
        // The server closes the socket a moment later, by when the session could be on checkout again.
        if (breaks(error)) this.broken = true;
        reject(error);
      });
    });
  }

  async #identify(): Promise<void> {
    let serverProcess: string | undefined;
    try {
      serverProcess = (await this.#lookUp('SELECT pg_backend_pid()', []))[0]?.[0];
    } catch (error) {
      // Another server that speaks the protocol may lack this function.
      if (this.broken) throw error;
    }
    // At login a pooler gives its client a made-up process id, which differs from the real backend's.
    const isBehindPooler = Number(serverProcess) !== cancelTargetOf(this.identity).processId;
    const names = this.#isOwn && !isBehindPooler ? new PreparedStatements() : undefined;
    connectionFacts.set(this.identity, { isBehindPooler, names });
  }

  async #fly(plan: FlightPlan, mayRetry = true): Promise<PackableResult[]> {
    const { isFirst, mayBeDead } = plan;
    const steps = stepsOf(plan);
    if (steps.some(({ query }) => query?.arrays)) await this.#checkFlightArrays(plan);
    const names = isFirst ? connectionFacts.get(this.identity)?.names : undefined;
    const sentAt = Date.now();
    const flight = new Flight(this.identity, steps, { names, confirmsStart: mayBeDead, types: this.#types });
    try {
      await this.watch(flight.ended);
    } catch (error) {
      if (names && mayRetry && !this.broken && isStale(error)) {
        if (flight.isInTransaction) await this.script('ROLLBACK');
        return this.#fly({ ...plan, mayBeDead: false }, false);
      }
      const done = flight.finished.length;
      const mayHaveBeenDead = mayBeDead || Date.now() - sentAt < DEAD_CONNECTION_MS;
      const retryReason = done < plan.opening.length ? this.#retryReason(error, done, mayHaveBeenDead) : undefined;
      // A failure of the closing COMMIT is reported as a failure of the last query.
      const index = Math.max(0, steps.slice(0, done + 1).filter(({ query }) => query).length - 1);
      throw new QueryFailure(index, error, retryReason);
    }
    const results: PackableResult[] = [];
    for (const step of flight.finished) {
      const { prepared, fields = [], query } = step;
      // Statements without columns get a format too, so that they are not described again.
      if (!prepared.format) {
        if (!this.#types.knows(fields)) await this.#learnTypes(fields);
        describe(prepared, fields, this.#types);
      }
      if (query) results.push(resultOf(step, query));
    }
    return results;
  }

  #checkArrays(request: Request): Promise<void> {
    const typesOf = async (text: string): Promise<number[]> => (await this.#describe(text)).parameterTypes;
    return this.#arrayPlaces.check(request, typesOf, (sql, values) => this.#lookUp(sql, values));
  }

  async #checkFlightArrays({ groups, isFirst }: FlightPlan): Promise<void> {
    for (const [index, query] of groups.flat().entries()) {
      await this.#checkArrays(query).catch((error) => {
        throw new QueryFailure(index, error, isFirst && this.broken ? 'lostConnection' : undefined);
      });
    }
  }

  /** Whether and why a flight may be retried, if it failed after `done` steps and before its first query. */
  #retryReason(error: unknown, done: number, mayHaveBeenDead: boolean): QueryFailure['retryReason'] {
    if (!this.broken) return isFromServer(error) && !isCancelled(error) ? 'opening' : undefined;
    // A server that reports why it closes the connection first sends the answers to all that it has finished. So if no
    // step was answered, none has run.
    return done === 0 && (mayHaveBeenDead || isFromServer(error)) ? 'lostConnection' : undefined;
  }

  /** An error of the driver's, such as its timeout, leaves the portal open for good, so it also breaks the session. */
  #watchPortal<T>(work: Promise<T>): Promise<T> {
    return this.watch(work, endsConversation);
  }

  async #query(text: string, values: unknown[]): Promise<Pg.QueryArrayResult<TextRow>> {
    // The extended protocol takes one statement only, even when it has no parameters.
    const config = { text, values, ...RAW_ROWS, queryMode: 'extended' } as Pg.QueryArrayConfig;
    return this.watch(queryAsText<TextRow>(this.identity, config));
  }

  async #lookUp(sql: string, values: string[]): Promise<string[][]> {
    return (await this.#query(sql, values)).rows as string[][];
  }

  #learnTypes(fields: readonly ColumnInfo[]): Promise<void> {
    return this.#types.learn(fields, (sql, values) => this.#lookUp(sql, values));
  }

  #describe(text: string): Promise<Described> {
    return this.watch(describeStatement(this.identity, text));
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
