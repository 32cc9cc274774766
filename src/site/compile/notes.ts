// What a page's links and forms put into query strings, for the warnings of `check` and of a build.
import { memoized } from '../../base/cache.js';
import { htmlName } from '../../dom/html-elements.js';
import { attributesOf, type Element, elementsBelow, type Node } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Found } from '../../template/compile/directives.js';
import { PAGE_EXTENSION } from '../../template/files/parse-file.js';
import type { Warning } from '../../template/findings.js';
import { enclosing } from '../../template/html-contexts.js';
import { boundTo, type DirectiveContext, named } from '../directives/context.js';
import { PARAM } from '../directives/param.js';
import type { GetForm } from '../filters/get-forms.js';
import { formWarnings } from '../filters/warnings.js';
import { parameterOf, sendsValue } from '../forms/controls/fields.js';
import type { Notes } from '../plan/plan.js';
import { sortParameters } from '../plan/sorting.js';
import { placeholdersBelow, runAt } from '../source/shared-markup.js';

interface Link {
  element: Element;
  /** With `{}` for each value. */
  href: string;
}

const IGNORED =
  'A static host ignores the query string of this link, so it leads to the same rows whatever that says. Put the ' +
  'value in the path, as in [name].html, or use site_live to keep the link out of a build.';

const isLink = (element: Element): boolean => ['a', 'area'].includes(htmlName(element));
const hasQuery = ({ href }: Link): boolean => /^[^#]*\?[^#]/.test(href);

const namesIn = (text: string): string[] => text.match(/(?<=[?&])[\p{L}\d_]+(?==)/gu) ?? [];

function leadsToPage({ href }: Link): boolean {
  const path = href.slice(0, href.indexOf('?'));
  return !/^(?:[^/]*:|\/\/|\{)/.test(path) && (/(?:^|\/)$/.test(path) || PAGE_EXTENSION.test(path));
}

const linksInRun = memoized((content: Node): Link[] =>
  elementsBelow(content)
    .filter(isLink)
    .map((element) => ({ element, href: element.getAttribute('href') ?? '' }))
    .filter(hasQuery),
);

function linksWithQueries(context: DirectiveContext, found: readonly Found[]): Link[] {
  const { root, directives } = context.page.source;
  const hrefOf = (element: Element): string => {
    const bound = boundTo(context, element, 'href')?.map((piece) => (typeof piece === 'string' ? piece : '{}'));
    const isReplaced = directives.get(element)?.computed?.some(({ name }) => name === 'href');
    return bound?.join('') ?? (isReplaced ? '' : (element.getAttribute('href') ?? ''));
  };
  const ofCharts = found.filter(({ directive }) => directive === 'row-href');
  return [
    ...elementsBelow(root).flatMap((element) => (isLink(element) ? { element, href: hrefOf(element) } : [])),
    ...ofCharts.map(({ element, value }) => ({ element, href: value })),
  ].filter(hasQuery);
}

const linksInRuns = (placeholders: readonly Node[]): Link[] =>
  placeholders.flatMap((placeholder) => linksInRun(runAt(placeholder).content));

/** The names that the page can give to any page: by a field, or in an address that its markup or its SQL spells. */
function namesSetBy(context: DirectiveContext, found: readonly Found[], shared: readonly Link[]): Set<string> {
  const { source, queries } = context.page;
  const { root } = source;
  const texts = [
    ...elementsBelow(root).flatMap((element) => attributesOf(element).map(({ value }) => value)),
    ...[...source.directives.values()].flatMap(({ attributes }) => attributes.flatMap(({ pattern }) => pattern)),
    ...shared.map(({ href }) => href),
    ...found.map(({ value }) => value),
    ...Array.from(queries.values(), (query) => query?.sql),
  ];
  return new Set([
    ...texts.flatMap((text) => (typeof text === 'string' ? namesIn(text) : [])),
    ...sortParameters(context.features.sortings),
    ...elementsBelow(root)
      .flatMap((element) => (sendsValue(element) && element.getAttribute('name')) || [])
      .map(parameterOf),
    ...found.flatMap(({ directive }) => (directive.startsWith(PARAM) ? directive.slice(PARAM.length) : [])),
    ...context.features.linked,
  ]);
}

/** The names that the page's links give to other pages of the site. */
function namesLinkedBy(found: readonly Found[], all: readonly Link[]): Notes['linked'] {
  const links = all.filter(leadsToPage);
  const keeping = named(found, 'row-keep').map(({ element }) => element);
  const params = found.filter(({ directive, element }) => directive.startsWith(PARAM) && keeping.includes(element));
  return [
    ...links.flatMap(({ element, href }) => namesIn(href).map((name) => ({ name, position: positionOf(element) }))),
    ...params.map(({ directive, position }) => ({ name: directive.slice(PARAM.length), position })),
  ];
}

function isOnlyServed(context: DirectiveContext, element: Element): boolean {
  const level = context.levelAt(element);
  const isTested = (at: Element): boolean =>
    context.page.source.directives
      .get(at)
      ?.tests.some(({ name }) => 'column' in name && /^site_(?:live|writable|user)$/.test(name.column)) ?? false;
  // A chart's link is left out where its query gives NULL.
  const charts = [element, element.parentNode].flatMap((at) =>
    context.features.charts.filter((one) => one.element === at),
  );
  const asks = [level, ...level.ancestors(), ...charts.map((chart) => chart.level)].some(({ query }) =>
    query?.parameters.includes('site_live'),
  );
  return asks || enclosing(element).some(isTested);
}

/** For a build: the links to the site's own pages whose query string will have no effect. */
function ignoredQueries(context: DirectiveContext, own: readonly Link[]): Warning[] {
  const { root } = context.page.source;
  const shared = placeholdersBelow(root).filter((one) => !isOnlyServed(context, one.parentNode as Element));
  return [...own.filter(({ element }) => !isOnlyServed(context, element)), ...linksInRuns(shared)]
    .filter(leadsToPage)
    .map(({ element }) => ({ position: positionOf(element), text: IGNORED }));
}

export const NO_NOTES: Notes = { warnings: [], whenBuilt: [], setNames: new Set(), linked: [] };

/** Call it before the page's links are moved to the site's base. */
export function notesOn(context: DirectiveContext, found: readonly Found[], forms: readonly GetForm[]): Notes {
  const own = linksWithQueries(context, found);
  const shared = linksInRuns(placeholdersBelow(context.page.source.root));
  return {
    warnings: forms.flatMap((form) => formWarnings(context, form)),
    whenBuilt: ignoredQueries(context, own),
    setNames: namesSetBy(context, found, shared),
    linked: namesLinkedBy(found, [...own, ...shared]),
  };
}
