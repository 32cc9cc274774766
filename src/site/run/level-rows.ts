// Decides which SQL gives each level of a page its rows, runs it no more often than needed, and nests the results.
import { RowloomError } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Packer } from '../../db/packed-rows.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { type Rows, unpacked, type Values } from '../../template/row-shape.js';
import type { Level } from '../plan/levels.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { PAGE_NUMBER, type Rendering } from '../plan/rendering.js';
import { chosenOrder, type Sorting } from '../plan/sorting.js';
import type { Binder } from './bindings.js';
import { packerOf } from './packers.js';
import type { Bindings, QueryRunner } from './query-runner.js';

/** How a level gets its rows. */
interface FetchPlan {
  sql: string;
  sorting: Sorting | undefined;
  /** Equal for two levels that, given equal values, have the same rows. */
  key: string;
  /** Whether one rendering may ask for the same rows again. */
  mayRepeat: boolean;
  /** Whether its rows are the same on every page that a build makes of the file. */
  isConstant: boolean;
  /** Whether its rows are those of the current page. */
  isPaged: boolean;
  packer: Packer | undefined;
}

const keyOf = (value: SqlValue): unknown => (typeof value === 'bigint' ? [String(value)] : value);

function fetchPlanFor(level: Level, plan: PagePlan, runner: QueryRunner): FetchPlan {
  const { top, roots, paged, route, sortings } = plan;
  const { purpose, depth } = level;
  const query = level.query as Query;
  const isShared = top.all().some((other) => other !== level && other.query === query);
  const isPagedQuery = query === paged?.level.query;

  const usesFirstRow = purpose === 'root' || purpose === 'test';
  const othersNeedAll = isShared && !(purpose === 'root' && isPagedQuery);
  const needsOneRow = usesFirstRow && !othersNeedAll;
  const mostRows = needsOneRow ? 1 : level.mostRows;

  const followsVisitor = purpose === 'list' || purpose === 'test';
  const sorting = followsVisitor && !needsOneRow ? sortings.get(query) : undefined;
  const hasPagedValues = level.arguments.every(
    ({ from }, at) => !from || from.level.purpose === 'root' || from.level === paged?.level.arguments[at]?.from?.level,
  );
  const changesWithPath = (name: string): boolean => ['site_path', PAGE_NUMBER, ...route.parameters].includes(name);
  return {
    sql: mostRows ? firstRowsSQL(query.sql, runner.database.timed.dialect, mostRows) : query.sql,
    sorting,
    key: `${mostRows ?? (sorting ? 'sorted' : 'all')} ${query.id}`,
    mayRepeat: isShared || depth > roots.length + 1 || (paged?.level.sources().includes(level) ?? false),
    isPaged: isPagedQuery && followsVisitor && hasPagedValues,
    isConstant: level.arguments.every(({ name, from }) => !from && !changesWithPath(name)),
    packer: packerOf(plan, query),
  };
}

/** Fetches the rows of a page's levels. */
export class LevelRows {
  readonly #plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #binder: Binder;
  readonly #fetching = new Map<Level, FetchPlan>();

  constructor(plan: PagePlan, runner: QueryRunner, binder: Binder) {
    this.#plan = plan;
    this.#runner = runner;
    this.#binder = binder;
    for (const level of plan.top.all().slice(1)) this.#fetching.set(level, fetchPlanFor(level, plan, runner));
  }

  /** Finds the row of the whole page, and says whether there is one. */
  async findRoots(rendering: Rendering): Promise<boolean> {
    for (const root of this.#plan.roots) {
      const [row] = await this.#values(root, rendering);
      if (!row) return false;
      rendering.rows[root.depth] = row;
    }
    return true;
  }

  /** The values for a level without a `varyingArgument`. Undefined if an element around it has no row. */
  async bindingsFor(level: Level, rendering: Rendering): Promise<Bindings | undefined> {
    for (const source of level.sources().filter(({ purpose }) => purpose !== 'root')) {
      const [row, second] = await this.#values(source, rendering);
      if (!row) return undefined;
      // A function such as PostgreSQL's unnest() makes several rows without a FROM.
      if (second) throw severalRowsError(source.query as Query, level.query as Query);
      rendering.rows[source.depth] = row;
    }
    return this.#binder.forLevel(level, rendering);
  }

  /** Adds to a row of `level` the rows of the levels below it, and its additions. */
  async complete(level: Level, row: unknown[], rendering: Rendering): Promise<Values> {
    const { only } = rendering;
    for (const child of level.children.values()) {
      row.push(only?.has(child.rows) === false ? null : await this.#nested(child, rendering));
    }
    for (const { attachment, valueFor } of level.additions) {
      row.push(only?.has(attachment) === false ? null : await valueFor(rendering, row));
    }
    return row;
  }

  async #nested(level: Level, rendering: Rendering): Promise<Rows> {
    let rows = rendering.page.rows;
    if (level.purpose === 'root') rows = [rendering.rows[level.depth] as SqlValue[]];
    else if (!this.#fetching.get(level)?.isPaged) rows = await this.#fetch(level, rendering);
    if (level.children.size === 0 && level.additions.length === 0) return rows;
    const completed: Values[] = [];
    for (const row of unpacked(rows) as SqlValue[][]) {
      rendering.rows[level.depth] = row;
      completed.push(await this.complete(level, [...row], rendering));
    }
    return completed;
  }

  /** For a level whose values the page reads, which therefore has no packer. */
  #values(level: Level, rendering: Rendering): Promise<SqlValue[][]> {
    return this.#fetch(level, rendering) as Promise<SqlValue[][]>;
  }

  async #fetch(level: Level, rendering: Rendering): Promise<Rows> {
    const fetching = this.#fetching.get(level) as FetchPlan;
    const constants = fetching.isConstant ? rendering.visit.constants : undefined;
    const constant = constants?.get(fetching.key);
    if (constant) return constant;
    const bindings = this.#binder.forLevel(level, rendering);
    const key = fetching.mayRepeat && JSON.stringify([fetching.key, ...Object.values(bindings).map(keyOf)]);
    let rows = key && rendering.known?.get(key);
    if (!rows) {
      const levelQuery = { level, sql: chosenOrder(fetching.sorting, rendering)?.sql ?? fetching.sql, bindings };
      rows = await this.#runner.shownRows(levelQuery, rendering, fetching.packer);
    }
    if (key) rendering.known = (rendering.known ?? new Map()).set(key, rows);
    constants?.set(fetching.key, rows);
    return rows;
  }
}

function severalRowsError({ id, position }: Query, inner: Query): RowloomError {
  const message = `Query "${id}" gives its values to query "${inner.id}", so it may have only one row. Add LIMIT 1.`;
  return new RowloomError('TEMPLATE', message, { position });
}
