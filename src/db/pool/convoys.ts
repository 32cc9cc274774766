// Visitors of one page who arrive together, or wait for a connection together, share one connection if each needs only
// one quick flight. Their flights are sent as one, which saves the client and the server most of their system calls.
// Each visitor keeps a transaction of its own, so none can see a setting that another made.
//
// If a convoy fails, or is cancelled for being slow, each member runs its queries again alone. It then gets its own
// error, and waits only for its own queries. The page forms no convoys for a while afterwards.
import { afterPromises } from '../../base/ticks.js';
import { Cancellation, type Signal } from '../cancellation.js';
import type { PackableResult } from '../packed-rows.js';
import type { Checkout } from './checkout.js';
import type { Lender, Loan } from './lender.js';
import type { Request } from './session.js';
import type { Share } from './share.js';
import type { TableLocks } from './table-locks.js';

/** A convoy takes as many members as are expected to finish within this time together. */
const TARGET_MS = 8;
const MOST_MEMBERS = 16;
/** One slow flight multiplies the estimated time per visitor by at most this. */
const MOST_RISE = 1.25;
const LIMIT_MS = 100;
const PAUSE_MS = 10_000;

interface Member {
  queries: readonly Request[];
  signal: Signal | undefined;
  /** Undefined tells the member to run its queries alone. */
  resolve(results: PackableResult[] | undefined): void;
  reject(error: unknown): void;
}

export class Convoys {
  readonly #lender: Lender;
  readonly #loan: Loan & { share: Share };
  readonly #locks: TableLocks | undefined;
  readonly #waiting: Member[] = [];
  /**
   * The estimated time of one visitor's queries. It falls at once but rises slowly, since a busy event loop can only
   * make a measurement too long, and never too short.
   */
  #msPerVisitor = TARGET_MS;
  #pausedUntil = 0;
  #isBoarding = false;

  constructor(lender: Lender, loan: Loan & { share: Share }, locks: TableLocks | undefined) {
    this.#lender = lender;
    this.#loan = loan;
    this.#locks = locks;
  }

  get areForming(): boolean {
    return this.#size > 1;
  }

  /** Updates the estimate. Call it with the duration of each flight that held all of one visitor's queries. */
  note(ms: number): void {
    this.#msPerVisitor = Math.min(ms, this.#msPerVisitor * MOST_RISE);
  }

  /** Resolves to undefined if the queries have to go alone. It rejects only if no connection could be had. */
  join(queries: readonly Request[], signal: Signal | undefined): Promise<PackableResult[] | undefined> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ queries, signal, resolve, reject });
      if (!this.#isBoarding) void this.#board();
    });
  }

  get #size(): number {
    if (performance.now() < this.#pausedUntil) return 0;
    return Math.min(MOST_MEMBERS, Math.floor(TARGET_MS / this.#msPerVisitor));
  }

  async #board(): Promise<void> {
    this.#isBoarding = true;
    await afterPromises();
    if (this.#waiting.length === 1 && this.#loan.share.hasRoom) {
      this.#isBoarding = false;
      return this.#waiting.pop()?.resolve(undefined);
    }
    const { rules, use, share } = this.#loan;
    const opening = await this.#locks?.statements();
    const earliest = this.#waiting.length;
    const checkout = await this.#lender.hold({ rules, use, share, opening }).catch((error) => {
      // Only the members that were waiting at the start fail. Those that joined later have not used up their wait yet.
      for (const { reject } of this.#waiting.splice(0, earliest)) reject(error);
    });
    this.#isBoarding = false;
    const size = checkout?.flies ? this.#size : 0;
    const members = this.#waiting.splice(0, size > 1 ? size : this.#waiting.length);
    if (this.#waiting.length > 0) void this.#board();
    const wanted = members.filter(({ signal }) => !signal?.aborted);
    if (checkout && size > 1 && wanted.length > 0) await this.#send(checkout, wanted);
    void checkout?.end();
    // Members without results now run alone. Resolving again does nothing to those that have theirs.
    for (const { resolve } of members) resolve(undefined);
  }

  async #send(checkout: Checkout, members: readonly Member[]): Promise<void> {
    const startedAt = performance.now();
    const signal = new Cancellation();
    const giveUp = (): void => {
      this.#pause();
      signal.abort();
      for (const { resolve } of members) resolve(undefined);
    };
    const timer = setTimeout(giveUp, LIMIT_MS);
    try {
      const groups = members.map(({ queries }) => queries);
      const results = await checkout.queries(groups, { signal, onlyReads: true, isLast: true });
      this.note((performance.now() - startedAt) / members.length);
      for (const { queries, resolve } of members) resolve(results.splice(0, queries.length));
    } catch {
      this.#pause();
    } finally {
      clearTimeout(timer);
    }
  }

  #pause(): void {
    this.#pausedUntil = performance.now() + PAUSE_MS;
  }
}
