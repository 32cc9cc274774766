import { RowloomError } from '../../base/errors.js';
import { type ColumnOrders, prepareOrders } from '../../db/select/orders.js';
import { unwrap } from '../../dom/edit.js';
import { htmlName } from '../../dom/html-elements.js';
import type { Element, Node } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import { enclosing } from '../../template/html-contexts.js';
import type { RowStack } from '../../template/plan.js';
import type { Features } from '../plan/plan.js';
import { isSelect, type Query } from '../plan/queries.js';
import { renderingIn } from '../plan/rendering.js';
import { chosenOrder, type Sorting } from '../plan/sorting.js';
import { type DirectiveContext, fragmentOf } from './context.js';

/** One row-sort. */
interface Heading {
  found: Found;
  query: Query;
  name: string;
  column: number;
}

function headingOf(context: DirectiveContext, found: Found): Heading | undefined {
  const { position } = found;
  const value = found.value.trim();
  const ids = [...context.page.queries.keys()];
  // Both an id and a column's name can hold dots.
  const [known] = ids.filter((id) => value.startsWith(`${id}.`)).sort((a, b) => b.length - a.length);
  const id = known ?? /^(.+?)\./s.exec(value)?.[1];
  if (id === undefined) {
    const example = `${context.features.paged?.level.query?.id ?? ids[0] ?? 'query'}.${value || 'column'}`;
    return void context.refuse(`row-sort needs a query and its column, as in "${example}".`, position);
  }
  const query = context.queryFor({ ...found, value: id });
  if (!query || !context.isOnLink(found)) return undefined;
  const name = value.slice(id.length + 1);
  const column = context.columnFor(found, name, query);
  if (column < 0) return undefined;
  if (!isSelect(query, context.page.site.database.timed.dialect)) {
    context.refuse(`The query "${id}" cannot be sorted, since it is not a SELECT.`, position);
  } else if (!context.top.all().some((level) => level.query === query && level.purpose === 'list')) {
    context.refuse(`row-sort sorts query "${id}", but no element repeats over it with row-query.`, position);
  } else return { found, query, name, column };
  return undefined;
}

async function sortingOf(context: DirectiveContext, headings: Heading[], parameter: string): Promise<Sorting> {
  const ordersBy = await prepareOrders((headings[0] as Heading).query, context.page.site.database.timed);
  const byColumn = new Map<number, ColumnOrders | RowloomError>();
  const columns = new Map<string, ColumnOrders>();
  for (const { found, query, name, column } of headings) {
    const orders = byColumn.get(column) ?? (await ordersBy(column));
    byColumn.set(column, orders);
    if (orders instanceof RowloomError) {
      context.refuse(`Query "${query.id}" cannot be sorted by "${name}": ${orders.message}`, found.position);
    } else columns.set(name, orders);
  }
  return { parameter, columns };
}

function directionOf(sorting: Sorting, name: string, stack: RowStack): 'ascending' | 'descending' | null {
  const order = chosenOrder(sorting, renderingIn(stack));
  const own = sorting.columns.get(name);
  if (!order || order.column !== own?.ascending.column) return null;
  return order === own.ascending ? 'ascending' : 'descending';
}

/** A static page cannot be sorted, so the link goes. One that takes anything from a row stays, without its href. */
function leavePlain(context: DirectiveContext, { element, directives }: Found): void {
  element.removeAttribute('href');
  const { loops, tests, attributes, text, html } = directives;
  const isBound = loops.length + tests.length + attributes.length > 0 || text || html;
  if (isBound || element.attributes.length > 0) return;
  // Otherwise the parent, which no longer has a directive inside it, could be taken for a slot.
  context.directivesOf(element.parentNode as Node).hadMock = true;
  unwrap(element);
}

function bindLink(context: DirectiveContext, { found, query, name }: Heading, sorting: Sorting): void {
  const { addresses } = context.page;
  const isPaged = query === context.features.paged?.level.query;
  const fragment = fragmentOf(found.element);
  const compute = (_: unknown, stack: RowStack): string | null => {
    const rendering = renderingIn(stack);
    const value = directionOf(sorting, name, stack) === 'ascending' ? `-${name}` : name;
    // Sorting the paged query returns to its first page. Sorting another query stays on this page.
    return addresses.withChanges(rendering, [[sorting.parameter, value]], isPaged ? 1 : rendering.number) + fragment;
  };
  context.computedOf(found.element).push({ name: 'href', patterns: [], compute });
}

/** A cell may hold several links, as in "Name / Date". */
function bindCell(context: DirectiveContext, cell: Element, sorting: Sorting, name: string): void {
  const computed = context.computedOf(cell);
  const hasEarlier = computed.some((attribute) => attribute.name === 'aria-sort');
  const compute = (_: unknown, stack: RowStack, earlier: string | null): string | null =>
    directionOf(sorting, name, stack) ?? (hasEarlier ? earlier : null);
  computed.push({ name: 'aria-sort', patterns: [], compute });
}

const isHeadingCell = (element: Element): boolean =>
  htmlName(element) === 'th' || element.getAttribute('role') === 'columnheader';

/** row-sort. The paged query, or else the first, has the parameter `sort`, and each other `sort-ID`. */
export async function readSorts(context: DirectiveContext, all: readonly Found[]): Promise<Partial<Features>> {
  const { features, page } = context;
  const sortings = new Map<Query, Sorting>();
  const headings = all.flatMap((found) => headingOf(context, found) ?? []);
  const queries = [...new Set(headings.map(({ query }) => query))];
  const main = queries.find((query) => query === features.paged?.level.query) ?? queries[0];
  const isInPath = page.parameters.get('sort').isInPath;
  for (const query of queries) {
    const own = headings.filter((heading) => heading.query === query);
    const sorting = await sortingOf(context, own, query === main && !isInPath ? 'sort' : `sort-${query.id}`);
    sortings.set(query, sorting);
    for (const heading of own) {
      const cell = enclosing(heading.found.element).find(isHeadingCell);
      if (cell) bindCell(context, cell, sorting, heading.name);
      if (page.site.isStatic) leavePlain(context, heading.found);
      else bindLink(context, heading, sorting);
    }
  }
  return { sortings };
}
