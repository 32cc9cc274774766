// PostgreSQL takes a transaction's snapshot before its first query waits for a table's lock. If the holder of that lock
// was reloading or rewriting the table, the snapshot then sees the table as empty. So a page locks the tables that it
// may read before it takes its snapshot.
import type { Rules } from '../driver.js';
import { statementFor } from '../sql/read-only.js';
import type { Lender } from './lender.js';

/** A page whose tables could not be learnt goes without locks for this long. */
const RETRY_MS = 10_000;

export class TableLocks {
  readonly #lender: Lender;
  readonly #rules: Rules;
  readonly #sqls: readonly string[];
  #statements: Promise<readonly string[]> | undefined;
  #expiresAt = Number.POSITIVE_INFINITY;

  constructor(lender: Lender, rules: Rules, sqls: readonly string[]) {
    this.#lender = lender;
    this.#rules = rules;
    this.#sqls = sqls;
  }

  /**
   * The LOCK statements to run before the snapshot is taken. It never rejects, since the page's own queries will report
   * whatever is wrong.
   */
  statements(): Promise<readonly string[]> {
    if (this.#statements && Date.now() < this.#expiresAt) return this.#statements;
    this.#expiresAt = Number.POSITIVE_INFINITY;
    this.#statements = this.#learn().catch(() => {
      this.#expiresAt = Date.now() + RETRY_MS;
      return [];
    });
    return this.#statements;
  }

  /** Call it when the LOCK statements have failed, as they do after a table has been renamed. */
  forget(): void {
    this.#statements = undefined;
  }

  async #learn(): Promise<readonly string[]> {
    const rules = this.#rules;
    const queries = this.#sqls.map((sql) => statementFor(sql, rules, this.#lender.server.traits.dialect));
    return this.#lender.use({ rules, use: 'statement' }, (checkout) =>
      checkout.run({ sql: 'LOCK TABLE', values: [] }, async (session) => (await session.locksFor?.(queries)) ?? []),
    );
  }
}
