// Gives each post a transaction, in which its page is read, its checks run and its statements write.
//
// SQLite has one writer at a time and a commit costs more than an insert, so the posts that are waiting share one
// transaction, each in a savepoint. A server takes each in its own. Nobody is answered before the commit, and a post
// runs again only when the database has said that it was rolled back.
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { codeOf } from '../../../base/errors.js';
import type { Connection } from '../../../db/connection.js';
import { isBusy, obstacleOf, violationOf } from '../../../db/failures.js';

/** What runs in one transaction. After a rollback it may run again, from `judge`. */
export interface Work {
  /** Throws or rejects if nothing is to be written. */
  judge(): Promise<void> | undefined;
  run(db: Connection): void;
  runAsync(db: Connection): Promise<void>;
}

/** Why a post was not stored. */
export interface PostFailure {
  error: unknown;
  /** Whether it may have been committed all the same. */
  isInDoubt?: boolean;
}

export interface Transactions {
  /** Resolves to undefined once it is committed. Never rejects. */
  store(work: Work): Promise<PostFailure | undefined>;
}

/** A shared transaction takes no more posts after this long, so that other writers get the lock. */
const SHARED_MS = 20;
const LOCKED_PAUSE_MS = 10;

interface QueuedPost {
  work: Work;
  deadline: number;
  /** Set once the post has been in a shared transaction that failed as a whole. */
  runsAlone: boolean;
  settle(failure: PostFailure | undefined): void;
}

class SqliteTransactions implements Transactions {
  readonly #db: Connection;
  readonly #patienceMs: number;
  #queue: QueuedPost[] = [];
  #isDraining = false;

  constructor(db: Connection, patienceMs: number) {
    this.#db = db;
    this.#patienceMs = patienceMs;
  }

  store(work: Work): Promise<PostFailure | undefined> {
    return new Promise((settle) => {
      this.#queue.push({ work, deadline: performance.now() + this.#patienceMs, runsAlone: false, settle });
      if (!this.#isDraining) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#isDraining = true;
    do {
      // Wait one turn of the event loop, so that other posts can join the transaction and earlier replies can be sent.
      await nextTurn();
      await this.#commitSome();
    } while (this.#queue.length > 0);
    this.#isDraining = false;
  }

  async #commitSome(): Promise<void> {
    const taken: QueuedPost[] = [];
    const failures = new Map<QueuedPost, PostFailure>();
    try {
      await this.#db.transactionAsync(async (tx) => {
        const end = performance.now() + SHARED_MS;
        const isAlone = this.#queue.length === 1 || this.#queue[0]?.runsAlone;
        do {
          const waiting = this.#queue.shift() as QueuedPost;
          const { work } = waiting;
          taken.push(waiting);
          try {
            const judging = work.judge();
            if (judging) await judging;
            if (isAlone) work.run(tx);
            else tx.transaction(() => work.run(tx));
          } catch (error) {
            if (isAlone) throw error;
            failures.set(waiting, { error });
          }
        } while (!isAlone && this.#queue.length > 0 && performance.now() < end);
        // A statement that rolled back the whole transaction makes this commit fail.
      });
    } catch (error) {
      return taken.length === 0 ? this.#cannotBegin(error) : this.#failedTogether(taken, failures, error);
    }
    for (const waiting of taken) waiting.settle(failures.get(waiting));
  }

  async #cannotBegin(error: unknown): Promise<void> {
    const mayPass = isBusy(error);
    const now = performance.now();
    const waits = ({ deadline }: QueuedPost): boolean => mayPass && now < deadline;
    for (const waiting of this.#queue) if (!waits(waiting)) waiting.settle({ error });
    this.#queue = this.#queue.filter(waits);
    if (this.#queue.length > 0) await pause(LOCKED_PAUSE_MS);
  }

  /**
   * RAISE(ROLLBACK) or a deferred foreign key rolls back all the posts of a transaction. Each is then run again on its
   * own.
   */
  #failedTogether(taken: QueuedPost[], failures: Map<QueuedPost, PostFailure>, error: unknown): void {
    const isUndone = codeOf(error) === 'STATE' || violationOf(error) !== undefined;
    if (taken.length > 1 && isUndone) this.#queue.unshift(...taken.map((waiting) => ({ ...waiting, runsAlone: true })));
    else for (const waiting of taken) waiting.settle(failures.get(waiting) ?? { error });
  }
}

class ServerTransactions implements Transactions {
  readonly #db: Connection;
  readonly #patienceMs: number;
  /** The latest retry after a conflict. Retries run one at a time, or they would keep conflicting with each other. */
  #lastRetry: Promise<unknown> = Promise.resolve();

  constructor(db: Connection, patienceMs: number) {
    // Without serializable isolation, two posts could both pass a condition that only one of them should. It is used
    // for every post, since any statement may have such a condition, if only in a trigger.
    // Strict mode alone leaves MySQL taking 0 in an AUTO_INCREMENT column as a request for the next number.
    this.#db = db.serializable().inModes('strict');
    this.#patienceMs = patienceMs;
  }

  async store(work: Work): Promise<PostFailure | undefined> {
    const deadline = performance.now() + this.#patienceMs;
    let failure = await this.#attempt(work);
    while (failure && obstacleOf(failure.error) === 'conflict' && performance.now() < deadline) {
      const lost: PostFailure = failure;
      const retry = this.#lastRetry.then(() => (performance.now() < deadline ? this.#attempt(work) : lost));
      this.#lastRetry = retry;
      failure = await retry;
    }
    return failure;
  }

  async #attempt(work: Work): Promise<PostFailure | undefined> {
    let isCommitting = false;
    try {
      await this.#db.transactionAsync(async (tx) => {
        await work.judge();
        await work.runAsync(tx);
        isCommitting = true;
      });
      return undefined;
    } catch (error) {
      return { error, isInDoubt: isCommitting && codeOf(error) === 'CONNECTION' };
    }
  }
}

/** `patienceMs` is how long a post waits for other writers. */
export const transactionsOn = (db: Connection, patienceMs: number): Transactions =>
  new (db.traits.isEmbedded ? SqliteTransactions : ServerTransactions)(db, patienceMs);
