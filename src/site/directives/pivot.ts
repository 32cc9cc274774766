// The lists of a pivot are levels, like those of row-query. So a query, a chart or a form inside one gets its row.
import { memoized } from '../../base/cache.js';
import { didYouMean } from '../../base/suggest.js';
import { sortKeysOf } from '../../db/select/sortable.js';
import type { Element } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import { enclosing } from '../../template/html-contexts.js';
import { type Arrangement, Level } from '../plan/levels.js';
import { type Grid, gridOf, MOST_CELLS } from '../plan/pivot.js';
import type { Features } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import type { Rows } from '../plan/rendering.js';
import { type DirectiveContext, named, referenceTo } from './context.js';

const LISTS = ['columns', 'rows', 'cells'];

interface OpenPivot {
  found: Found;
  /**
   * The pivot's query at the pivot's element, which decides its arguments. This level is not added to the page's
   * levels.
   */
  base: Level;
  axes: number[];
  grid(rows: Rows): Grid;
  lists: Map<Level, string>;
}

/** Reads a page's pivots, element by element in the order of the page. */
export class PivotReader {
  readonly #context: DirectiveContext;
  readonly #found: readonly Found[];
  readonly #pivots = new Map<Element, OpenPivot>();

  constructor(context: DirectiveContext, found: readonly Found[]) {
    this.#context = context;
    this.#found = found;
  }

  /** Call it after the element's row-query has been read. */
  read(element: Element): void {
    const pivot = enclosing(element.parentNode).flatMap((around) => this.#pivots.get(around) ?? [])[0];
    if (pivot) this.#readList(element, pivot);
    const found = named(this.#found, 'row-pivot').find((one) => one.element === element);
    if (found) this.#pivots.set(element, this.#open(found));
  }

  finish(): Features['pivots'] {
    return [...this.#pivots.values()].flatMap(({ found, lists, axes }) => {
      const advice = 'Inside it, repeat elements with row-each="columns", row-each="rows" and row-each="cells".';
      if (lists.size === 0) this.#context.refuse(`This pivot shows nothing. ${advice}`, found.position);
      return Array.from(lists.keys(), (level) => ({ element: found.element, level, columns: axes }));
    });
  }

  #open(found: Found): OpenPivot {
    const { element, position } = found;
    const query = this.#context.queryFor(found);
    const axes = (['row-x', 'row-y'] as const).map((axis) => (query ? this.#axis(found, axis, query) : -1));
    const [x, y] = axes as [number, number];
    if (x >= 0 && x === y) this.#context.refuse('The row-x and row-y of a pivot must be two columns.', position);
    const order = query ? sortKeysOf(query.sql, query.columns, this.#context.page.site.database.timed.traits) : [];
    const grid = memoized((rows: Rows) => gridOf(rows, { query: query as Query, x, y, order, position }));
    return { found, base: new Level(this.#context.levelAt(element), query), axes, grid, lists: new Map() };
  }

  #axis(pivot: Found, directive: 'row-x' | 'row-y', query: Query): number {
    const found = named(this.#found, directive).find(({ element }) => element === pivot.element);
    if (found) return this.#context.columnFor(found, found.value.trim(), query);
    const role = directive === 'row-x' ? 'across' : 'down';
    this.#context.refuse(`row-pivot needs ${directive}, the column whose values go ${role}.`, pivot.position);
    return -1;
  }

  #readList(element: Element, pivot: OpenPivot): void {
    const context = this.#context;
    const loops = context.page.source.directives.get(element)?.loops ?? [];
    const loop = loops.at(-1);
    if (!loop || !('column' in loop)) return;
    const parent = context.levelAt(element);
    const name = loop.column.toLowerCase();
    const hint = parent.column(name) ? '' : didYouMean(name, LISTS);
    if (!LISTS.includes(name) && hint === '') return;
    const rows = [parent, ...parent.ancestors()].find((level) => pivot.lists.get(level) === 'rows');
    if (!LISTS.includes(name)) context.refuse(`A pivot has the lists columns, rows and cells.${hint}`, loop.position);
    else if (name === 'cells' && !rows)
      context.refuse('The cells of a pivot belong inside row-each="rows".', loop.position);
    if (name === 'columns' && rows) {
      const text =
        'This list has the same values in each of the rows. For those of its own row, write row-each="cells".';
      context.warnings.push({ position: loop.position, text });
    }
    const pick: Arrangement['pick'] = (all, around) => {
      const grid = pivot.grid(all);
      return name === 'cells'
        ? grid.cellsOf(around[rows?.depth ?? 0] ?? [])
        : name === 'rows'
          ? grid.rows
          : grid.columns;
    };
    const level = new Level(parent, pivot.base.query, { arguments: pivot.base.arguments, pick });
    const form = context.refreshingAround(pivot.found.element);
    Object.assign(level, { purpose: 'whole', mostRows: MOST_CELLS + 1, form });
    parent.children.set(`\0pivot ${parent.children.size}`, level);
    pivot.lists.set(level, name);
    context.levels.set(element, level);
    loops[loops.length - 1] = referenceTo({ ...loop, value: name }, level.rows);
  }
}
