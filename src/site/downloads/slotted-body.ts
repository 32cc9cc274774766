// The body of a download that has a slot. A pump reads the query, and gives the slot back when the rows end. It passes
// each piece on in the first of these ways that is possible:
//
// 1. The visitor is waiting for it, or the slot may be kept: the pump waits until the visitor has taken it.
// 2. It goes to a spool, from which the visitor reads later, so the query runs at the database's speed.
// 3. The spool has no space: the pump waits for the visitor, but only briefly if the slot is wanted.
import { tmpdir } from 'node:os';
import { RowloomError } from '../../base/errors.js';
import type { Slot } from './slots.js';
import { Spool } from './spool.js';

/** A complete body, or a stream. The caller must read a stream to its end, or call its `return()`. */
export type Body = Buffer | AsyncIterableIterator<Buffer>;

/** The total time for which a slow visitor may block a slot that others are waiting for. */
const PATIENCE_MS = 2000;
/** While the spool has no space, the pump checks this often whether it can go on. */
const RETRY_MS = 100;

const DONE = { done: true, value: undefined } as const;

function noSpaceError(): RowloomError {
  const problem = 'A download was broken off: its visitor reads slowly, and its connection is needed';
  const reason = `The rest found no space in a temporary file in ${tmpdir()}`;
  return new RowloomError('LIMIT', `${problem}. ${reason}. Check that folder, or pass a larger pool.`);
}

class Pump {
  readonly #slot: Slot;
  readonly #spool = new Spool();
  /** The piece that follows those in the spool. */
  #offered: Buffer | undefined;
  #state: 'reading' | 'read' | 'closed' = 'reading';
  #failure: { error: unknown } | undefined;
  #heldUpMs = 0;
  /**
   * `#wakeVisitor` is set while the visitor waits for the pump, and `#wakePump` while the pump waits for the visitor.
   */
  #wakeVisitor: (() => void) | undefined;
  #wakePump: (() => void) | undefined;

  constructor(source: AsyncIterable<Buffer>, slot: Slot) {
    this.#slot = slot;
    void this.#run(source);
  }

  async next(): Promise<IteratorResult<Buffer>> {
    while (this.#state !== 'closed') {
      if (this.#spool.length > 0) return { done: false, value: await this.#spool.take() };
      const value = this.#offered;
      if (value) {
        this.#offered = undefined;
        this.#wakePump?.();
        return { done: false, value };
      }
      if (this.#state === 'read') this.close();
      else await new Promise<void>((resolve) => (this.#wakeVisitor = resolve));
    }
    if (this.#failure) throw this.#failure.error;
    return DONE;
  }

  /** Does not wait for a pending read, since the query is cancelled only after the body has closed. */
  close(): void {
    this.#state = 'closed';
    this.#spool.close();
    this.#wakePump?.();
    this.#tellVisitor();
  }

  async #run(source: AsyncIterable<Buffer>): Promise<void> {
    try {
      for await (const piece of source) {
        await this.#pass(piece);
        if (this.#state === 'closed') return;
      }
      if (this.#state === 'reading') this.#state = 'read';
      this.#tellVisitor();
    } catch (error) {
      // The download can no longer be completed, so the spooled bytes are discarded.
      if (this.#state !== 'closed') this.#failure = { error };
      this.close();
    } finally {
      this.#slot.release();
    }
  }

  async #pass(piece: Buffer): Promise<void> {
    while (this.#state !== 'closed') {
      if (this.#wakeVisitor || this.#slot.keep()) return void (await this.#offer(piece));
      if (await this.#spool.add(piece)) return this.#tellVisitor();
      if (this.#heldUpMs > PATIENCE_MS && this.#slot.isWanted()) throw noSpaceError();
      const since = performance.now();
      const isTaken = await this.#offer(piece, RETRY_MS);
      if (this.#slot.isWanted()) this.#heldUpMs += performance.now() - since;
      if (isTaken) return;
    }
  }

  /** Waits for the visitor to take `piece`, for `ms` at most. Returns whether they did. */
  async #offer(piece: Buffer, ms?: number): Promise<boolean> {
    if (this.#state === 'closed') return false;
    let timer: NodeJS.Timeout | undefined;
    this.#offered = piece;
    await new Promise<void>((resolve) => {
      this.#wakePump = resolve;
      // A body that nobody reads must not keep a script from ending.
      if (ms !== undefined) timer = setTimeout(resolve, ms).unref();
      this.#tellVisitor();
    });
    clearTimeout(timer);
    const isTaken = this.#offered === undefined;
    this.#offered = undefined;
    return isTaken;
  }

  #tellVisitor(): void {
    this.#wakeVisitor?.();
    this.#wakeVisitor = undefined;
  }
}

// A Fetch response that is dropped without being cancelled would otherwise hold its slot and its spool for good.
const abandoned = new FinalizationRegistry<Pump>((pump) => pump.close());

function streamOf(pump: Pump): Body {
  const stream: AsyncIterableIterator<Buffer> = {
    next: () => pump.next(),
    return: async () => {
      abandoned.unregister(pump);
      pump.close();
      return DONE;
    },
    [Symbol.asyncIterator]: () => stream,
  };
  abandoned.register(stream, pump, pump);
  return stream;
}

/** Starts a body in `slot`, and releases the slot once the body no longer needs the database. */
export async function slottedBody(slot: Slot, start: () => Promise<Body>): Promise<Body> {
  let pump: Pump | undefined;
  try {
    const body = await start();
    if (Buffer.isBuffer(body)) return body;
    pump = new Pump(body, slot);
    return streamOf(pump);
  } finally {
    if (!pump) slot.release();
  }
}
