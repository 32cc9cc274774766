// Creates and upgrades the tables that Rowloom keeps in a user's database. One table records the version of each set.
// This file also has the lock that lets only one process at a time run a site's own migration files.
import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { RowloomError } from '../base/errors.js';
import { takenNames } from './catalog.js';
import type { Connection } from './connection.js';
import type { SqlParameters, SqlValue } from './driver.js';
import { isBusy } from './failures.js';
import { insertSQL } from './tables/definitions.js';
import { catalogText } from './values.js';

export const VERSIONS_TABLE = 'rowloom_schema';

/** A set of tables that have one version. */
export interface Owner {
  /** Its key in the table of versions. */
  name: string;
  /** For messages, such as "the feed tables". */
  title: string;
  /** Creates the latest version. */
  create(tx: Connection): Promise<void>;
  /** The first takes version 1 to 2. Only ever append, and never change a step that has been released. */
  steps: readonly ((tx: Connection) => Promise<void>)[];
}

/** Undefined if the owner has no row. Throws for a version from a later release. The table of versions must exist. */
export async function storedVersion(db: Connection, { name, title, steps }: Owner): Promise<number | undefined> {
  const row = await db.getAsync(`SELECT version FROM ${VERSIONS_TABLE} WHERE name = ?`, [name]);
  if (!row) return undefined;
  const [version, latest] = [Number(row.version), steps.length + 1];
  if (version > latest) {
    const problem = `${db.name} has version ${version} of ${title}, and this Rowloom knows only up to ${latest}`;
    throw new RowloomError('SCHEMA', `${problem}. It was left as it is. Upgrade Rowloom to use it.`);
  }
  return version;
}

async function applySteps(tx: Connection, owner: Owner): Promise<void> {
  const upsert = insertSQL(tx, { table: VERSIONS_TABLE, columns: ['name', 'version'], key: ['name'] }, 1);
  const hasVersions = (await takenNames(tx, [VERSIONS_TABLE])).length > 0;
  const version = hasVersions ? await storedVersion(tx, owner) : undefined;
  if (version === undefined) {
    await owner.create(tx);
    const columns = 'name VARCHAR(64) PRIMARY KEY, version INTEGER NOT NULL';
    await tx.execAsync(`CREATE TABLE IF NOT EXISTS ${VERSIONS_TABLE} (${columns})`);
    await tx.runAsync(upsert, [owner.name, owner.steps.length + 1]);
    return;
  }
  for (const [done, step] of owner.steps.slice(version - 1).entries()) {
    await step(tx);
    await tx.runAsync(upsert, [owner.name, version + done + 1]);
  }
}

/**
 * Brings the owner's tables to the latest version, wholly or not at all. Any number of processes may try at once.
 * Where DDL cannot be undone, as on MySQL, the steps that have finished stay, and the next try starts after them.
 */
export function migrate(db: Connection, owner: Owner): Promise<void> {
  return db.transactionAsync(async (tx) => {
    // One lock for all owners, since any of them may create the table of versions.
    const name = 'schema';
    const release = tx.traits.namedLock?.release;
    await tx.lock(name);
    try {
      await applySteps(tx, owner);
      // The next holder of the lock must see the new version.
      if (release) await tx.execAsync('COMMIT');
    } finally {
      if (release) await tx.runAsync(release, { name });
    }
  });
}

/** The first value that a query gives. */
export const firstValue = async (
  db: Connection,
  sql: string,
  parameters?: SqlParameters,
): Promise<SqlValue | undefined> => (await db.resultAsync(sql, parameters)).rows[0]?.[0];

/**
 * Runs `work` and then `cleanUp`. If `work` fails, an error of `cleanUp` is ignored: the connection may be lost, and
 * the first error is the one to report.
 */
async function withCleanUp<T>(work: () => Promise<T>, cleanUp: () => Promise<unknown>): Promise<T> {
  const value = await work().catch(async (error: unknown) => {
    await cleanUp().catch(() => {});
    throw error;
  });
  await cleanUp();
  return value;
}

/** Runs `work`, and then puts back the settings that it changed, so that they reach no later user of the session. */
export async function keepingSettings<T>(session: Connection, work: () => Promise<T>): Promise<T> {
  const restore = catalogText(await firstValue(session, session.traits.migrations.saveSettings));
  return withCleanUp(work, () => session.execAsync(restore));
}

/** The right to run a migration file, which one connection has at a time. */
export interface Turn {
  tx: Connection;
  /**
   * Keeps the turn, and gives `work` a connection that is outside `tx`. Where DDL cannot be undone, `work` has to COMMIT
   * its other statements. Behind a pooler, each statement may go to another session.
   */
  withoutTransaction<T>(work: (session: Connection) => Promise<T>): Promise<T>;
}

/**
 * Gives a function that makes a `Turn` from a transaction. Call `turnMaker` before that transaction starts: it saves
 * the async context, so that `withoutTransaction` can later run statements that do not join the transaction.
 */
function turnMaker(db: Connection): (tx: Connection) => Turn {
  const outside = AsyncLocalStorage.snapshot();
  const { lock } = db.traits.migrations;
  return (tx) => ({
    tx,
    async withoutTransaction(work) {
      if (!lock) throw new RowloomError('UNSUPPORTED', `${db.name} has no lock that outlasts a transaction.`);
      if (db.pool?.isBehindPooler) {
        // Behind a pooler only an open transaction keeps its session, and so its lock. So `tx` stays open, and `work`
        // uses other connections. The SELECT releases the snapshot that the last query of `tx` still holds.
        await tx.execAsync('SELECT 1');
        return outside(work, db);
      }
      const run = async (): ReturnType<typeof work> => {
        await tx.execAsync(lock.afterTransaction);
        return work(tx);
      };
      await tx.execAsync(lock.outliving?.keep ?? 'COMMIT');
      return withCleanUp(
        () => keepingSettings(tx, run),
        async () => lock.outliving && tx.execAsync(lock.outliving.release),
      );
    },
  });
}

const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 500;

/** Repeats `attempt` until it gives true. */
async function retryUntilTrue(attempt: () => Promise<boolean>, onWait: () => void): Promise<void> {
  for (let pause = FIRST_PAUSE_MS; !(await attempt()); pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    onWait();
    await sleep(pause);
  }
}

/** Rethrows any error but one that says other writers were in the way. */
function falseIfBusy(error: unknown): false {
  if (isBusy(error)) return false;
  throw error;
}

/** `migrate`, retried for as long as other writers keep the database busy. */
export function migrateWhenFree(db: Connection, owner: Owner, onWait: () => void): Promise<void> {
  return retryUntilTrue(() => migrate(db, owner).then(() => true, falseIfBusy), onWait);
}

/**
 * Runs `work` in a transaction once no other connection has the turn, however long that takes. It polls for the lock,
 * and holds nothing between tries. A statement that blocked on the lock would keep a snapshot, and the holder's CREATE
 * INDEX CONCURRENTLY would wait for that snapshot: a deadlock. `migrate` does block, so it uses a different lock.
 */
export function inTurn(db: Connection, work: (turn: Turn) => Promise<void>, onWait: () => void): Promise<void> {
  const { lock } = db.traits.migrations;
  const turnOf = turnMaker(db);
  let hasTurn = false;
  const attempt = async (tx: Connection): Promise<boolean> => {
    if (lock?.opening) await tx.execAsync(lock.opening);
    hasTurn = !lock || Boolean(await firstValue(tx, lock.take));
    if (!hasTurn) return false;
    await withCleanUp(
      () => work(turnOf(tx)),
      async () => lock?.release && tx.execAsync(lock.release),
    );
    return true;
  };
  // Once `work` has started, it is never repeated.
  const onError = (error: unknown): false => {
    if (hasTurn) throw error;
    return falseIfBusy(error);
  };
  return retryUntilTrue(() => db.transactionAsync(attempt).catch(onError), onWait);
}

/** Whether a connection has the turn now. It only reads. Always false where a turn is just a transaction. */
export async function isTurnTaken(db: Connection): Promise<boolean> {
  const { lock } = db.traits.migrations;
  return lock !== undefined && Boolean(await firstValue(db, lock.isTaken));
}
