import { RowloomError } from '../base/errors.js';
import { connect, isAddress, type Location, locate } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import type { Cursor, SqlParameters } from '../db/driver.js';
import type { Settings } from './options.js';

/** A site's read-only connection. It opens when the first page needs it, so a site without SQL needs no database. */
export class SiteDatabase {
  readonly #settings: Settings;
  readonly #busyTimeoutMs: number | undefined;
  #untimed: Connection | undefined;
  #timed: Connection | undefined;
  #location: Location | undefined;
  #isInSnapshot = false;
  #onOpen: ((db: Connection) => void) | undefined;
  readonly #twins: SiteDatabase[] = [];

  constructor(settings: Settings, busyTimeoutMs?: number) {
    this.#settings = settings;
    this.#busyTimeoutMs = busyTimeoutMs;
  }

  /** For a page's queries. */
  get timed(): Connection {
    this.#timed ??= connect(this.untimed, { statementTimeoutMs: this.#settings.statementTimeoutMs });
    return this.#timed;
  }

  /** For a build's cursors. A database server's time limit would count the time spent on pages between batches. */
  get untimed(): Connection {
    this.#untimed ??= this.#open();
    return this.#untimed;
  }

  /**
   * For rows that are sent as slowly as a visitor reads them. An open cursor holds its SQLite connection at one state
   * of the database, so it gets its own, and other pages go on seeing what is written.
   */
  async download(sql: string, parameters?: SqlParameters): Promise<Cursor> {
    if (!this.isOwnFile || this.#isInSnapshot) return this.untimed.cursor(sql, parameters);
    const own = this.#open();
    try {
      const cursor = await own.cursor(sql, parameters);
      return {
        columns: cursor.columns,
        read: () => cursor.read(),
        close: () => cursor.close().finally(() => own.close()),
      };
    } catch (error) {
      await own.close();
      throw error;
    }
  }

  /** The path of a SQLite file, which need not exist yet. */
  get file(): string | null {
    return this.#locate()?.file ?? null;
  }

  /** Whether it is a SQLite file that Rowloom opens itself, so that it has no function or attachment of the user's. */
  get isOwnFile(): boolean {
    return this.isOwn && this.untimed.file !== null;
  }

  /** Whether a query blocks this process, as on SQLite. On a database server, queries overlap and can be cancelled. */
  get queriesBlock(): boolean {
    return this.#locate()?.isEmbedded ?? true;
  }

  /** Runs `work` on one state of a SQLite database, whatever is written meanwhile. */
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
    this.#twins.push(twin);
    return twin;
  }

  async close(): Promise<void> {
    for (const twin of this.#twins) await twin.close();
    if (this.isOwn) await this.#untimed?.close();
  }

  #locate(): Location | undefined {
    const { db } = this.#settings;
    if (db !== undefined) this.#location ??= locate(isAddress(db) ? db : this.untimed);
    return this.#location;
  }

  #open(): Connection {
    const { db, limits } = this.#settings;
    if (db === undefined) throw new RowloomError('NO_DATABASE', 'The pages hold SQL, so give them the option db.');
    const opened = connect(db, { readOnly: true, busyTimeoutMs: this.#busyTimeoutMs, limits });
    this.#onOpen?.(opened);
    return opened;
  }

  /** Whether it was given by its address, and not as something already open. */
  get isOwn(): boolean {
    return isAddress(this.#settings.db);
  }
}
