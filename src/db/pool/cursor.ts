// A cursor is reading while it has a source. Once that has ended, failed or been closed, the cursor has given up its
// session, and serves only the rows and the error that it read ahead.
import type { Limits } from '../../base/limits.js';
import type { PackableCursor, PackableRows } from '../packed-rows.js';
import { ReadAhead } from '../read-ahead.js';
import type { RowSource } from './session.js';

type Rows = Omit<RowSource, 'runsAhead'>;

interface Owner {
  limits: Limits;
  /** Whether the session ends with the cursor, rather than going on with a transaction. */
  alone: boolean;
  /** Runs `step` when the session is free. */
  inTurn<T>(step: () => Promise<T>): Promise<T>;
  translate(error: unknown): unknown;
  finished(): Promise<void>;
}

/** Reads from a server in batches, and lets go of its session as soon as the rows end, fail or are not wanted. */
export class ServerCursor implements PackableCursor {
  readonly columns: readonly string[];
  readonly #owner: Owner;
  readonly #readAhead: ReadAhead<PackableRows>;
  #source: Rows | undefined;

  constructor(source: Rows, owner: Owner) {
    this.columns = source.columns;
    this.#source = source;
    this.#owner = owner;
    this.#readAhead = new ReadAhead(owner.limits);
  }

  read(): Promise<PackableRows> {
    return this.#owner.inTurn(async () => {
      const waiting = this.#readAhead.take();
      if (waiting) return waiting;
      await this.fetch();
      return this.#readAhead.take() ?? [];
    });
  }

  close(): Promise<void> {
    return this.#owner.inTurn(async () => {
      await this.#finish();
      this.#readAhead.clear();
    });
  }

  // The methods below are for the owner, who calls them in its own turn.

  /** Reads one batch, or its failure, into the read-ahead. */
  async fetch(): Promise<void> {
    try {
      const rows = (await this.#source?.read()) ?? [];
      if (rows.length > 0) return this.#readAhead.add(rows);
    } catch (error) {
      this.#readAhead.fail(this.#owner.translate(error));
    }
    await this.#finish();
  }

  /** Reads to the end, so that the session can run something else. Past the limit it throws, and nothing is lost. */
  async setAside(): Promise<void> {
    while (this.#source) {
      if (this.#readAhead.full) throw this.#readAhead.overflowError();
      await this.fetch();
    }
  }

  /** Stops reading. The reader gets `error` where the next rows would have been. */
  async interrupt(error: unknown): Promise<void> {
    this.#readAhead.fail(error);
    await this.#finish();
  }

  async #finish(): Promise<void> {
    const source = this.#source;
    if (!source) return;
    this.#source = undefined;
    // Closing fails only on a broken session, which is then discarded.
    await source.close(this.#owner.alone).catch(() => {});
    await this.#owner.finished();
  }
}
