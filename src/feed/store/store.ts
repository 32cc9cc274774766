import { existsSync } from 'node:fs';
import { codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { type DatabaseTarget, isAddress, withConnection } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { obstacleOf } from '../../db/failures.js';
import type { Dialect } from '../../db/traits.js';
import { type Address, isSecret } from '../address.js';
import { Gate } from '../throttle.js';
import type { StoreDialect } from './dialect.js';
import { GroupCommit, type Work } from './group-commit.js';
import { postgres } from './postgres.js';
import { eraseDeleted, isReadableByAll, makePrivate } from './private-file.js';
import { inspectSchema, migrateStore, SCHEMA_VERSION, type SchemaState } from './schema.js';
import { sqlite } from './sqlite.js';

/** A database's feed tables, which need not exist until the first write. */
export class Store {
  readonly db: Connection;
  readonly dialect: StoreDialect;
  /** Fewer than a default pool holds, so that slow writes neither time out in its queue nor starve the leases. */
  readonly #writers = new Gate(8);
  readonly #group = new GroupCommit((work) => this.write(work));
  /** Whether the database is a file that this call creates. */
  readonly #isNewFile: boolean;
  #state: SchemaState;
  #migration: Promise<void> | undefined;
  #tuning: string | undefined;
  #hasWritten = false;

  constructor(target: DatabaseTarget, db: Connection, dialect: StoreDialect, state: SchemaState, isNewFile = false) {
    this.#isNewFile = isNewFile;
    this.db = db;
    this.dialect = dialect;
    this.#state = state;
    if (isAddress(target)) this.#tuning = dialect.tuning;
  }

  /** Whether the tables can be read as they are. */
  get isCurrent(): boolean {
    return this.#state.kind === 'current';
  }

  /** The version of the tables as they are, or 0 if there are none of ours. */
  get version(): number {
    const state = this.#state;
    return state.kind === 'current' ? SCHEMA_VERSION : state.kind === 'older' ? state.version : 0;
  }

  /** Runs `work` in one transaction, after creating or upgrading the tables if they need it. */
  async write<T>(work: Work<T>): Promise<T> {
    await this.upgrade();
    this.#hasWritten = true;
    const tuning = this.#tuning;
    this.#tuning = undefined;
    if (tuning) await this.db.execAsync(tuning);
    return this.#writers.run(() => this.db.transactionAsync(work));
  }

  /**
   * As `write`, for a short `work` that is safe to repeat. On SQLite it may share a transaction with others. A server
   * runs its writes concurrently, so it would gain nothing from that.
   */
  writeInGroup<T>(work: Work<T>): Promise<T> {
    return this.db.traits.isEmbedded ? this.#group.run(work) : this.write(work);
  }

  /**
   * Call before storing an address. If that has a password or token, a new database file is made private to its owner.
   * For an existing file that others can read, it returns a warning.
   */
  guardSecretIn(address: Address): string[] {
    const { file } = this.db;
    if (file === null || !isSecret(address)) return [];
    if (this.#isNewFile) makePrivate(file);
    if (!isReadableByAll(file)) return [];
    return [
      `The address holds a password or token, and every user of this machine can read ${file}. Close it with chmod 600.`,
    ];
  }

  /** Runs `work`, and then erases any secret that it, or the user's own SQL, has deleted. */
  async use<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const result = await work(this);
    if (this.isCurrent && this.#hasWritten) await eraseDeleted(this.db);
    return result;
  }

  async upgrade(): Promise<void> {
    if (this.isCurrent) return;
    this.#migration ??= migrateStore(this.db, this.dialect, this.#state).catch((cause: unknown) => {
      if (isStoreFailure(cause)) throw cause;
      throw new RowloomError('SCHEMA', `Cannot set up the feed tables in ${this.db.name}: ${messageOf(cause)}`, {
        cause,
      });
    });
    await this.#migration;
    this.#state = { kind: 'current' };
  }
}

const STORE_DIALECTS: Partial<Record<Dialect, StoreDialect>> = { sqlite, postgres };

function dialectOf(db: Connection): StoreDialect {
  const dialect = STORE_DIALECTS[db.dialect];
  if (dialect) return dialect;
  throw new RowloomError(
    'UNSUPPORTED',
    `Feeds cannot be kept in ${db.name}: the feed store runs on SQLite and PostgreSQL, not on MySQL or MariaDB. ` +
      'Name a SQLite file or a postgres:// address.',
  );
}

/** Runs `work` on a store that its first write creates if need be. Until then, no file is made or changed. */
export function withNewOrExistingStore<T>(target: DatabaseTarget, work: (store: Store) => Promise<T>): Promise<T> {
  return withConnection(target, {}, async (db) => {
    const dialect = dialectOf(db);
    const isNewFile = db.file !== null && !existsSync(db.file);
    const state = await inspectSchema(db, dialect).catch((error: unknown): SchemaState => {
      if (db.file !== null && codeOf(error) === 'NO_DATABASE') return { kind: 'absent' };
      throw error;
    });
    return new Store(target, db, dialect, state, isNewFile).use(work);
  });
}

/**
 * Runs `work` on a store that exists, upgrading it if it is old. Work that only reads can take an old version as it is:
 * `if writable` leaves that alone where we may not write, and `never` everywhere.
 */
export function withStore<T>(
  target: DatabaseTarget,
  work: (store: Store) => Promise<T>,
  upgrade: 'always' | 'if writable' | 'never' = 'always',
): Promise<T> {
  return withConnection(target, { create: false }, async (db) => {
    const dialect = dialectOf(db);
    const state = await inspectSchema(db, dialect);
    if (state.kind === 'absent') {
      throw new RowloomError(
        'SCHEMA',
        `${db.name} holds no feeds yet. Add some with "rowloom import" or importFeed().`,
      );
    }
    const store = new Store(target, db, dialect, state);
    const mayStayOld = state.kind === 'older' && upgrade !== 'always';
    if (mayStayOld && upgrade === 'never') return work(store);
    await store.upgrade().catch((error: unknown) => {
      if (!mayStayOld || obstacleOf(error) !== 'readOnly') throw error;
    });
    return store.use(work);
  });
}

const STORE_FAILURES = new Set(['STORAGE', 'CONNECTION', 'SCHEMA', 'NO_DATABASE', 'DRIVER_MISSING', 'STATE']);

/** Whether an error lies with the database, so that no other feed would fare better. */
export function isStoreFailure(error: unknown): boolean {
  return error instanceof RowloomError && STORE_FAILURES.has(error.code);
}
