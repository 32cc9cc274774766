// The queries of one page, asked for as soon as each can run. They wait in a queue, which lanes empty. A lane is one
// checkout. Where there are flights there is one lane, which sends all that is waiting together, and keeps one snapshot
// from flight to flight. Elsewhere several lanes run a query each, side by side.
import { RowloomError } from '../../base/errors.js';
import { currentSignal } from '../cancellation.js';
import type { Rules, SqlParameters } from '../driver.js';
import type { PackableResult, Packer } from '../packed-rows.js';
import { parameterValues } from '../sql/parameters.js';
import { rowSize } from '../values.js';
import type { Checkout } from './checkout.js';
import type { Lender } from './lender.js';
import { type QueryFailure, type Request, statementFor } from './session.js';
import type { Share } from './share.js';

/** A flight ends at whichever of these it reaches first. */
const FLIGHT_QUERIES = 1000;
const FLIGHT_BYTES = 1024 * 1024;

export interface ReadOptions {
  packer: Packer | undefined;
  /** Whether these rows will lead to no more queries. A flight of only such queries ends the snapshot. */
  isLast: boolean;
}

interface Waiting extends Request {
  isLast: boolean;
  resolve(result: PackableResult): void;
  reject(error: unknown): void;
}

const endedError = (): RowloomError => new RowloomError('STATE', 'The page no longer waits for this query.');

/** Resolves once every promise that can settle without waiting has, if it is called from the callback of a promise. */
const afterPromises = (): Promise<void> => new Promise(process.nextTick);

/** After one query fails, it is the first to reject, and then all others do with the same error. */
export class Reading {
  readonly #lender: Lender;
  readonly #rules: Rules;
  readonly #share: Share | undefined;
  readonly #signal = currentSignal();
  #queue: Waiting[] = [];
  /** Where the queue starts. Taking from the front of a long array is slow. */
  #next = 0;
  #lanes = 0;
  /** The lanes that are about to take from the queue. */
  #freeLanes = 0;
  #wake: (() => void) | undefined;
  #ending: { error: unknown } | undefined;

  /** With a `share`, it has as many lanes as that allows. */
  constructor(lender: Lender, rules: Rules, share: Share | undefined) {
    this.#lender = lender;
    this.#rules = rules;
    this.#share = share;
  }

  read(sql: string, parameters: SqlParameters, { packer, isLast }: ReadOptions): Promise<PackableResult> {
    return new Promise((resolve, reject) => {
      if (this.#ending) throw this.#ending.error ?? endedError();
      const statement = statementFor(sql, this.#rules, this.#lender.server.traits);
      const values = parameterValues(statement, parameters);
      const waiting = this.#queue.push({ statement, values, packer, isLast, resolve, reject }) - this.#next;
      this.#wake?.();
      if (this.#lanes === 0 || (waiting > this.#freeLanes && this.#share?.hasRoom)) void this.#runLane();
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

  async #runLane(): Promise<void> {
    this.#lanes++;
    this.#freeLanes++;
    let checkout: Checkout | undefined;
    try {
      const loan = { rules: this.#rules, signal: this.#signal, use: 'snapshot', share: this.#share } as const;
      checkout = await this.#lender.hold(loan);
      do {
        await afterPromises();
        if (!this.#isEmpty) await this.#send(checkout);
        else if (!checkout.isBetweenFlights || this.#ending) break;
        else await new Promise<void>((resolve) => (this.#wake = resolve));
      } while (!checkout.isSpent);
    } catch (error) {
      // A lane that gets no connection is not missed while another has one.
      if (this.#lanes === 1) this.end(error);
    }
    this.#freeLanes--;
    this.#lanes--;
    void checkout?.end();
    if (this.#lanes === 0 && !this.#isEmpty) void this.#runLane();
  }

  async #send(checkout: Checkout): Promise<void> {
    const queries = this.#take(checkout.flies ? FLIGHT_QUERIES : 1);
    const isLast = this.#isEmpty && queries.every((query) => query.isLast);
    this.#freeLanes--;
    try {
      const results = await checkout.queries(queries, { signal: this.#signal, onlyReads: true, isLast });
      for (let at = 0; at < results.length; at++) (queries[at] as Waiting).resolve(results[at] as PackableResult);
    } catch (failure) {
      const { index, error, isUnstarted } = failure as QueryFailure;
      this.#queue = [...queries, ...this.#queue.slice(this.#next)];
      this.#next = 0;
      if (isUnstarted && !this.#ending) return;
      (queries[index] as Waiting).reject(error);
      this.end(error);
    } finally {
      this.#freeLanes++;
    }
  }

  #take(most: number): Waiting[] {
    const queries: Waiting[] = [];
    for (let bytes = 0; !this.#isEmpty && queries.length < most && bytes < FLIGHT_BYTES; ) {
      const query = this.#queue[this.#next++] as Waiting;
      queries.push(query);
      bytes += query.statement.sql.length + rowSize(query.values);
    }
    if (this.#isEmpty) [this.#queue, this.#next] = [[], 0];
    return queries;
  }
}
