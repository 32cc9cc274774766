// Shares a database server's pool between pages and downloads.
//
// A download needs a slot for as long as its query runs, and there are fewer slots than connections, so pages always
// have some. Only some of the slots may be kept for as long as a visitor takes to read. A download in any other slot
// reads ahead of its visitor, as slotted-body.ts describes, so slow readers do not lock other downloads out either.
import { RowloomError } from '../../base/errors.js';
import { type Signal, throwIfAborted } from '../../db/cancellation.js';
import type { PoolFacts } from '../../db/pool/session.js';

/** A download's permission to use one connection of the pool. */
export interface Slot {
  /** Asks to keep the slot however slowly the visitor reads. Once granted, that holds until `release`. */
  keep(): boolean;
  /** Whether a page or another download may be waiting for the slot's connection. */
  isWanted(): boolean;
  /** Must be called exactly once. */
  release(): void;
}

export class Slots {
  readonly #pool: PoolFacts;
  readonly #size: number;
  /** The downloads that are waiting for a slot, oldest first. */
  readonly #waiting = new Set<() => void>();
  #free: number;
  #keepable: number;

  /** A pool of ten has six slots, of which four may be kept. A pool of up to three has one, which may not be kept. */
  constructor(pool: PoolFacts) {
    this.#pool = pool;
    this.#size = Math.max(1, Math.floor((pool.size * 3) / 5));
    this.#free = this.#size;
    this.#keepable = Math.floor((this.#size * 2) / 3);
  }

  /** Rejects after `waitMs`, or when `signal` aborts. */
  async take(waitMs: number, signal?: Signal): Promise<Slot> {
    if (this.#free > 0) this.#free--;
    else await this.#turn(waitMs, signal);
    let isKept = false;
    return {
      keep: () => {
        // A pooler's connections are shared with other processes, and their number is not known here.
        if (isKept || this.#keepable === 0 || this.#pool.isBehindPooler) return isKept;
        this.#keepable--;
        isKept = true;
        return true;
      },
      // Pages that wait for a connection cannot be seen from here, so assume that some do if the pool may have no
      // other.
      isWanted: () => this.#waiting.size > 0 || this.#pool.size === 1 || this.#pool.isBehindPooler,
      release: () => {
        if (isKept) this.#keepable++;
        const [next] = this.#waiting;
        if (next) next();
        else this.#free++;
      },
    };
  }

  #turn(waitMs: number, signal: Signal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      throwIfAborted(signal);
      const leave = (settle: () => void): void => {
        this.#waiting.delete(onTurn);
        clearTimeout(timer);
        signal?.removeEventListener('abort', onAbort);
        settle();
      };
      const onTurn = (): void => leave(resolve);
      const onAbort = (): void => leave(() => reject(signal?.reason));
      const timer = setTimeout(() => leave(() => reject(this.#busyError(waitMs))), waitMs);
      signal?.addEventListener('abort', onAbort);
      this.#waiting.add(onTurn);
    });
  }

  #busyError(waitMs: number): RowloomError {
    const problem = `A download was turned away after waiting ${waitMs} ms for others`;
    const share = `Downloads may use ${this.#size} of the pool's ${this.#pool.size} connections`;
    const advice = 'Make their queries faster, raise --workers, or pass a larger pool.';
    return new RowloomError('LIMIT', `${problem}. ${share}. ${advice}`);
  }
}

const byPool = new WeakMap<object, Slots>();

/** Sites that share a pool share its slots. */
export function slotsOf(pool: PoolFacts): Slots {
  const slots = byPool.get(pool) ?? new Slots(pool);
  byPool.set(pool, slots);
  return slots;
}
