// Runs the queries of one rendering of a page. Each is queued as soon as it can run, and lanes take from the queue. A
// lane is one checkout. On PostgreSQL, which has flights, there is one lane: it sends all the queued queries together,
// and keeps one snapshot from flight to flight. On MySQL several lanes run one query each, side by side.
import { RowloomError } from '../../base/errors.js';
import { afterPromises } from '../../base/ticks.js';
import type { Signal } from '../cancellation.js';
import type { SqlParameters } from '../driver.js';
import type { PackableResult, Packer } from '../packed-rows.js';
import { parameterValues } from '../sql/parameters.js';
import { statementFor } from '../sql/read-only.js';
import { rowSize } from '../values.js';
import type { Checkout } from './checkout.js';
import type { Convoys } from './convoys.js';
import type { Route } from './route.js';
import type { QueryFailure, Request } from './session.js';

/** A flight ends at whichever of these it reaches first. */
const FLIGHT_QUERIES = 1000;
const FLIGHT_BYTES = 1024 * 1024;
/** A page with more queries than this joins no convoy. */
const CONVOY_QUERIES = 32;
const MOST_RETRIES = 2;

export interface ReadOptions {
  packer: Packer | undefined;
  /** Whether these rows will lead to no more queries. A flight of only such queries ends the snapshot. */
  isLast: boolean;
}

interface QueuedQuery extends Request {
  isLast: boolean;
  resolve(result: PackableResult): void;
  reject(error: unknown): void;
}

function deliver(queries: readonly QueuedQuery[], results: readonly PackableResult[]): void {
  for (let at = 0; at < results.length; at++) (queries[at] as QueuedQuery).resolve(results[at] as PackableResult);
}

const endedError = (): RowloomError => new RowloomError('STATE', 'The page no longer waits for this query.');

/** When a query fails, its promise is rejected first. Those of the queries that have not run then get the same error. */
export class Reading {
  readonly #route: Route;
  readonly #signal: Signal | undefined;
  #queue: QueuedQuery[] = [];
  /** The index of the first query that has not been taken. Shifting a long array would be slow. */
  #next = 0;
  #lanes = 0;
  /** The lanes that are about to take from the queue. */
  #freeLanes = 0;
  /** How often the statements that open a flight, such as its table locks, have failed. */
  #failedOpenings = 0;
  #wake: (() => void) | undefined;
  #ending: { error: unknown } | undefined;

  constructor(route: Route, signal: Signal | undefined) {
    this.#route = route;
    this.#signal = signal;
  }

  read(sql: string, parameters: SqlParameters, { packer, isLast }: ReadOptions): Promise<PackableResult> {
    return new Promise((resolve, reject) => {
      if (this.#ending) throw this.#ending.error ?? endedError();
      const { lender, loan } = this.#route;
      const statement = statementFor(sql, loan.rules, lender.server.traits.dialect);
      const values = parameterValues(statement, parameters);
      this.#queue.push({ statement, values, packer, isLast, resolve, reject });
      this.#wake?.();
      this.#addLanes();
    });
  }

  /** Gives the connection back. Queries that have not started never do. */
  end(error?: unknown): void {
    this.#ending ??= { error };
    this.#wake?.();
    if (this.#isEmpty) return;
    const reason = this.#ending.error ?? endedError();
    for (const { reject } of this.#queue.splice(this.#next)) reject(reason);
  }

  get #isEmpty(): boolean {
    return this.#next === this.#queue.length;
  }

  /**
   * Starts a lane if none is running. Without flights, it starts more while queries wait and the page's share of the
   * pool has room.
   */
  #addLanes(): void {
    const { convoys, loan } = this.#route;
    if (this.#lanes === 0 && !this.#isEmpty) void this.#runLane();
    while (
      !convoys &&
      !this.#signal?.aborted &&
      loan.share.hasRoom &&
      this.#queue.length - this.#next > this.#freeLanes
    ) {
      void this.#runLane();
    }
  }

  async #runLane(): Promise<void> {
    this.#lanes++;
    this.#freeLanes++;
    let checkout: Checkout | undefined;
    try {
      const { lender, loan, convoys, locks } = this.#route;
      if (convoys?.areForming) await this.#tryConvoy(convoys);
      const opening = locks && !this.#isEmpty ? await locks.statements() : undefined;
      const { rules, use, share } = loan;
      if (!this.#isEmpty) checkout = await lender.hold({ rules, use, share, opening, signal: this.#signal });
      while (checkout) {
        await afterPromises();
        this.#addLanes();
        if (!this.#isEmpty) {
          if (!(await this.#send(checkout)) || (checkout.flies && !checkout.isBetweenFlights)) break;
        } else if (!checkout.isBetweenFlights || this.#ending) break;
        else await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } catch (error) {
      // This lane got no connection. If there is another lane, that one can still run the queries.
      if (this.#lanes === 1) this.end(error);
    }
    this.#freeLanes--;
    this.#lanes--;
    void checkout?.end();
    if (this.#lanes === 0 && !this.#isEmpty) void this.#runLane();
  }

  /** Tries to run the queued queries in a convoy. If that is not possible, they stay in the queue. */
  async #tryConvoy(convoys: Convoys): Promise<void> {
    await Promise.resolve().then(afterPromises);
    const queries = this.#take(CONVOY_QUERIES);
    let results: PackableResult[] | undefined;
    try {
      const isWhole = queries.length > 0 && this.#isEmpty && queries.every(({ isLast }) => isLast);
      results = isWhole ? await convoys.join(queries, this.#signal) : undefined;
    } finally {
      if (results) deliver(queries, results);
      else this.#putBack(queries);
    }
    if (this.#ending) this.end();
  }

  /** Sends the next flight, or without flights the next query, and says whether that succeeded. */
  async #send(checkout: Checkout): Promise<boolean> {
    const queries = this.#take(checkout.flies ? FLIGHT_QUERIES : 1);
    const isLast = this.#isEmpty && queries.every((query) => query.isLast);
    this.#freeLanes--;
    const startedAt = isLast && !checkout.isBetweenFlights ? performance.now() : undefined;
    try {
      deliver(queries, await checkout.queries([queries], { signal: this.#signal, onlyReads: true, isLast }));
      if (startedAt !== undefined) this.#route.convoys?.note(performance.now() - startedAt);
      return true;
    } catch (failure) {
      const { index, error, retryReason } = failure as QueryFailure;
      this.#putBack(queries);
      if (retryReason === 'opening') this.#route.locks?.forget();
      const mayRetry =
        retryReason === 'lostConnection' || (retryReason === 'opening' && this.#failedOpenings++ < MOST_RETRIES);
      if (mayRetry && !this.#ending) return false;
      (queries[index] as QueuedQuery).reject(error);
      this.end(error);
      return false;
    } finally {
      this.#freeLanes++;
    }
  }

  #putBack(queries: readonly QueuedQuery[]): void {
    this.#queue = [...queries, ...this.#queue.slice(this.#next)];
    this.#next = 0;
  }

  #take(most: number): QueuedQuery[] {
    const queries: QueuedQuery[] = [];
    for (let bytes = 0; !this.#isEmpty && queries.length < most && bytes < FLIGHT_BYTES; ) {
      const query = this.#queue[this.#next++] as QueuedQuery;
      queries.push(query);
      bytes += query.statement.sql.length + rowSize(query.values);
    }
    if (this.#isEmpty) [this.#queue, this.#next] = [[], 0];
    return queries;
  }
}
