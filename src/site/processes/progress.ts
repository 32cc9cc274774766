import type { Query } from '../plan/queries.js';

/** The descriptor of the watchdog's pipe in a renderer. */
export const WATCHDOG_FD = 4;

/** What a renderer is doing, as its watchdog tells the server. */
export interface Report {
  /** The job that is running, or 0. */
  id: number;
  /** The last query that it started. */
  query: Pick<Query, 'id' | 'position'> | undefined;
  /** The jobs up to this one have been taken back: those that have not started never will. */
  takenBack: number;
}

const RUNNING = 0;
const TAKEN_BACK = 1;
const LABEL_LENGTH_AT = 16;
const LABEL_AT = 20;
const SIZE = 8192;

/** Memory that a renderer shares with its watchdog, which can read it while the renderer is inside SQLite. */
export class Progress {
  readonly memory: SharedArrayBuffer;
  readonly #ids: BigInt64Array;
  readonly #labelLength: Int32Array;
  readonly #label: Buffer;
  readonly #labels = new WeakMap<Query, Buffer>();

  constructor(memory = new SharedArrayBuffer(SIZE)) {
    this.memory = memory;
    this.#ids = new BigInt64Array(memory, 0, 2);
    this.#labelLength = new Int32Array(memory, LABEL_LENGTH_AT, 1);
    this.#label = Buffer.from(memory, LABEL_AT);
  }

  /**
   * Marks a job as running, and says whether it has been taken back. Each side writes before it reads, so a job that
   * the watchdog does not see running will see that it was taken back.
   */
  begin(id: number): { isTakenBack: boolean } {
    Atomics.store(this.#ids, RUNNING, BigInt(id));
    return { isTakenBack: id <= Atomics.load(this.#ids, TAKEN_BACK) };
  }

  enter(query: Query): void {
    let label = this.#labels.get(query);
    if (!label) {
      label = Buffer.from(JSON.stringify({ id: query.id, position: query.position }));
      this.#labels.set(query, label);
    }
    Atomics.store(this.#labelLength, 0, label.copy(this.#label));
  }

  end(): void {
    Atomics.store(this.#labelLength, 0, 0);
    Atomics.store(this.#ids, RUNNING, 0n);
  }

  /** For the watchdog. */
  takeBack(lastId: number): Report {
    Atomics.store(this.#ids, TAKEN_BACK, BigInt(lastId));
    const id = Number(Atomics.load(this.#ids, RUNNING));
    return { id, query: this.#query(), takenBack: lastId };
  }

  #query(): Report['query'] {
    try {
      return JSON.parse(this.#label.toString('utf8', 0, Atomics.load(this.#labelLength, 0)));
    } catch {
      // None has started, or the next one's label is being written.
      return undefined;
    }
  }
}
