import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type * as Mysql from 'mysql2';
import { isLoopbackHost } from '../../base/http/addresses.js';
import { hostOf } from '../../base/http/urls.js';
import { lazyPackage } from '../../base/lazy.js';
import { displayName } from '../dsn.js';
import type { Settings } from '../options.js';
import { type CheckoutPurpose, loadPeer, poolSizeOf, type Server, type Session, type Setup } from '../pool/session.js';
import { separateTls } from '../pool/tls-parameters.js';
import { diagnose } from './failures.js';
import { allowPublicKeyRetrieval, socketNamedByAddress, socketOf } from './internals.js';
import { isMariadb, MysqlSession } from './session.js';
import { LONGEST_WAIT_SECONDS, lockNameSQL, MYSQL_TRAITS } from './traits.js';

const mysql2 = lazyPackage<typeof Mysql>('mysql2');
const loadMysql = (): typeof Mysql => loadPeer(mysql2, 'MySQL', 'mysql2');

/** The server allows about 16,000 over all its connections. */
const PREPARED_PER_CONNECTION = 50;
const GOODBYE_MS = 5000;

/** MariaDB and MySQL name the limit differently, and each runs only its own kind of comment. */
const setTimeLimit = (seconds: string, milliseconds: string): string =>
  `SET /*M! max_statement_time = ${seconds} */ /*!50708 max_execution_time = ${milliseconds} */`;

/** The default write timeout would cut off a stream whose reader pauses for a minute. */
const OWN_SETTINGS = "SET time_zone = '+00:00', autocommit = 1, net_write_timeout = 3600";

/** A CAST has the connection's collation, and could not be compared with the database's columns if they differed. */
const DATABASE_COLLATION = `SET collation_connection =
  IF(@@character_set_database = @@character_set_connection, @@collation_database, @@collation_connection)`;

/** MariaDB gives parameters the client's collation, which only SET NAMES changes. */
const PARAMETER_COLLATION = `EXECUTE IMMEDIATE
  CONCAT('SET NAMES ', @@character_set_connection, ' COLLATE ', @@collation_connection)`;

/** MySQL's own limit misses writes, and lets an interrupted function return. It is only for when cancelling fails. */
const BACKSTOP_MS = 1000;

/** What a pool of our own was opened with. A borrowed pool has none. */
interface OwnPool {
  namesCollation: boolean;
}

function firstSettings(session: Session, { namesCollation }: OwnPool): string[] {
  if (namesCollation) return [OWN_SETTINGS];
  return [OWN_SETTINGS, DATABASE_COLLATION, ...(isMariadb(session) ? [PARAMETER_COLLATION] : [])];
}

function setup(session: Session, { rules, isNew, transaction, use }: CheckoutPurpose, own: OwnPool | undefined): Setup {
  const { readOnly, statementTimeoutMs } = rules;
  const { before, after }: Setup = { before: [], after: [] };
  if (!own) {
    before.push("SET @rowloom_zone = @@time_zone, time_zone = '+00:00'");
    after.push('SET time_zone = @rowloom_zone');
  } else if (isNew) before.push(...firstSettings(session, own));
  if (statementTimeoutMs !== undefined) {
    before.push('SET @rowloom_limit = /*M! @@max_statement_time */ /*!50708 @@max_execution_time */');
    before.push(setTimeLimit(String(statementTimeoutMs / 1000), String(statementTimeoutMs + BACKSTOP_MS)));
    after.push(setTimeLimit('@rowloom_limit', '@rowloom_limit'));
  }
  if (transaction && rules.turn !== undefined) {
    const name = lockNameSQL(rules.turn);
    before.push(`DO GET_LOCK(${name}, ${LONGEST_WAIT_SECONDS})`);
    after.push(`DO RELEASE_LOCK(${name})`);
  }
  if (transaction && rules.isSerializable) before.push('SET TRANSACTION ISOLATION LEVEL SERIALIZABLE');
  // A page's queries run on several connections. Under REPEATABLE READ, a nested query could see an older snapshot than
  // the query that gave the row around it.
  if (use === 'queries') before.push('SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
  if (transaction) before.push(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
  return { before, after, cancelAfterMs: isMariadb(session) ? undefined : statementTimeoutMs };
}

function endPool(pool: Mysql.Pool): Promise<void> {
  return new Promise((resolve) => {
    // Idle sockets would let the process end before it hears that they have closed.
    const timer = setTimeout(resolve, GOODBYE_MS);
    pool.end(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

function mysqlServer(pool: Mysql.Pool, handle: object, name: string, own?: OwnPool): Server {
  return {
    traits: MYSQL_TRAITS,
    product: 'MySQL',
    name,
    pool: handle,
    isPool: true,
    size: poolSizeOf(pool.config?.connectionLimit),
    isBehindPooler: false,
    hasFlights: false,
    end: own && (() => endPool(pool)),
    acquire: () =>
      new Promise((resolve, reject) => {
        const driver = loadMysql();
        pool.getConnection((error, connection) => {
          if (error) reject(error);
          else resolve(new MysqlSession(connection, driver));
        });
      }),
    setup: (session, purpose) => setup(session, purpose, own),
    diagnose,
  };
}

function tlsOptions(tls: ConnectionOptions, url: URL): Mysql.PoolOptions {
  const verifyIdentity = tls.rejectUnauthorized !== false && !tls.checkServerIdentity;
  const ssl = { ...tls, verifyIdentity } as Mysql.SslOptions;
  const host = hostOf(url);
  if (!verifyIdentity || !isIP(host)) return { ssl };
  return { ssl, stream: () => socketNamedByAddress(host, Number(url.port || 3306)) };
}

export function openMysql(dsn: URL, settings: Settings): Server {
  const { url, tls } = separateTls(dsn, settings.tls);
  const pool = loadMysql().createPool({
    uri: url.href,
    ...(tls ? tlsOptions(tls, url) : {}),
    connectionLimit: settings.poolSize,
    connectTimeout: settings.connectTimeoutMs,
    maxPreparedStatements: PREPARED_PER_CONNECTION,
    // For scripts. Statements with values are prepared, and the server takes only one of those at a time.
    multipleStatements: true,
    jsonStrings: true,
  });
  // Without TLS, MySQL's default login encrypts the password with a key that the server sends. Only on loopback can
  // nobody swap that key on its way.
  if (isLoopbackHost(hostOf(url) || 'localhost') && !url.searchParams.has('allowPublicKeyRetrieval'))
    allowPublicKeyRetrieval(pool);
  // Idle sockets don't keep the process alive, so whoever takes one, even through `handle`, must make it do so.
  pool.on('acquire', (connection) => socketOf(connection).ref());
  pool.on('release', (connection) => socketOf(connection).unref());
  const namesCollation = url.searchParams.has('charsetNumber') || /_/.test(url.searchParams.get('charset') ?? '');
  return mysqlServer(pool, pool, displayName(dsn), { namesCollation });
}

/** Takes a pool from `mysql2` or from `mysql2/promise`. */
export function borrowMysql(handle: object): Server {
  return mysqlServer(('pool' in handle ? handle.pool : handle) as Mysql.Pool, handle, 'the MySQL pool');
}
