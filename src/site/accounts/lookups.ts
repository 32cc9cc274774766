// An admission's queries depend on each other, so on a database server each would cost a round trip. But a visitor's
// queries are nearly always the same as for their last request. So the last request's queries are sent ahead in one
// round trip, and each result is used only if the admission then runs that query with the same values. No result is
// ever kept from one request to the next.
import { isDeepStrictEqual } from 'node:util';
import type { Signal } from '../../db/cancellation.js';
import type { Connection } from '../../db/connection.js';
import type { Result, SqlValue } from '../../db/driver.js';
import type { PageQueries } from '../../db/pool/route.js';

export type Rows = Pick<Result, 'columns' | 'rows'>;

export interface Lookup {
  db: Connection;
  sql: string;
  bindings: Record<string, SqlValue>;
}

/** The queries of one admission. */
export class Lookups {
  /** The queries that have been run, to be sent ahead on the visitor's next request. */
  readonly made: Lookup[] = [];
  readonly #signal: Signal | undefined;
  #ahead: { lookups: readonly Lookup[]; answers: Promise<Rows[] | undefined> } | undefined;

  constructor(signal?: Signal) {
    this.#signal = signal;
  }

  /** Starts the `expected` queries. Concurrent admissions with the same `route` may share a round trip. */
  sendAhead(db: Connection, expected: readonly Lookup[], route: PageQueries): void {
    const lookups = expected.filter((one) => one.db === db);
    const reading = lookups.length > 0 ? db.reading(route, this.#signal) : undefined;
    if (!reading) return;
    const all = lookups.map(({ sql, bindings }) => reading.read(sql, bindings, { packer: undefined, isLast: true }));
    // If any of them fails, all the results are dropped. Each query then runs on its own, and gets its own error.
    const answers = (Promise.all(all) as Promise<Rows[]>).catch(() => undefined).finally(() => reading.end());
    this.#ahead = { lookups, answers };
  }

  async run(lookup: Lookup): Promise<Rows> {
    const { db, sql, bindings } = lookup;
    const isSame = (other: Lookup): boolean =>
      other.db === db && other.sql === sql && isDeepStrictEqual(other.bindings, bindings);
    const at = this.#ahead?.lookups.findIndex(isSame) ?? -1;
    const answer = at < 0 ? undefined : (await this.#ahead?.answers)?.[at];
    const rows = answer ?? (await db.until(this.#signal).resultAsync(sql, bindings));
    this.made.push(lookup);
    return rows;
  }
}
