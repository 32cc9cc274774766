// Decides which transaction a statement belongs to, and when it may run. A scope is free, occupied (an inner transaction
// has its only connection, so others queue) or ended. A pool is never occupied, since each transaction gets its own.
import { AsyncLocalStorage } from 'node:async_hooks';
import { RowloomError } from '../base/errors.js';
import type { Executor, Rules } from './driver.js';

/** The transactions, on any database, that the running code was started by. The innermost is first. */
const surrounding = new AsyncLocalStorage<TransactionScope[]>();
let openTransactions = 0;

/** A database or one of its transactions, with the queue of those waiting to use it. */
export class TransactionScope {
  readonly #executor: Executor;
  readonly #parent: TransactionScope | undefined;
  readonly #pooled: boolean;
  /** Whether an inner transaction has this scope's only connection. */
  #occupied = false;
  /** Those who wait for it, in order. */
  readonly #waiting: (() => void)[] = [];
  #ended = false;

  constructor(executor: Executor, pooled: boolean, parent?: TransactionScope) {
    this.#executor = executor;
    this.#pooled = pooled;
    this.#parent = parent;
  }

  /** Whether a statement run now would land in somebody else's transaction. */
  get occupied(): boolean {
    return this.#occupied;
  }

  get isTransaction(): boolean {
    return this.#parent !== undefined;
  }

  /** Where the caller's statements belong: code inside a transaction joins it, even through the outer connection. */
  current(): TransactionScope {
    if (this.#ended) {
      const advice = 'Await every statement inside it, and use the outer connection afterwards.';
      throw new RowloomError('STATE', `This transaction has ended. ${advice}`);
    }
    if (openTransactions === 0) return this;
    return surrounding.getStore()?.find((scope) => !scope.#ended && scope.#isWithin(this)) ?? this;
  }

  /** Calls `step` once it is the caller's turn. `sql` is the statement that it will run, if there is just one. */
  async use<T>(sql: string | undefined, step: (executor: Executor) => Promise<T>): Promise<T> {
    try {
      for (let wait = this.#obstacle(sql); wait; wait = this.#obstacle(sql)) await wait;
      return step(this.#executor);
    } finally {
      this.#wakeNext();
    }
  }

  /** Runs `work` in a transaction, which commits unless it throws. */
  transact<T>(rules: Rules, work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    return this.use(undefined, () => this.#transact(rules, work));
  }

  async #transact<T>(rules: Rules, work: (scope: TransactionScope) => Promise<T>): Promise<T> {
    this.#occupied = !this.#pooled;
    openTransactions++;
    try {
      const transaction = await this.#executor.begin(rules);
      const inner = new TransactionScope(transaction, false, this);
      try {
        const outer = (surrounding.getStore() ?? []).filter((scope) => !scope.#ended);
        const value = await surrounding.run([inner, ...outer], work, inner);
        await inner.#end();
        await transaction.commit();
        return value;
      } catch (error) {
        await inner.#end();
        await transaction.rollback();
        throw error;
      }
    } finally {
      // Tracking slows every promise in the process, so it is on only while it is needed.
      if (--openTransactions === 0) surrounding.disable();
      this.#occupied = false;
      this.#wakeNext();
    }
  }

  // A nested transaction that nobody awaited still has to finish before this one can.
  async #end(): Promise<void> {
    while (this.#occupied) await this.#obstacle();
    this.#ended = true;
    this.#wakeNext();
  }

  // One at a time, and each wakes the next: waking all would make a long queue quadratic.
  #wakeNext(): void {
    if (!this.#occupied) this.#waiting.shift()?.();
  }

  #obstacle(sql?: string): Promise<void> | undefined {
    if (this.#occupied) return new Promise((wake) => this.#waiting.push(wake));
    if (this.#ended) this.current();
    return this.#executor.obstacle?.(sql);
  }

  #isWithin(other: TransactionScope): boolean {
    for (let scope: TransactionScope | undefined = this; scope; scope = scope.#parent) if (scope === other) return true;
    return false;
  }
}
