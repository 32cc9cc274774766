import { RowloomError } from '../base/errors.js';
import type { Signal } from '../db/cancellation.js';
import { connect, type DatabaseTarget, isAddress, type Location, locate } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import type { Cursor, SqlParameters } from '../db/driver.js';
import type { PackableCursor, Packer } from '../db/packed-rows.js';
import { PackingChoice } from './downloads/packing-choice.js';
import { slotsOf } from './downloads/slots.js';
import { type Body, slottedBody } from './downloads/slotted-body.js';
import type { Settings } from './options.js';

/** How long the connection for compiling actions stays open unused, in case another page needs it. */
const LINGER_MS = 250;
/** A download waits for a slot as long as a page does for a connection. */
const SLOT_WAIT_MS = 10_000;

/** A site's read-only connection. It opens when the first page needs it, so a site without SQL needs no database. */
export class SiteDatabase {
  readonly #settings: Settings;
  readonly #busyTimeoutMs: number | undefined;
  #untimed: Connection | undefined;
  #timed: Connection | undefined;
  #location: Location | undefined;
  #isInSnapshot = false;
  #onOpen: ((db: Connection) => void) | undefined;
  #compiling: { db: Connection; users: number; timer?: NodeJS.Timeout } | undefined;
  readonly #packing = new PackingChoice();
  readonly #dependents: SiteDatabase[] = [];

  constructor(settings: Settings, busyTimeoutMs?: number) {
    this.#settings = settings;
    this.#busyTimeoutMs = busyTimeoutMs;
  }

  /** The connection with the statement time limit, for a page's queries. */
  get timed(): Connection {
    this.#timed ??= connect(this.untimed, { statementTimeoutMs: this.#settings.statementTimeoutMs });
    return this.#timed;
  }

  /**
   * The connection with no time limit, for a build's cursors. A database server's limit would also count the time that
   * the build spends on pages between batches.
   */
  get untimed(): Connection {
    this.#untimed ??= this.#open();
    return this.#untimed;
  }

  /**
   * A cursor for rows that are sent as slowly as a visitor reads them. On SQLite an open cursor pins its connection to
   * one snapshot, so it gets a connection of its own, and other pages still see new writes.
   */
  download(sql: string, parameters?: SqlParameters, signal?: Signal): Promise<Cursor> {
    return this.#onOwnConnection((db) => db.until(signal).cursor(sql, parameters));
  }

  /** As `download`, for a reader that can take packed rows. */
  packedDownload(
    sql: string,
    parameters: SqlParameters | undefined,
    packer: Packer,
    signal?: Signal,
  ): Promise<PackableCursor> {
    return this.#onOwnConnection((db) => this.#packing.cursor(db.until(signal), sql, parameters, packer));
  }

  /**
   * Starts a file that a visitor will read, perhaps slowly. On a database server it first waits for a slot, so the
   * caller must hold no connection. A build's cursors and a count need no slot, since they wait for no visitor.
   */
  async inDownloadSlot(start: () => Promise<Body>, signal: Signal | undefined): Promise<Body> {
    const { pool } = this.untimed;
    if (!pool) return start();
    // A renderer counts the wait towards the time limit, whose error would blame the query.
    const waitMs = Math.min(SLOT_WAIT_MS, Math.ceil(this.#settings.statementTimeoutMs / 2));
    return slottedBody(await slotsOf(pool).take(waitMs, signal), start);
  }

  async #onOwnConnection<Opened extends PackableCursor>(open: (db: Connection) => Promise<Opened>): Promise<Opened> {
    if (!this.isOwnFile || this.#isInSnapshot) return open(this.untimed);
    const own = this.#open();
    try {
      const cursor = await open(own);
      return { ...cursor, close: () => cursor.close().finally(() => own.close()) };
    } catch (error) {
      await own.close();
      throw error;
    }
  }

  /**
   * Gives `work` a writable connection on which to prepare actions, since the read-only one refuses them. `work` must
   * not run them. Opening a connection reads the whole schema, so pages that are compiled one after another share it.
   */
  async compilingWrites<T>(work: (db: Connection) => Promise<T>): Promise<T> {
    this.#compiling ??= { db: connect(this.#target, { create: false, busyTimeoutMs: 0 }), users: 0 };
    const compiling = this.#compiling;
    clearTimeout(compiling.timer);
    compiling.users++;
    try {
      return await work(compiling.db);
    } finally {
      if (--compiling.users === 0 && this.#compiling === compiling) {
        compiling.timer = setTimeout(() => void this.#endCompiling().catch(() => {}), LINGER_MS).unref();
      }
    }
  }

  async #endCompiling(): Promise<void> {
    const { db, timer } = this.#compiling ?? {};
    this.#compiling = undefined;
    clearTimeout(timer);
    if (this.isOwn) await db?.close();
  }

  /** The path of a SQLite file, which need not exist yet. */
  get file(): string | null {
    return this.#locate()?.file ?? null;
  }

  /**
   * Whether the database is a SQLite file that Rowloom opens itself, and so has no user functions or attached
   * databases.
   */
  get isOwnFile(): boolean {
    return this.isOwn && this.untimed.file !== null;
  }

  /** Whether a query blocks this process, as on SQLite. On a database server, queries overlap and can be cancelled. */
  get queriesBlock(): boolean {
    return this.#locate()?.isEmbedded ?? true;
  }

  /** Runs `work` on one snapshot of a SQLite database, so that it sees no concurrent writes. */
  async snapshot<T>(work: () => Promise<T>): Promise<T> {
    if (!this.isOwn || !this.#untimed?.traits.isEmbedded) return work();
    this.#isInSnapshot = true;
    try {
      return await this.#untimed.transactionAsync(work);
    } finally {
      this.#isInSnapshot = false;
    }
  }

  /** The same database on separate connections, each passed to `onOpen` before use. It closes with this one. */
  twin(onOpen: (db: Connection) => void): SiteDatabase {
    const twin = new SiteDatabase(this.#settings, this.#busyTimeoutMs);
    twin.#onOpen = onOpen;
    this.#dependents.push(twin);
    return twin;
  }

  /** Another database, read in the same way. It closes with this one. */
  other(db: DatabaseTarget): SiteDatabase {
    const other = new SiteDatabase({ ...this.#settings, db }, this.#busyTimeoutMs);
    this.#dependents.push(other);
    return other;
  }

  async close(): Promise<void> {
    for (const dependent of this.#dependents) await dependent.close();
    await this.#endCompiling();
    if (this.isOwn) await this.#untimed?.close();
  }

  #locate(): Location | undefined {
    const { db } = this.#settings;
    if (db !== undefined) this.#location ??= locate(isAddress(db) ? db : this.untimed);
    return this.#location;
  }

  get #target(): NonNullable<Settings['db']> {
    const { db } = this.#settings;
    if (db === undefined) throw new RowloomError('NO_DATABASE', 'The pages hold SQL, so give them the option db.');
    return db;
  }

  #open(): Connection {
    const opened = connect(this.#target, {
      readOnly: true,
      busyTimeoutMs: this.#busyTimeoutMs,
      limits: this.#settings.limits,
    });
    this.#onOpen?.(opened);
    return opened;
  }

  /** Whether the database was given as a path or URL, so that Rowloom opens and closes it. */
  get isOwn(): boolean {
    return isAddress(this.#settings.db);
  }
}
