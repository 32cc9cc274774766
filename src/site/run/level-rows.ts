// Decides which SQL gives each level of a page its rows, runs it no more often than needed, and nests the results. On a
// database server it asks at once for all that can run, so that a level costs one round trip however many rows it has.
import { RowloomError } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Packer } from '../../db/packed-rows.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { type Rows, unpacked, type Values } from '../../template/row-shape.js';
import type { Arrangement, Level } from '../plan/levels.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { PAGE_NUMBER, type Rows as PlainRows, type Rendering } from '../plan/rendering.js';
import { chosenOrder, type Sorting } from '../plan/sorting.js';
import type { Binder } from './bindings.js';
import { packerOf } from './packers.js';
import { type Bindings, blameData, type QueryRunner } from './query-runner.js';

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
  /** Whether no other query waits for its rows. */
  isLast: boolean;
  packer: Packer | undefined;
}

/** The place in a rendering for which a level's rows are fetched. */
interface Place {
  rendering: Rendering;
  paging: Promise<unknown> | undefined;
  /** The row at each depth around it. Each branch has its own, since branches may run at once. */
  around: PlainRows;
}

const keyOf = (value: SqlValue): unknown => (typeof value === 'bigint' ? [String(value)] : value);

const nullsFor = ({ shape }: Level): SqlValue[] => shape.columns.map(() => null);

/**
 * Whether no other query waits for this query's rows. All others wait for a root query, since without its row there is
 * no page.
 */
export function isLastQuery({ top }: PagePlan, query: Query): boolean {
  const levels = top.all().slice(1);
  const leadsOn = ({ purpose, children, depth }: Level): boolean =>
    children.size > 0 || (purpose === 'root' && levels.length > depth);
  return !levels.some((level) => level.query === query && leadsOn(level));
}

/**
 * Calls `start` for each item: concurrently while queries are batched for a server, and otherwise one after another.
 */
async function mapped<Item, Value>(
  items: readonly Item[],
  { together }: Rendering,
  start: (item: Item) => Promise<Value> | Value,
): Promise<Value[]> {
  if (together) return Promise.all(items.map(start));
  const values: Value[] = [];
  for (const item of items) values.push(await start(item));
  return values;
}

function fetchPlanFor(level: Level, plan: PagePlan, runner: QueryRunner): FetchPlan {
  const { top, roots, paged, route, sortings, filter, parameters } = plan;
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
  // A filter's default may come from a query that depends on the path.
  const changesWithPath = (name: string): boolean =>
    ['site_path', PAGE_NUMBER, ...route.parameters].includes(name) || parameters.get(name).field !== undefined;
  const isReadAhead = (paged?.level.sources().includes(level) ?? false) || (filter?.levels.has(level) ?? false);
  return {
    sql: mostRows ? firstRowsSQL(query.sql, runner.database.timed.dialect, mostRows) : query.sql,
    sorting,
    key: `${mostRows ?? (sorting ? 'sorted' : 'all')} ${query.id}`,
    mayRepeat: isShared || depth > roots.length + 1 || isReadAhead,
    isPaged: isPagedQuery && followsVisitor && hasPagedValues,
    isConstant: level.arguments.every(({ name, from }) => !from && !changesWithPath(name)),
    isLast: isLastQuery(plan, query),
    packer: packerOf(plan, query),
  };
}

/** Fetches the rows of a page's levels. */
export class LevelRows {
  readonly #plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #binder: Binder;
  readonly #fetching = new Map<Level, FetchPlan>();
  /** The levels that have additions, themselves or further in. */
  readonly #withAdditions: ReadonlySet<Level>;

  constructor(plan: PagePlan, runner: QueryRunner, binder: Binder) {
    this.#plan = plan;
    this.#runner = runner;
    this.#binder = binder;
    for (const level of plan.top.all().slice(1)) this.#fetching.set(level, fetchPlanFor(level, plan, runner));
    const hasAdditions = (level: Level): boolean => level.all().some(({ additions }) => additions.length > 0);
    this.#withAdditions = new Set(plan.top.all().filter(hasAdditions));
  }

  /** Finds the row of the whole page, and says whether there is one. */
  async findRoots(rendering: Rendering): Promise<boolean> {
    for (const root of this.#plan.roots) {
      const [row] = rendering.skipped?.has(root.rows) ? [nullsFor(root)] : await this.#values(root, rendering);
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

  /** The top level's row, with the rows of all the levels below it. `paging` resolves once the rendering has its page. */
  nest(row: Values, rendering: Rendering, paging?: Promise<unknown>): Promise<unknown[]> {
    return this.#withNested(this.#plan.top, row, { rendering, paging, around: [...rendering.rows] });
  }

  /** Appends each level's additions to a row that `nest` gave, and to the rows nested in it. It runs no query. */
  async complete(level: Level, row: unknown[], rendering: Rendering): Promise<Values> {
    let at = row.length - level.children.size;
    for (const child of level.children.values()) {
      const rows = row[at++] as unknown[][] | null;
      if (!rows || !this.#withAdditions.has(child)) continue;
      for (const inner of rows) {
        rendering.rows[child.depth] = inner as SqlValue[];
        await this.complete(child, inner, rendering);
      }
    }
    for (const { attachment, valueFor } of level.additions) {
      row.push(rendering.only?.has(attachment) === false ? null : await valueFor(rendering, row));
    }
    return row;
  }

  async #withNested(level: Level, row: Values, place: Place): Promise<unknown[]> {
    const { rendering } = place;
    const nested = await mapped([...level.children.values()], rendering, (child) =>
      rendering.only?.has(child.rows) === false ? null : this.#nested(child, place),
    );
    return [...row, ...nested];
  }

  async #nested(level: Level, place: Place): Promise<Rows> {
    const { rendering, paging, around } = place;
    let rows: Rows;
    if (level.purpose === 'root') rows = [around[level.depth] as SqlValue[]];
    else if (rendering.skipped?.has(level.rows)) rows = [nullsFor(level)];
    else if (level.pick) rows = await this.#picked(level, level.pick, place);
    else if (!this.#fetching.get(level)?.isPaged) rows = await this.#fetch(level, rendering, around);
    else {
      await paging;
      rows = rendering.page.rows;
    }
    // Rows may be shared with other levels, so they are copied before additions are appended to them.
    if (level.children.size === 0) return level.additions.length === 0 ? rows : unpacked(rows).map((row) => [...row]);
    return mapped(unpacked(rows), rendering, (row) => {
      const inner = [...around];
      inner[level.depth] = row as SqlValue[];
      return this.#withNested(level, row, { rendering, paging, around: inner });
    });
  }

  async #picked(level: Level, pick: Arrangement['pick'], { rendering, around }: Place): Promise<Rows> {
    const rows = (await this.#fetch(level, rendering, around)) as SqlValue[][];
    try {
      return pick(rows, around);
    } catch (error) {
      throw blameData(error, [level], rendering);
    }
  }

  /** For a level whose values are read outside the template. Such a level has no packer, so its rows are arrays. */
  #values(level: Level, rendering: Rendering): Promise<SqlValue[][]> {
    return this.#fetch(level, rendering, rendering.rows) as Promise<SqlValue[][]>;
  }

  async #fetch(level: Level, rendering: Rendering, around: PlainRows): Promise<Rows> {
    const fetching = this.#fetching.get(level) as FetchPlan;
    const constants = fetching.isConstant ? rendering.visit.constants : undefined;
    const constant = constants?.get(fetching.key);
    if (constant) return constant;
    const bindings = this.#binder.forLevel(level, rendering, around);
    const key = fetching.mayRepeat && JSON.stringify([fetching.key, ...Object.values(bindings).map(keyOf)]);
    let coming = key && rendering.known?.get(key);
    if (!coming) {
      const sql = chosenOrder(fetching.sorting, rendering)?.sql ?? fetching.sql;
      coming = this.#runner.shownRows({ level, sql, bindings, isLast: fetching.isLast }, rendering, fetching.packer);
    }
    if (key) rendering.known = (rendering.known ?? new Map()).set(key, coming);
    const rows = await coming;
    constants?.set(fetching.key, rows);
    return rows;
  }
}

function severalRowsError({ id, position }: Query, inner: Query): RowloomError {
  const message = `Query "${id}" gives its values to query "${inner.id}", so it may have only one row. Add LIMIT 1.`;
  return new RowloomError('TEMPLATE', message, { position });
}
