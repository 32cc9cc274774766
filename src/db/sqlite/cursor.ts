import type { Limits } from '../../base/limits.js';
import type { Cursor, SqlValue } from '../driver.js';
import { BATCH_BYTES, BATCH_ROWS, ReadAhead } from '../read-ahead.js';
import { rowSize } from '../values.js';
import type { SqliteStatement } from './statement.js';

export interface Owner {
  /** The cursors that are still stepping through a statement. */
  open: Set<SqliteCursor>;
  limits: Limits;
  translate(error: unknown): Error;
}

/** The rows of a statement that has not started yet. */
interface RowFeed {
  rows: Iterator<SqlValue[]>;
  /** Asked after the first step, since only then does SQLite notice that another connection changed the schema. */
  columns(): readonly string[];
  convert(rows: SqlValue[][]): void;
}

/** The rows of a query, which no other reader may share. */
export function feedOf(statement: SqliteStatement, values: unknown[]): RowFeed {
  statement.setExact(true);
  return {
    rows: statement.prepared.iterate(values),
    columns() {
      statement.refreshColumns();
      return statement.columns;
    },
    convert: (rows) => statement.convert(rows),
  };
}

/** Steps through a statement of its own, a batch at a time. */
export class SqliteCursor implements Cursor {
  readonly columns: readonly string[];
  readonly #feed: RowFeed;
  readonly #owner: Owner;
  readonly #readAhead: ReadAhead;
  #iterator: Iterator<SqlValue[]> | undefined;

  constructor(feed: RowFeed, owner: Owner) {
    this.#feed = feed;
    this.#owner = owner;
    this.#readAhead = new ReadAhead(owner.limits);
    this.#iterator = feed.rows;
    owner.open.add(this);
    const first = this.#step();
    this.columns = feed.columns();
    feed.convert(first);
    this.#readAhead.add(first);
  }

  async read(): Promise<SqlValue[][]> {
    return this.#readAhead.take() ?? this.#nextBatch();
  }

  async close(): Promise<void> {
    this.#finish();
    this.#readAhead.clear();
  }

  /** Reads to the end, so that the connection can write. Past the limit it throws, and the cursor loses nothing. */
  setAside(): void {
    while (this.#iterator) {
      if (this.#readAhead.full) throw this.#readAhead.overflowError();
      try {
        this.#readAhead.add(this.#nextBatch());
      } catch {
        // The failure is the reader's, and waits for it in the read-ahead.
      }
    }
  }

  /** Stops reading. The reader gets `error` where the next rows would have been. */
  interrupt(error: unknown): void {
    this.#readAhead.fail(error);
    this.#finish();
  }

  #nextBatch(): SqlValue[][] {
    const rows = this.#step();
    this.#feed.convert(rows);
    return rows;
  }

  #step(): SqlValue[][] {
    const rows: SqlValue[][] = [];
    try {
      for (let bytes = 0; this.#iterator && rows.length < BATCH_ROWS && bytes < BATCH_BYTES; ) {
        const { done, value } = this.#iterator.next();
        if (done) this.#finish();
        else {
          rows.push(value);
          bytes += rowSize(value);
        }
      }
    } catch (cause) {
      const error = this.#owner.translate(cause);
      this.interrupt(error);
      throw error;
    }
    return rows;
  }

  #finish(): void {
    this.#iterator?.return?.();
    this.#iterator = undefined;
    this.#owner.open.delete(this);
  }
}
