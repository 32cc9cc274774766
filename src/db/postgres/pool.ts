import { isIP } from 'node:net';
import type Pg from 'pg';
import { hostOf } from '../../base/http/urls.js';
import type { Rules } from '../driver.js';
import { displayName } from '../dsn.js';
import type { Settings } from '../options.js';
import { type CheckoutPurpose, poolSizeOf, type Server, type Session, type Setup } from '../pool/session.js';
import { separateTls } from '../pool/tls-parameters.js';
import { ArrayPlaces, spellArray } from './array-parameters.js';
import { diagnose } from './failures.js';
import { isBehindPooler, loadPg, PostgresSession, type TypeCaches } from './session.js';
import { POSTGRES_TRAITS } from './traits.js';
import { PostgresTypes } from './types.js';

/** What is the same for a pool and for a single client. */
export const POSTGRES: Pick<Server, 'traits' | 'product' | 'hasFlights' | 'spellArray' | 'diagnose'> = {
  traits: POSTGRES_TRAITS,
  product: 'PostgreSQL',
  hasFlights: true,
  spellArray,
  diagnose,
};

/** @internal */
export const newTypeCaches = (): TypeCaches => ({ types: new PostgresTypes(), arrayPlaces: new ArrayPlaces() });

export function beginSQL({ isSerializable, readOnly }: Rules, needsSnapshot = false): string {
  const level = isSerializable ? 'SERIALIZABLE' : needsSnapshot && 'REPEATABLE READ';
  return `BEGIN${level ? ` ISOLATION LEVEL ${level}` : ''}${readOnly ? ' READ ONLY' : ''}`;
}

function setup(session: Session, { rules, isNew, transaction, use, flies }: CheckoutPurpose, own: boolean): Setup {
  const { readOnly, statementTimeoutMs } = rules;
  // Poolers track TimeZone and DateStyle for each client, so these two are safe to set for the session. The COMMIT
  // keeps them out of the transaction below, whose rollback would undo them.
  const before = own && isNew ? ["BEGIN; SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; COMMIT"] : [];
  const isTimed = statementTimeoutMs !== undefined;
  // In a flight, a transaction costs no round trip, and so is the cheapest way to a time limit.
  if (transaction || (isTimed && flies && !isBehindPooler(session))) {
    const opening = [beginSQL(rules, use === 'queries')];
    if (isTimed) opening.push(`SET LOCAL statement_timeout = ${statementTimeoutMs}`);
    if (!flies) return { before: [...before, ...opening], after: [] };
    return { before, after: [], around: { opening, closing: [readOnly ? 'ROLLBACK' : 'COMMIT'] } };
  }
  if (!isTimed) return { before, after: [] };
  // A setting made outside a transaction would stay on a server connection that other clients get next.
  if (isBehindPooler(session)) return { before, after: [], cancelAfterMs: statementTimeoutMs };
  const copy = (to: string, from: string): string => `SELECT set_config('${to}', current_setting('${from}'), false)`;
  before.push(copy('rowloom.timeout', 'statement_timeout'), `SET statement_timeout = ${statementTimeoutMs}`);
  return { before, after: [copy('statement_timeout', 'rowloom.timeout')] };
}

function postgresServer(pool: Pg.Pool, name: string, own: boolean): Server {
  const caches = newTypeCaches();
  let hasMetPooler = false;
  return {
    ...POSTGRES,
    name,
    pool,
    isPool: true,
    size: poolSizeOf(pool.options?.max),
    get isBehindPooler() {
      return hasMetPooler;
    },
    end: own ? () => pool.end() : undefined,
    acquire: async () => new PostgresSession(await pool.connect(), caches, own),
    setup(session, purpose) {
      hasMetPooler ||= isBehindPooler(session);
      return setup(session, purpose, own);
    },
  };
}

/** For an IP address, older versions of pg have the certificate checked against "localhost". */
function namedByAddress(url: URL): { host?: string } {
  const host = url.searchParams.get('host') ?? hostOf(url);
  return isIP(host) ? { host } : {};
}

export function openPostgres(dsn: URL, settings: Settings): Server {
  const { url, tls } = separateTls(dsn, settings.tls);
  // Left in the DSN, this would make pg replace our TLS options with its defaults.
  const isDirect = url.searchParams.get('sslnegotiation') === 'direct';
  url.searchParams.delete('sslnegotiation');
  const pool = new (loadPg().Pool)({
    connectionString: url.href,
    ...(tls === undefined ? {} : { ssl: tls && { ...namedByAddress(url), ...tls } }),
    ...(tls && isDirect ? { sslnegotiation: 'direct' } : {}),
    max: settings.poolSize,
    connectionTimeoutMillis: settings.connectTimeoutMs,
    fallback_application_name: 'rowloom',
    keepAlive: true,
    allowExitOnIdle: true,
  });
  // An idle connection that the server closes has already left the pool. Without a listener, its error would end the
  // process.
  pool.on('error', () => {});
  return postgresServer(pool, displayName(dsn), true);
}

export function borrowPostgres(pool: object): Server {
  return postgresServer(pool as Pg.Pool, 'the PostgreSQL pool', false);
}
