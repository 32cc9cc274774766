// All that is used of mysql2 beyond its documented interface. test/db/internals.test.ts fails when any of it changes.
import { connect, type Socket } from 'node:net';
import type * as Mysql from 'mysql2';
import type { ColumnInfo } from './types.js';

/** @internal */
export const socketOf = (connection: object): Socket => (connection as { stream: Socket }).stream;

/** @internal A new connection with the address, login and TLS of `connection`, outside its pool, which may be full. */
export function connectLike(connection: Mysql.PoolConnection, driver: typeof Mysql): Mysql.Connection {
  const config = Object.assign(Object.create(Object.getPrototypeOf(connection.config)), connection.config);
  const Connection = driver.Connection as unknown as new (options: { config: object }) => Mysql.Connection;
  return new Connection({ config });
}

/** @internal Drops what `execute(options)` prepared. The cache's key includes options, so the SQL alone would miss. */
export function unprepare(connection: Mysql.PoolConnection, options: Mysql.QueryOptions): void {
  connection.unprepare(options as never);
}

/** @internal The columns of what `prepare(sql)` gave, which is then closed. Cached, it would miss a change of schema. */
export function takeColumns(connection: Mysql.PoolConnection, sql: string, prepared: unknown): ColumnInfo[] {
  const { columns, close } = prepared as { columns: ColumnInfo[]; close(): void };
  if (!(connection.unprepare(sql) as unknown)) close.call(prepared);
  return columns;
}

/** @internal For an IP address mysql2 gives Node no name, so the certificate would be checked against "localhost". */
export function socketNamedByAddress(host: string, port: number): Socket {
  return Object.assign(connect({ host, port, noDelay: true, keepAlive: true }), { _host: host });
}

/** @internal Set here because versions that lack this option, and always allow it, would print a warning. */
export function allowPublicKeyRetrieval(pool: Mysql.Pool): void {
  const { connectionConfig } = pool.config as unknown as { connectionConfig: Record<string, unknown> };
  connectionConfig.allowPublicKeyRetrieval = true;
}
