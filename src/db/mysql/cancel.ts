// MySQL stops a statement when another connection sends KILL QUERY with its session's number. Behind a load balancer
// that connection may reach another server, where the number is someone else's, so the server is identified first.
import type * as Mysql from 'mysql2';
import { CANCEL_TIMEOUT_MS } from '../pool/session.js';
import { connectLike, socketOf } from './internals.js';
import { rawQuery } from './types.js';

const NO_SUCH_SESSION = 1094;

/** Gives the one row that `identityFrom` reads. */
export const IDENTIFY = 'SELECT CONNECTION_ID(), @@version, @@hostname, @@port, @@server_id';

/** What is at the other end of a connection. */
export interface ServerIdentity {
  sessionId: number;
  isMariadb: boolean;
  /** Differs between two servers. */
  server: string;
}

export function identityFrom(rows: unknown): ServerIdentity {
  const [sessionId, version, ...server] = (rows as unknown[][])[0] ?? [];
  return { sessionId: Number(sessionId), isMariadb: /mariadb/i.test(String(version)), server: server.join(' ') };
}

/** @internal */
export function killQuery(
  victim: Mysql.PoolConnection,
  target: ServerIdentity | undefined,
  driver: typeof Mysql,
): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    // A proxy that shares its server connections gives a client another number than the server's.
    if (target?.sessionId !== victim.threadId) throw new Error('The server does not say which session this is');
    const killer = connectLike(victim, driver);
    const timer = setTimeout(() => fail(new Error('The server did not answer KILL QUERY')), CANCEL_TIMEOUT_MS);
    const fail = (error: unknown): void => {
      clearTimeout(timer);
      socketOf(killer).destroy();
      reject(error);
    };
    killer.on('error', fail);
    killer.query(rawQuery(killer, IDENTIFY), (error, rows) => {
      if (error) return fail(error);
      if (identityFrom(rows).server !== target.server) return fail(new Error('The address leads to several servers'));
      killer.query(`KILL QUERY ${target.sessionId}`, (error) => {
        if (error && error.errno !== NO_SUCH_SESSION) return fail(error);
        clearTimeout(timer);
        killer.end(() => {});
        resolve();
      });
    });
  });
}
