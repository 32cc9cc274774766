import { elementsBelow } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import type { Use } from '../../template/plan.js';
import type { Attachment, Shape, Values } from '../../template/row-shape.js';
import type { Addresses } from '../plan/addresses.js';
import type { Features, Paged } from '../plan/plan.js';
import { isSelect } from '../plan/queries.js';
import type { Rendering } from '../plan/rendering.js';
import { type DirectiveContext, describeVarying, fragmentOf, named, referenceTo, takesLink } from './context.js';

const LARGEST_PAGE = 1_000_000;
/** How many pages on each side of the present one have a link. */
const NEIGHBOURS = 2;

const LINK_SHAPE: Shape = { columns: ['label', 'href', 'current'], origin: 'each of the links has' };
const LINKS: Attachment = { kind: 'rows', shape: () => LINK_SHAPE };
const PAGING_SHAPE: Shape = {
  columns: ['first', 'last', 'total', 'page', 'pages', 'links'],
  origin: 'row-paging gives',
  attachments: [LINKS],
};
const COUNTED = ['total', 'pages', 'links'];

/** The numbers to link to, with null for a gap. A gap of one page would be as wide as its link, so it is filled. */
export function pageWindow(present: number, pages: number): (number | null)[] {
  const near = Array.from({ length: 2 * NEIGHBOURS + 1 }, (_, at) => present - NEIGHBOURS + at);
  const numbers = [...new Set([1, ...near.filter((number) => number > 1 && number < pages), pages])];
  return numbers.flatMap((number, at) => {
    const missing = number - (numbers[at - 1] ?? 0) - 1;
    return missing === 0 ? [number] : [missing === 1 ? number - 1 : null, number];
  });
}

function pagingRow(rendering: Rendering, size: number, addresses: Addresses): Values {
  const { number, page } = rendering;
  const before = (number - 1) * size;
  const [first, last] = [page.rows.length > 0 ? before + 1 : 0, before + page.rows.length];
  if (page.total === undefined) return [first, last, null, number, null, null, []];
  // Rows may have been deleted between the query for the page and the query that counts.
  const total = Math.max(page.total, last + Number(page.hasNext));
  const pages = Math.max(1, Math.ceil(total / size));
  const links = pageWindow(number, pages).map((other) =>
    other === null ? ['…', null, null] : [other, addresses.ofPage(rendering, other), other === number ? 'page' : null],
  );
  return [first, last, total, number, pages, links.length, links];
}

/** `paged` is the result of an earlier row-page-size. It is returned unchanged if this one is refused. */
function readSize(context: DirectiveContext, { element, value, position }: Found, paged?: Paged): Paged | undefined {
  const level = context.levels.get(element);
  const size = /^\s*\d+\s*$/.test(value) ? Number(value) : 0;
  if (!level || level.purpose === 'root') {
    context.refuse('row-page-size belongs beside a row-query, on the element that repeats.', position);
  } else if (size < 1 || size > LARGEST_PAGE) {
    context.refuse(`row-page-size must be a whole number from 1 to ${LARGEST_PAGE}, not "${value}".`, position);
  } else if (level.varyingArgument) {
    const reason = `A query that runs for each row of another cannot be paged, and ${describeVarying(level)}`;
    context.refuse(`${reason} Otherwise give this query a LIMIT in place of row-page-size.`, position);
  } else if (paged && (paged.level.query !== level.query || paged.size !== size)) {
    context.refuse('A page can have only one paged query, with one size. Give the other a LIMIT.', position);
  } else if (level.query && !isSelect(level.query, context.page.site.database.timed.dialect)) {
    context.refuse(`The query "${level.query.id}" cannot be paged, since it is not a SELECT.`, level.query.position);
  } else return { level, size, isCounted: false };
  return paged;
}

/** A link gets the address. Any other element, such as the `<li>` around one, is only kept or dropped. */
function readNeighbour(context: DirectiveContext, found: Found): void {
  const { addresses } = context.page;
  const fragment = fragmentOf(found.element);
  const previous = (at: Rendering): string | null =>
    at.number > 1 ? addresses.ofPage(at, at.number - 1) + fragment : null;
  const next = (at: Rendering): string | null =>
    at.page.hasNext ? addresses.ofPage(at, at.number + 1) + fragment : null;
  const name = context.attach(found, found.directive === 'row-prev' ? previous : next, { isPager: true });
  found.directives.tests.push({ test: 'present', name });
  if (takesLink(found.element)) found.directives.attributes.push({ name: 'href', namespace: null, pattern: [name] });
}

/** Returns whether the element, or one inside it, repeats over `links`. */
function readPagingElement(context: DirectiveContext, found: Found, size: number): boolean {
  const { element, directives } = found;
  const { page } = context;
  const rowsFor = (rendering: Rendering): Values[] => [pagingRow(rendering, size, page.addresses)];
  const paging = context.attach(found, rowsFor, {
    attachment: { kind: 'rows', shape: () => PAGING_SHAPE },
    isPager: true,
  });
  let hasLinks = false;
  directives.loops.splice(context.levels.has(element) ? 1 : 0, 0, paging);
  // The links are bound as nested rows, and not as a list, so that the names of their columns are checked.
  for (const below of [element, ...elementsBelow(element)]) {
    const loops = page.source.directives.get(below)?.loops ?? [];
    const at = loops.findIndex((loop) => 'column' in loop && loop.column.toLowerCase() === 'links');
    if (at < 0) continue;
    loops[at] = referenceTo(found, LINKS);
    hasLinks = true;
  }
  return hasLinks;
}

/** row-page-size, row-prev, row-next and row-paging. */
export function readPaging(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  const sizes = named(all, 'row-page-size');
  const paged = sizes.reduce<Paged | undefined>((earlier, found) => readSize(context, found, earlier), undefined);
  let isCounted = false;
  for (const found of all.filter((one) => !sizes.includes(one))) {
    const query = context.queryFor(found);
    // A row-page-size that was refused has had its own error.
    if (query && (paged ? paged.level.query !== query : sizes.length === 0)) {
      const message = `${found.directive} needs row-page-size on the element that has row-query="${query.id}".`;
      context.refuse(message, found.position);
    }
    if (found.directive !== 'row-paging') readNeighbour(context, found);
    else if (readPagingElement(context, found, paged?.size ?? 1)) isCounted = true;
  }
  return { paged: paged && { ...paged, isCounted } };
}

export const usesCount = (uses: readonly Use[]): boolean =>
  uses.some(({ shape, column }) => shape === PAGING_SHAPE && COUNTED.includes(column));
