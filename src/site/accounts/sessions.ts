// The table of sessions. It holds only digests of tokens and of password hashes, so a copy of it signs nobody in.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { sha256 } from '#runtime';
import { takenNames } from '../../db/catalog.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { migrate, type Owner, storedVersion, VERSIONS_TABLE } from '../../db/migrations.js';
import type { Steps } from '../../db/steps.js';

export const SESSIONS_TABLE = 'rowloom_session';

/** Times are milliseconds since 1970. */
const CREATE = `CREATE TABLE IF NOT EXISTS ${SESSIONS_TABLE} (
  token_digest VARCHAR(64) PRIMARY KEY,
  site_user TEXT NOT NULL,
  parameters TEXT NOT NULL,
  hash_digest VARCHAR(64) NOT NULL,
  started_at BIGINT NOT NULL,
  expires_at BIGINT NOT NULL
)`;

const create = (db: Connection): Promise<void> => db.execAsync(CREATE + db.traits.migrations.tableOptions);

const OWNER: Owner = { name: 'session', title: 'the table of sessions', steps: [], create };

export const FIND_SESSION = `SELECT site_user, parameters, hash_digest, started_at, expires_at
  FROM ${SESSIONS_TABLE} WHERE token_digest = :token`;

const ADD = `INSERT INTO ${SESSIONS_TABLE} (token_digest, site_user, parameters, hash_digest, started_at, expires_at)
  VALUES (:token, :site_user, :parameters, :hash, :started_at, :expires_at)`;

export interface Session {
  user: string;
  /** The parameters that the account query was given at signing in. */
  parameters: Record<string, SqlValue>;
  hashDigest: string;
  startedAt: number;
  expiresAt: number;
}

export const newToken = (): string => randomBytes(32).toString('base64url');

export const isToken = (text: string): boolean => /^[\w-]{43}$/.test(text);

/** A fast digest is enough here. A token is random and a password hash is salted, so neither can be guessed from it. */
export const secretDigest = (secret: string): string => sha256(secret);

/** A row of `FIND_SESSION`. */
export function sessionIn([user, parameters, hashDigest, startedAt, expiresAt]: readonly SqlValue[]): Session {
  return {
    user: String(user),
    parameters: JSON.parse(String(parameters)),
    hashDigest: String(hashDigest),
    startedAt: Number(startedAt),
    expiresAt: Number(expiresAt),
  };
}

export const hasSessions = async (db: Connection): Promise<boolean> =>
  (await takenNames(db, [SESSIONS_TABLE])).length > 0;

/** Creates or upgrades the table. */
export async function prepareSessions(db: Connection): Promise<void> {
  // Check first whether the table is current, since `migrate` takes the write lock even when it has nothing to do.
  const hasFile = db.file === null || existsSync(db.file);
  const isThere = hasFile && (await takenNames(db, [SESSIONS_TABLE, VERSIONS_TABLE])).length === 2;
  if (isThere && (await storedVersion(db, OWNER)) === OWNER.steps.length + 1) return;
  await migrate(db, OWNER);
  // The table may have been dropped, to sign everyone out, while its version is still recorded.
  if (!(await hasSessions(db))) await create(db);
}

export function* endSession(token: string): Steps<void> {
  yield { sql: `DELETE FROM ${SESSIONS_TABLE} WHERE token_digest = :token`, bindings: { token } };
}

/** `token` is the digest of the token. Expired sessions are deleted at the same time. */
export function* startSession(token: string, session: Session): Steps<void> {
  const { user, parameters, hashDigest, startedAt, expiresAt } = session;
  yield { sql: `DELETE FROM ${SESSIONS_TABLE} WHERE expires_at <= :now`, bindings: { now: startedAt } };
  const json = JSON.stringify(parameters, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  yield {
    sql: ADD,
    bindings: {
      token,
      site_user: user,
      parameters: json,
      hash: hashDigest,
      started_at: startedAt,
      expires_at: expiresAt,
    },
  };
}
