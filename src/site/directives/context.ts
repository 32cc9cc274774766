import { type Position, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { htmlName } from '../../dom/html-elements.js';
import { addAttribute, createElement, documentOf, type Element, markupTypeOf, type Node, NS } from '../../dom/nodes.js';
import {
  type ComputedAttribute,
  type Directives,
  type Found,
  noDirectives,
  type Pattern,
  templateError,
} from '../../template/compile/directives.js';
import type { PageDirective } from '../../template/compile/page-directives.js';
import type { Source } from '../../template/compile/parse.js';
import type { Warning } from '../../template/findings.js';
import { enclosing } from '../../template/html-contexts.js';
import type { Attachment, Reference } from '../../template/row-shape.js';
import type { Addresses } from '../plan/addresses.js';
import type { GrantedColumn } from '../plan/grant.js';
import { type Addition, columnIndex, Level } from '../plan/levels.js';
import type { PageParameters } from '../plan/parameters.js';
import { type Features, NO_FEATURES, type Site } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import type { QueryCompiler } from '../plan/views.js';
import type { PageTree } from '../source/read.js';

/** A directive's name, value and position. */
export type Mention = Pick<Found, 'directive' | 'value' | 'position'>;

export interface PageInProgress {
  site: Site;
  source: Source;
  tree: PageTree;
  parameters: PageParameters;
  granted: readonly GrantedColumn[];
  /** A query that the database refused is here as undefined. */
  queries: ReadonlyMap<string, Query | undefined>;
  compiler: QueryCompiler;
  addresses: Addresses;
  onProblem(error: RowloomError): void;
}

/** Turns some of a page's directives into those that templates know, and gives what they add to its plan. */
export type DirectivesReader = (
  context: DirectiveContext,
  found: readonly Found[],
) => Partial<Features> | Promise<Partial<Features>>;

export const named = (found: readonly Found[], ...names: PageDirective[]): Found[] =>
  found.filter(({ directive }) => names.includes(directive as PageDirective));

/** What the readers of a page's directives share. */
export class DirectiveContext {
  readonly page: PageInProgress;
  readonly top: Level;
  /** What earlier readers have given. */
  features: Readonly<Features> = NO_FEATURES;
  readonly warnings: Warning[] = [];
  /** The level of each element that has a row-query. */
  readonly levels = new Map<Node, Level>();
  /** The forms that have a row-refresh. */
  readonly #refreshing: readonly Element[];

  constructor(page: PageInProgress, found: readonly Found[]) {
    this.page = page;
    this.top = Level.top(page.granted);
    const around = named(found, 'row-refresh').flatMap(({ element }) => enclosing(element));
    this.#refreshing = around.filter((element) => htmlName(element) === 'form');
  }

  /** The form with a row-refresh that an element is inside. */
  refreshingAround(element: Element): Element | undefined {
    if (this.#refreshing.length === 0) return undefined;
    return enclosing(element.parentNode).find((around) => this.#refreshing.includes(around));
  }

  /** The level of the nearest row-query at or above a node. */
  levelAt(node: Node | null): Level {
    let at = node;
    while (at && !this.levels.has(at)) at = at.parentNode;
    return (at && this.levels.get(at)) ?? this.top;
  }

  /** The level below `parent` of the query that a directive names. Directives with one `key` share their rows. */
  childOf(parent: Level, mention: Mention & { element?: Element }, key = mention.value.trim()): Level {
    const query = this.queryFor(mention);
    const form = mention.element && this.refreshingAround(mention.element);
    // Inside such a form a query has other parameters than outside it.
    const place = form ? `${key}\0${this.#refreshing.indexOf(form)}` : key;
    if (!parent.children.has(place)) parent.children.set(place, Object.assign(new Level(parent, query), { form }));
    return parent.children.get(place) as Level;
  }

  queryFor(mention: Mention): Query | undefined {
    const { queries } = this.page;
    const id = mention.value.trim();
    if (!queries.has(id)) this.refuseUnknownQuery(mention, id, [...queries.keys()]);
    return queries.get(id);
  }

  /** `ids` are those that the directive could have named. */
  refuseUnknownQuery({ directive, position }: Mention, id: string, ids: readonly string[]): void {
    const advice = didYouMean(id, ids) || ' Put the SQL in a <script type="application/sql">, and name its id here.';
    this.refuse(
      `${directive} names the query "${id}", but this page has ${ids.join(', ') || 'none'}.${advice}`,
      position,
    );
  }

  /** The index of the column that a directive names, or -1 once that has been reported. */
  columnFor({ directive, position }: Mention, name: string, { id, columns }: Query): number {
    const index = columnIndex(columns, name);
    if (index < 0) {
      const message = `${directive} names the column "${name}", but query "${id}" returns ${columns.join(', ')}.`;
      this.page.onProblem(new RowloomError('COLUMN', message + didYouMean(name, columns), { position }));
    }
    return index;
  }

  directivesOf(node: Node): Directives {
    const { directives } = this.page.source;
    if (!directives.has(node)) directives.set(node, noDirectives());
    return directives.get(node) as Directives;
  }

  /** The list of an element's attributes that are computed at each rendering, for the caller to add to. */
  computedOf(element: Node): ComputedAttribute[] {
    const directives = this.directivesOf(element);
    directives.computed ??= [];
    return directives.computed;
  }

  /** Notes that `element` offers `value` for a parameter, which then has the type of that column. */
  offer(name: string, element: Element, [value, more]: Pattern): void {
    const isColumn = typeof value === 'object' && 'column' in value && more === undefined;
    if (isColumn) this.page.parameters.offer(name, this.levelAt(element).column(value.column));
  }

  /** Attaches a value to the top level's row, where every element can reach it. */
  attach(mention: Mention, valueFor: Addition['valueFor'], more?: Partial<Addition>): Reference {
    const addition: Addition = { attachment: { kind: 'value' }, valueFor, ...more };
    this.top.additions.push(addition);
    return referenceTo(mention, addition.attachment);
  }

  /** Whether a directive is on a link whose href it may set. If not, that is reported. */
  isOnLink({ element, directive, directives, position }: Found): boolean {
    const isTaken = directives.attributes.some(({ name }) => name === 'href');
    if (isTaken) this.refuse(`${directive} sets the href itself. Leave out row-attr-href.`, position);
    else if (!takesLink(element)) this.refuse(`${directive} makes a link, so it belongs on an <a>.`, position);
    return !isTaken && takesLink(element);
  }

  refuse(message: string, position: Position): void {
    this.page.onProblem(templateError(message, position));
  }
}

export const referenceTo = ({ directive, position }: Mention, attachment: Attachment): Reference => ({
  attachment,
  directive,
  position,
});

/** The pattern that the author has bound to an attribute. */
export const boundTo = (context: DirectiveContext, element: Element, name: string): Pattern | undefined =>
  context.page.source.directives.get(element)?.attributes.find((attribute) => attribute.name === name)?.pattern;

export function hiddenField(form: Element, attributes: Readonly<Record<string, string>> = {}): Element {
  const field = createElement(documentOf(form), 'input', NS.html);
  for (const [name, value] of Object.entries({ type: 'hidden', ...attributes })) addAttribute(field, name, value);
  return field;
}

/** A link whose href is written as `#orders` keeps that, so that the browser stays at that part of the page. */
export const fragmentOf = (link: Element): string => /^#.+/s.exec(link.getAttribute('href') ?? '')?.[0] ?? '';

export const takesLink = (element: Element): boolean =>
  markupTypeOf(element) === 'xml' || ['a', 'area', 'link'].includes(htmlName(element));

/** Ends a message about a level that has a `varyingArgument`. */
export function describeVarying({ varyingArgument }: Level): string {
  const id = varyingArgument?.from?.level.query?.id;
  const cure = 'If that has only one row, end it with LIMIT 1, or move its row-query to the root element, <html>.';
  return `:${varyingArgument?.name} comes from query "${id}". ${cure}`;
}
