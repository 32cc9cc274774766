import * as paths from 'node:path';
import { fileURLToPath } from 'node:url';
import { RowloomError } from '../base/errors.js';

export type Address = { dialect: 'sqlite'; file: string | null } | { dialect: 'postgres' | 'mysql'; url: URL };

const SERVER_SCHEMES: Record<string, 'postgres' | 'mysql'> = {
  postgres: 'postgres',
  postgresql: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
};

const FORMS =
  'Use a path, sqlite:PATH, :memory:, postgres://USER:PASSWORD@HOST/NAME or mysql://USER:PASSWORD@HOST/NAME.';

// No message here repeats the DSN: one that cannot be read may have its password anywhere.
const dsnError = (problem: string, advice = FORMS): RowloomError =>
  new RowloomError('ARGUMENT', `${problem}. ${advice}`);

/** A user or a port with no host, as in `postgres://me@/app?host=/run/postgresql`. libpq takes that, but URL does not. */
const WITHOUT_HOST = /^[^/]*\/\/(?:[^/?]*@|(?=:))(?=(?::\d*)?(?:[/?]|$))/;

/**
 * The same address with no host, and its user, password and port moved to query parameters. pg then picks the host as
 * it does for `postgres:///name`.
 */
function withEmptyHost(url: URL): URL {
  const moved = new URL(`${url.protocol}//${url.pathname || '/'}${url.search}`);
  for (const [name, value] of Object.entries({ user: url.username, password: url.password, port: url.port })) {
    if (value && !moved.searchParams.has(name)) moved.searchParams.set(name, decodeURIComponent(value));
  }
  return moved;
}

function serverURL(dsn: string): URL {
  const advice = 'Percent-encode any @ : / ? # or % in the user name and password.';
  try {
    const url = new URL(dsn);
    for (const part of [url.username, url.password, url.pathname]) decodeURIComponent(part);
    // An unescaped / ? or # ends the host early, and leaves the rest of the password in the parts after it.
    const strayAt = [url.pathname || url.search, ...url.searchParams.keys()].some((part) => part.includes('@'));
    if (!strayAt && !dsn.includes('#')) return url;
  } catch {
    // The parser's own error holds the whole DSN.
  }
  throw dsnError('The DSN is not a valid URL', advice);
}

/** `node:path`, or in a test another system's. */
type Paths = Pick<typeof paths, 'resolve' | 'sep'>;

function sqliteFile(path: string, system: Paths): Address {
  if (path === ':memory:') return { dialect: 'sqlite', file: null };
  if (path.trim() === '' || path.includes('\0')) throw dsnError('The database has no usable name');
  // sqlite:///C:/app.db leaves a slash before the drive, which Windows would take for a folder named C:.
  const local = system.sep === '\\' ? path.replace(/^[/\\](?=[a-z]:)/i, '') : path;
  // better-sqlite3 trims the name, so this is the file that it opens.
  return { dialect: 'sqlite', file: system.resolve(local.trim()) };
}

function pathOfFileURL(url: string, system: Paths): string {
  try {
    return fileURLToPath(url, { windows: system.sep === '\\' });
  } catch {
    throw dsnError('The file: URL does not name a local file');
  }
}

/** Reads a DSN or a path. */
export function parseDsn(text: string, system: Paths = paths): Address {
  const dsn = text.trim();
  // One letter is a Windows drive.
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(dsn)?.[1]?.toLowerCase() ?? '';
  const rest = dsn.slice(scheme.length + 1);
  if (scheme === 'sqlite' || scheme === 'sqlite3') return sqliteFile(rest.replace(/^\/\//, ''), system);
  if (scheme === 'file') return sqliteFile(rest.startsWith('//') ? pathOfFileURL(dsn, system) : rest, system);
  const dialect = Object.hasOwn(SERVER_SCHEMES, scheme) ? SERVER_SCHEMES[scheme] : undefined;
  if (dialect && rest.startsWith('//')) {
    const url = serverURL(dsn.replace(WITHOUT_HOST, '$&localhost'));
    return { dialect, url: dialect === 'postgres' && WITHOUT_HOST.test(dsn) ? withEmptyHost(url) : url };
  }
  if (scheme && rest.startsWith('//') && !dialect) throw dsnError(`There is no driver for "${scheme}:"`);
  // C://data/app.db would look like a URL.
  if (system.sep === '\\' && /^[a-z]:[/\\]/i.test(dsn)) return sqliteFile(dsn, system);
  if (dialect || /:\/\/|(^|[\s;:])(host|password|dbname)=|:[^/\\]*@/i.test(dsn)) {
    throw dsnError('The database looks like a server, but is not given as a URL');
  }
  return sqliteFile(dsn, system);
}

/** A server's address without its password or options. */
export function displayName(url: URL): string {
  return `${url.protocol}//${url.username ? `${url.username}@` : ''}${url.host}${url.pathname}`;
}
