// Watches a SQLite file for a long-running reader, such as a web server, through a connection of its own.
//
// changed   Another connection has committed, which `PRAGMA data_version` tells. Cached results are stale.
// replaced  The path leads to another file or to none, or the file was copied over. Connections would go on reading
//           the old one, and SQLite would apply the old write-ahead log to the new. So every connection is closed and
//           the log is emptied before any is opened again.
//
// Read-only connections never empty the log, and while any is open, a writer does not empty it on closing either. So
// this connection empties it, in quiet moments and at the end, and the file alone is then the whole database. It writes
// nothing else.
import { type BigIntStats, type FSWatcher, realpathSync, statSync, watch } from 'node:fs';
import { openSqlite } from './better-sqlite3.js';
import { type Binding, firstColumn, type Prepared } from './binding.js';
import { sqliteObstacle } from './failures.js';

const POLL_MS = 500;
/** The most pages that are copied from the log while serving. Requests wait meanwhile. */
const LARGEST_CHECKPOINT = 2000;
const CLOSING_WAIT_MS = 100;

/** The pages in the log, and how many of them are in the file too. */
type Checkpoint = { log: number; checkpointed: number };

function statsOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    // A query that needs the database will report what is wrong with the path.
    return undefined;
  }
}

const isSameFile = (a: BigIntStats | undefined, b: BigIntStats | undefined): boolean =>
  a?.ino === b?.ino && a?.dev === b?.dev;

const isSameContent = (a: BigIntStats, b: BigIntStats): boolean => a.mtimeNs === b.mtimeNs && a.size === b.size;

/** One file, from when it is first seen at the path until it is replaced. */
class OpenFile {
  readonly #realPath: string;
  readonly #database: Binding;
  readonly #dataVersion: Prepared<number>;
  #stats: BigIntStats;
  #version: number | undefined;
  #schema: { version: unknown; layout: unknown } | undefined;
  #log: BigIntStats | undefined;

  constructor(path: string, stats: BigIntStats) {
    this.#stats = stats;
    this.#realPath = realpathSync(path);
    // Where the file may not be written, SQLite opens it for reading.
    this.#database = openSqlite(this.#realPath, { fileMustExist: true, timeout: 0 });
    this.#dataVersion = this.#database.prepare<number>('PRAGMA data_version').pluck(true);
  }

  /** What has happened since the last check, given the path's present `stats`. */
  look(stats: BigIntStats | undefined): 'nothing' | 'changed' | 'replaced' | 'unknown' {
    if (!stats || !isSameFile(stats, this.#stats)) return 'replaced';
    const isTouched = !isSameContent(stats, this.#stats);
    try {
      const version = this.#dataVersion.get();
      if (version === this.#version && !isTouched) return 'nothing';
      const isChanged = version !== this.#version;
      const log = this.#logStats();
      // The file changed with no commit and no log to checkpoint from, so something other than SQLite wrote to it.
      if (isTouched && !isChanged && !log?.size) return 'replaced';
      if ((isTouched || !this.#schema) && this.#isOtherSchema()) return 'replaced';
      this.#version = version;
      this.#log = log;
      this.#noteOwnStats();
      return 'changed';
    } catch (error) {
      return isTouched && sqliteObstacle(error) !== 'locked' ? 'replaced' : 'unknown';
    }
  }

  /** Checkpoints the log, if it is short and no other connection holds a lock. */
  tidy(): void {
    if (!this.#logStats()?.size) return;
    const { log = 0, checkpointed = 0 } = this.#checkpoint('NOOP') ?? {};
    if (log - checkpointed > LARGEST_CHECKPOINT) return;
    // PASSIVE copies the pages without blocking writers. TRUNCATE does block them, but by then has nothing left to
    // copy.
    const copied = this.#checkpoint('PASSIVE');
    if (copied && copied.log === copied.checkpointed) this.#checkpoint('TRUNCATE');
    this.#noteOwnStats();
  }

  close(emptiesLog: boolean): void {
    // The log at the path may already be the new file's, and must then be left alone.
    const log = this.#logStats();
    if (emptiesLog && log?.size && isSameFile(log, this.#log ?? log)) {
      this.#database.exec(`PRAGMA busy_timeout = ${CLOSING_WAIT_MS}`);
      this.#checkpoint('TRUNCATE');
    }
    this.#database.close();
  }

  /** Detects a file that was overwritten by another with the same schema version, which SQLite would not notice. */
  #isOtherSchema(): boolean {
    const before = this.#schema;
    // The version is read before and after the layout, in case a writer changes the schema in between.
    const read = (sql: string): unknown => firstColumn(this.#database, sql)[0];
    const version = read('PRAGMA schema_version');
    const layout = read('SELECT group_concat(rootpage || name || length(sql)) FROM sqlite_schema');
    const isSteady = version === read('PRAGMA schema_version');
    this.#schema = isSteady ? { version, layout } : undefined;
    return isSteady && before !== undefined && before.version === version && before.layout !== layout;
  }

  /** Whether the log at the path holds this file's commits, and none that were made to a file that took its place. */
  ownsLog(): boolean {
    const [log, present] = [this.#logStats(), statsOf(this.#realPath)];
    if (!log) return false;
    if (isSameFile(present, this.#stats)) return true;
    return isSameFile(log, this.#log ?? log) && (!present || log.mtimeNs <= present.ctimeNs);
  }

  #noteOwnStats(): void {
    const stats = statsOf(this.#realPath);
    if (stats && isSameFile(stats, this.#stats)) this.#stats = stats;
  }

  #logStats(): BigIntStats | undefined {
    return statsOf(`${this.#realPath}-wal`);
  }

  #checkpoint(mode: string): Checkpoint | undefined {
    try {
      return this.#database.prepare<Checkpoint>(`PRAGMA wal_checkpoint(${mode})`).get();
    } catch {
      // The file is not ours to write, or is in use. The log then stays, as it would without a server.
      return undefined;
    }
  }
}

/** Closes every other connection of the server, calls `between`, and then lets them open again. */
type Restart = (between: () => Promise<void>) => Promise<void>;

export class DatabaseFile {
  readonly #path: string;
  readonly #restart: Restart;
  readonly #timer = setInterval(() => this.#poll(), POLL_MS).unref();
  #file: OpenFile | undefined;
  #watcher: FSWatcher | undefined;
  #replacing: Promise<void> | undefined;
  #epoch = 1;
  #polledEpoch = 0;
  #isClosed = false;

  constructor(path: string, restart: Restart) {
    this.#path = path;
    this.#restart = restart;
  }

  /** The epoch: a counter that rises when the database may have changed. It is 0 while that cannot be told. */
  look(): number {
    if (this.#replacing || this.#isClosed) return 0;
    const stats = statsOf(this.#path);
    if (!this.#file && !stats) return this.#epoch;
    this.#file ??= this.#open(stats as BigIntStats);
    const change = this.#file?.look(stats) ?? 'unknown';
    if (change === 'changed' || change === 'replaced') this.#epoch++;
    if (change === 'replaced') this.#replace();
    return change === 'nothing' || change === 'changed' ? this.#epoch : 0;
  }

  /** Call this after the server's other connections have closed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    await this.#replacing;
    this.#release(this.#file?.ownsLog() ?? false);
  }

  #open(stats: BigIntStats): OpenFile | undefined {
    let file: OpenFile | undefined;
    try {
      file = new OpenFile(this.#path, stats);
      // Polling alone is too slow: an import may create a new file right after the old one was deleted.
      this.#watcher = watch(this.#path, { persistent: false }, () => this.#onEvent(stats)).on('error', () => {});
    } catch {
      // A query will report a file that cannot be opened. One that only cannot be watched is still polled.
    }
    return file;
  }

  /** Most events are ordinary writes, and checking the database at each would take locks for nothing. */
  #onEvent(opened: BigIntStats): void {
    if (!isSameFile(statsOf(this.#path), opened)) this.look();
  }

  #poll(): void {
    const epoch = this.look();
    if (epoch !== 0 && epoch === this.#polledEpoch) this.#file?.tidy();
    this.#polledEpoch = epoch;
  }

  #replace(): void {
    // This is checked before the restart, since `serve --refresh` may write to the old file until it has stopped.
    const ownsLog = this.#file?.ownsLog() ?? false;
    this.#replacing = this.#restart(async () => this.#reopen(ownsLog)).finally(() => {
      this.#replacing = undefined;
    });
  }

  /** The new file is watched before any renderer opens it. Otherwise one could hold a file that is replaced unseen. */
  #reopen(emptiesLog: boolean): void {
    this.#release(emptiesLog);
    const stats = statsOf(this.#path);
    if (!stats || this.#isClosed) return;
    this.#file = this.#open(stats);
    this.#file?.look(stats);
  }

  #release(emptiesLog: boolean): void {
    this.#watcher?.close();
    this.#file?.close(emptiesLog);
    this.#file = undefined;
  }
}
