// Creates and upgrades the tables that Rowloom keeps in a user's database. Each owner's version is in one table.
import { RowloomError } from '../base/errors.js';
import { takenNames } from './catalog.js';
import type { Connection } from './connection.js';
import { insertSQL } from './tables/definitions.js';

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
