import { argumentError, RowloomError } from '../base/errors.js';
import { Connection } from './connection.js';
import type { Driver } from './driver.js';
import { parseDsn } from './dsn.js';
import { borrowMysql, openMysql } from './mysql/pool.js';
import { type ConnectOptions, resolveSettings, type Settings } from './options.js';
import { ServerDriver } from './pool/driver.js';
import { ClientDriver } from './postgres/client.js';
import { borrowPostgres, openPostgres } from './postgres/pool.js';
import { bindHandle } from './sqlite/better-sqlite3.js';
import { SqliteDriver } from './sqlite/driver.js';
import { bindNodeSqlite } from './sqlite/node-sqlite.js';

export type { ConnectOptions };

/**
 * A better-sqlite3 Database, a node:sqlite DatabaseSync, a pg Pool or Client, or a mysql2 pool, described by shape so
 * that their types are not needed.
 *
 * On a single pg Client:
 * - A statement joins your open transaction. It aborts that by failing, and ends it by a COMMIT in a script.
 * - Rowloom's transaction is a savepoint in yours, if one is open. What you send to the client meanwhile is part of it.
 * - A stream fetches all its rows at the call, so that it never holds up your queries.
 * - `statementTimeoutMs` counts the time spent behind your own queries, but never cancels those.
 * - With `readOnly` only queries run, but a function that one calls could write.
 * - Your own queries may run between Rowloom's. It leaves no setting or prepared statement, and never releases the client.
 *
 * Rowloom reads values itself, so pg's type parsers and node:sqlite's `readBigInts` and `returnArrays` have no effect.
 */
export type DatabaseHandle =
  | { prepare: unknown; pragma: unknown }
  | { prepare: unknown; exec: unknown; open(): void }
  | { connect: unknown; totalCount: number }
  | { connect: unknown; escapeIdentifier: unknown }
  | { getConnection: unknown };

/**
 * A DSN, a path, `:memory:`, a handle that you already have, or a Connection. On Windows a SQLite file may be written
 * as `C:\data\app.db`, `sqlite:///C:/data/app.db` or `\\server\share\app.db`.
 */
export type DatabaseTarget = string | URL | Connection | DatabaseHandle;

const borrowed = new WeakMap<object, Connection>();
let base: Connection | undefined;

/**
 * @internal Whether the target is a DSN or a path. `connect()` then opens a new connection, which only the caller uses
 * and has to close.
 */
export const isAddress = (target: unknown): target is string | URL =>
  typeof target === 'string' || target instanceof URL;

/** @internal Whether it is one pg client, which its owner uses too, or a Connection to one. */
export function isSingleClient(target: unknown): boolean {
  const handle = target instanceof Connection && !target.traits.isEmbedded ? target.handle : target;
  return typeof handle === 'object' && handle !== null && 'connect' in handle && 'connectionParameters' in handle;
}

function openDriver(dsn: string, settings: Settings): Driver {
  const address = parseDsn(dsn);
  if (address.dialect === 'sqlite') return new SqliteDriver({ ...settings, file: address.file });
  const open = address.dialect === 'postgres' ? openPostgres : openMysql;
  return new ServerDriver(open(address.url, settings), settings);
}

function borrowDriver(handle: DatabaseHandle, settings: Settings): Driver {
  if (typeof handle === 'object' && handle !== null) {
    if ('prepare' in handle && ('pragma' in handle || 'createSession' in handle)) {
      // A subclass of DatabaseSync may have added a method named pragma.
      const binding = 'createSession' in handle ? bindNodeSqlite(handle) : bindHandle(handle);
      return new SqliteDriver({ ...settings, file: binding.file, borrowed: binding });
    }
    if ('connect' in handle && 'totalCount' in handle) return new ServerDriver(borrowPostgres(handle), settings);
    if (isSingleClient(handle)) return new ClientDriver(handle, settings);
    if ('getConnection' in handle && ('config' in handle || 'pool' in handle)) {
      return new ServerDriver(borrowMysql(handle), settings);
    }
    if ('beginTransaction' in handle) {
      const advice = 'Pass its pool, or run the query yourself and render its rows.';
      throw new RowloomError('ARGUMENT', `A single mysql2 connection cannot be borrowed. ${advice}`);
    }
  }
  throw argumentError(
    'The database',
    'a DSN, a path, a better-sqlite3 or node:sqlite database, a pg pool or client, or a mysql2 pool',
    handle,
  );
}

/**
 * Opens a database. Nothing is read, created or dialled until the first statement.
 * A Connection is returned as it is, or as a stricter view if `options` asks for one.
 * @example
 * const db = connect('shop.db');
 * db.all('SELECT name FROM jar WHERE price < :most', { most: 5 });
 */
export function connect(target: DatabaseTarget, options?: ConnectOptions): Connection {
  if (target instanceof Connection && options === undefined) return target;
  const settings = resolveSettings(options);
  const rules = { readOnly: settings.readOnly, statementTimeoutMs: settings.statementTimeoutMs };
  if (target instanceof Connection) return target.restricted(rules);
  if (isAddress(target)) return new Connection(openDriver(String(target), settings), rules);
  let connection = borrowed.get(target);
  if (!connection) {
    connection = new Connection(borrowDriver(target, settings), { readOnly: false, statementTimeoutMs: undefined });
    borrowed.set(target, connection);
  }
  return connection.restricted(rules);
}

/** @internal */
export type Location = { file: string | null; isEmbedded: boolean };

/** @internal Where a database is, without opening it or loading its driver. A SQLite file need not exist yet. */
export function locate(target: string | URL | Connection): Location {
  const found = isAddress(target) ? parseDsn(String(target)) : target;
  return { file: 'file' in found ? found.file : null, isEmbedded: found.dialect === 'sqlite' };
}

/** Connects, and makes that database the default for every document that names none. */
export function baseDB(target: DatabaseTarget, options?: ConnectOptions): Connection {
  base = connect(target, options);
  return base;
}

/** @internal */
export function defaultConnection(): Connection {
  if (base) return base;
  const advice = "Call baseDB('sqlite:./my.db') first, or give this document one with dbInit() or the option db.";
  throw new RowloomError('NO_DATABASE', `No database is set. ${advice}`);
}

/** @internal Runs `work` on the database, and closes it afterwards only if this call opened it. */
export async function withConnection<T>(
  target: DatabaseTarget,
  options: ConnectOptions | undefined,
  work: (db: Connection) => Promise<T>,
): Promise<T> {
  const db = connect(target, options);
  try {
    return await work(db);
  } finally {
    if (isAddress(target)) await db.close();
  }
}
