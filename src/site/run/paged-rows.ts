import type { Packer } from '../../db/packed-rows.js';
import { countSQL, limited, OFFSET, windowSQL } from '../../db/select/limits.js';
import type { Order, Shortcut } from '../../db/select/orders.js';
import { countTiesSQL, doubtsAbout } from '../../db/select/ties.js';
import { type Rows as ShownRows, unpacked } from '../../template/row-shape.js';
import type { Level } from '../plan/levels.js';
import type { Paged, PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import type { PageOfRows, Rendering, Rows } from '../plan/rendering.js';
import { chosenOrder, type Sorting } from '../plan/sorting.js';
import { isLastQuery } from './level-rows.js';
import { packerOf } from './packers.js';
import type { Bindings, LevelQuery, QueryRunner } from './query-runner.js';

/** Reads the paged query, a page at a time. Each read takes one row more, which tells whether there is a next page. */
export class PagedRows {
  readonly paged: Paged;
  readonly #query: Query;
  readonly #runner: QueryRunner;
  readonly #sorting: Sorting | undefined;
  readonly #packer: Packer | undefined;
  /** Whether no other query waits for its rows. */
  readonly #isLast: boolean;
  readonly #hasOthers: boolean;
  readonly #windowSQL: string | undefined;
  readonly #countSQL: string | undefined;
  /** The shortcuts that have met a tie or a NULL. Trying them again would mostly run the query twice. */
  readonly #failed = new Set<Shortcut>();

  constructor(plan: PagePlan, paged: Paged, runner: QueryRunner) {
    const query = paged.level.query as Query;
    const { traits } = runner.database.timed;
    this.paged = paged;
    this.#query = query;
    this.#runner = runner;
    this.#sorting = plan.sortings.get(query);
    this.#packer = packerOf(plan, query);
    this.#isLast = isLastQuery(plan, query);
    const isOther = ({ query: own, purpose }: Level): boolean =>
      purpose === 'whole' || (own !== query && purpose !== 'root');
    this.#hasOthers = plan.top.all().slice(1).some(isOther);
    this.#windowSQL = windowSQL(query.sql, traits, paged.size + 1);
    this.#countSQL = countSQL(query.sql, traits, query.columns);
  }

  /** The page that a rendering asks for. */
  async one(bindings: Bindings, rendering: Rendering): Promise<PageOfRows> {
    const { size, isCounted } = this.paged;
    const offset = (rendering.number - 1) * size;
    // On a database server the count is sent with the page's query, although a last page would not need it. A second
    // round trip would cost more.
    const countsAhead = isCounted && rendering.together && this.#countSQL;
    const [rows, counted] = await Promise.all([
      this.#from(offset, bindings, rendering),
      countsAhead ? this.#count(bindings, rendering) : undefined,
    ]);
    if (rows.length <= size) return { rows, hasNext: false, total: offset + rows.length };
    const total = isCounted ? (counted ?? (await this.#count(bindings, rendering))) : undefined;
    return { rows: rows.slice(0, size), hasNext: true, total };
  }

  /** Every page, from one run of the query. A query with no rows gives one empty page. */
  async *all(bindings: Bindings, rendering: Rendering): AsyncGenerator<PageOfRows> {
    const { level, size, isCounted } = this.paged;
    const total = isCounted ? await this.#count(bindings, rendering) : undefined;
    let rows: ShownRows = [];
    for await (const batch of this.#runner.shownBatches(
      { level, sql: this.#query.sql, bindings },
      rendering,
      this.#packer,
    )) {
      for (let at = 0; at < batch.length; ) {
        if (rows.length === size) {
          yield { rows, hasNext: true, total };
          rows = [];
        }
        const part: ShownRows = batch.slice(at, at + size - rows.length);
        at += part.length;
        // Only a page that lies across two batches has to be unpacked.
        rows = rows.length === 0 ? part : unpacked(rows).concat(unpacked(part));
      }
    }
    yield { rows, hasNext: false, total };
  }

  async #from(offset: number, bindings: Bindings, rendering: Rendering): Promise<ShownRows> {
    const order = chosenOrder(this.#sorting, rendering);
    for (const shortcut of order?.shortcuts.filter((one) => !this.#failed.has(one)) ?? []) {
      const rows = await this.#quickly(order as Order, shortcut, offset, bindings, rendering);
      if (rows) return rows;
      this.#failed.add(shortcut);
    }
    const sql = order ? limited(order.paged, this.paged.size + 1) : this.#windowSQL;
    const runner = this.#runner;
    if (!sql) return (await runner.rows(this.#levelQuery(this.#query.sql, bindings, 0), rendering)).slice(offset);
    // Past the first page, the other queries wait to learn whether there is such a page.
    const isLast = this.#isLast && !(offset > 0 && this.#hasOthers);
    return runner.shownRows({ ...this.#levelQuery(sql, bindings, offset), isLast }, rendering, this.#packer);
  }

  /**
   * Reads the page in a shortcut's cheaper order. Undefined unless the rows prove that the full order gives the same
   * page.
   */
  async #quickly(
    order: Order,
    shortcut: Shortcut,
    offset: number,
    bindings: Bindings,
    rendering: Rendering,
  ): Promise<Rows | undefined> {
    const read = (from: number, count: number): Promise<Rows> =>
      this.#runner.rows(this.#levelQuery(limited(shortcut.sql, count), bindings, from), rendering);
    // A tie may reach across the start of the page, so the row before it is read too.
    const before = offset > 0 ? 1 : 0;
    const [from, count] = [offset - before, before + this.paged.size + 1];
    const rows = await read(from, count);
    const doubts = doubtsAbout(rows, shortcut);
    if (!doubts || (doubts.length > 0 && !shortcut.canCountTies)) return undefined;
    for (const doubt of doubts) {
      const sql = countTiesSQL(limited(shortcut.sql, count), doubt, shortcut);
      if ((await this.#runner.count(this.#levelQuery(sql, bindings, from), rendering)) > 0) return undefined;
    }
    if (shortcut.leadsWithNulls) {
      const [first] = offset > 0 ? await read(0, 1) : rows;
      if (first?.[order.column] === null) return undefined;
    }
    return rows.slice(before);
  }

  async #count(bindings: Bindings, rendering: Rendering): Promise<number> {
    const { level } = this.paged;
    if (this.#countSQL) return this.#runner.count({ level, sql: this.#countSQL, bindings, isLast: true }, rendering);
    let total = 0;
    for await (const rows of this.#runner.batches({ level, sql: this.#query.sql, bindings }, rendering)) {
      total += rows.length;
    }
    return total;
  }

  #levelQuery(sql: string, bindings: Bindings, offset: number): LevelQuery {
    return { level: this.paged.level, sql, bindings: { ...bindings, [OFFSET]: offset } };
  }
}
