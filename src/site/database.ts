import { resolve } from 'node:path';
import { RowloomError } from '../base/errors.js';
import { connect } from '../db/connect.js';
import type { Connection } from '../db/connection.js';
import { parseDsn } from '../db/dsn.js';
import type { Settings } from './options.js';

/** A site's read-only connection. It opens when the first page needs it, so a site without SQL needs no database. */
export class SiteDatabase {
  readonly #settings: Settings;
  readonly #busyTimeoutMs: number | undefined;
  #untimed: Connection | undefined;
  #timed: Connection | undefined;

  constructor(settings: Settings, busyTimeoutMs?: number) {
    this.#settings = settings;
    this.#busyTimeoutMs = busyTimeoutMs;
  }

  /** For a page's queries. */
  get timed(): Connection {
    this.#timed ??= connect(this.untimed, { statementTimeoutMs: this.#settings.statementTimeoutMs });
    return this.#timed;
  }

  /** For a build's cursors. A server would count the time that is spent on writing pages between two batches. */
  get untimed(): Connection {
    const { db, limits } = this.#settings;
    if (db === undefined) throw new RowloomError('NO_DATABASE', 'The pages hold SQL, so give them the option db.');
    this.#untimed ??= connect(db, { readOnly: true, busyTimeoutMs: this.#busyTimeoutMs, limits });
    return this.#untimed;
  }

  /** The path of a SQLite file, which need not exist yet. */
  get file(): string | null {
    const { db } = this.#settings;
    if (db === undefined) return null;
    if (!this.#isOwn) return this.untimed.file;
    const address = parseDsn(String(db));
    return address.dialect === 'sqlite' && address.file !== null ? resolve(address.file) : null;
  }

  /** Runs `work` on one state of a SQLite database, whatever is written meanwhile. */
  snapshot<T>(work: () => Promise<T>): Promise<T> {
    return this.#isOwn && this.#untimed?.dialect === 'sqlite' ? this.#untimed.transactionAsync(work) : work();
  }

  async close(): Promise<void> {
    if (this.#isOwn) await this.#untimed?.close();
  }

  get #isOwn(): boolean {
    return typeof this.#settings.db === 'string' || this.#settings.db instanceof URL;
  }
}
