import { didYouMean } from '../../base/suggest.js';
import { PLAIN_NUMBER } from '../../db/tables/defaults.js';
import { type Found, type Pattern, patternIn } from '../../template/compile/directives.js';
import type { RowStack } from '../../template/plan.js';
import { columnIndex } from '../plan/levels.js';
import type { Features } from '../plan/plan.js';
import { renderingIn, requested } from '../plan/rendering.js';
import { sortParameters } from '../plan/sorting.js';
import { boundTo, type DirectiveContext, fragmentOf, named, takesLink } from './context.js';

export const PARAM = 'row-param-';

/** The parameters that mean something to the page. */
function knownNames({ page, features }: DirectiveContext): string[] {
  return [
    ...page.addresses.route.parameters,
    ...page.parameters.fields.values(),
    ...[...page.queries.values()].flatMap((query) => query?.parameters ?? []),
    ...sortParameters(features.sortings),
  ];
}

/**
 * The name in a row-param-NAME, matched to this page's parameters without regard to case. An unknown name stays as
 * written.
 */
function parameterSetBy(context: DirectiveContext, { directive, position }: Found, isForOwnPage: boolean): string {
  const name = directive.slice(PARAM.length);
  const known = knownNames(context);
  const spelt = known[columnIndex(known, name)];
  if (name === '') context.refuse(`${PARAM} needs the name of a parameter, as in ${PARAM}genre.`, position);
  else if (spelt === undefined && isForOwnPage) {
    context.warnings.push({
      position,
      text: `No query uses :${name}, which this link sets.${didYouMean(name, known)}`,
    });
  }
  return spelt ?? name;
}

/** The value of a row-param-NAME: a column, a pattern, nothing, or a SQL literal such as `'open'` or `30`. */
function valueIn(context: DirectiveContext, found: Found): Pattern {
  const value = found.value.trim();
  const quoted = /^'(.*)'$/s.exec(value)?.[1];
  if (quoted !== undefined) return [quoted.replaceAll("''", "'")];
  const isNumber = PLAIN_NUMBER.test(value) && !context.levelAt(found.element).column(value);
  return value === '' || isNumber ? [value] : patternIn(found);
}

function bindLink(context: DirectiveContext, all: Found[], names: string[]): void {
  const { addresses, site, parameters } = context.page;
  const { element } = all[0] as Found;
  const fragment = fragmentOf(element);
  const patterns = all.map((found) => valueIn(context, found));
  for (const [at, name] of names.entries()) context.offer(name, element, patterns[at] as Pattern);
  const differing = (texts: (string | null)[], stack: RowStack): string[] => {
    const rendering = renderingIn(stack);
    const hasSeveral = (name: string): boolean =>
      parameters.get(name).isList &&
      (rendering.filter?.get(name)?.texts ?? rendering.search?.getAll(name) ?? []).length > 1;
    return names.filter((name, at) => (requested(rendering, name) ?? '') !== (texts[at] ?? '') || hasSeveral(name));
  };
  const href = (texts: (string | null)[], stack: RowStack): string | null => {
    const needsServer = (name: string): boolean => !parameters.get(name).isInPath;
    // A static file ignores the query string, so such a link would show the same rows as if they were filtered.
    if (site.isStatic && differing(texts, stack).some(needsServer)) return null;
    const changes = names.map((name, at) => [name, texts[at] ?? ''] as const);
    const address = addresses.withChanges(renderingIn(stack), changes);
    return address && address + fragment;
  };
  const current = (texts: (string | null)[], stack: RowStack): string | null =>
    differing(texts, stack).length === 0 ? 'true' : null;
  context
    .computedOf(element)
    .push({ name: 'href', patterns, compute: href }, { name: 'aria-current', patterns, compute: current });
}

function bindKeepingLink(context: DirectiveContext, keep: Found, all: Found[], names: string[]): void {
  const { addresses, site, tree } = context.page;
  const { element, value, position } = keep;
  const hasHref = element.hasAttribute('href') || boundTo(context, element, 'href') !== undefined;
  if (!takesLink(element) || !hasHref) context.refuse('row-keep belongs on an <a> that has an href.', position);
  if (value.trim() !== '')
    context.refuse('row-keep takes no value. To set a parameter too, add row-param-NAME.', position);
  // A layout's menu may serve pages with a filter and pages without.
  if (context.features.filterForms.length + all.length === 0 && position.file === tree.file) {
    context.warnings.push({
      position,
      text: 'row-keep has nothing to keep, since no form of this page has row-filter.',
    });
  }
  const compute = (texts: (string | null)[], stack: RowStack, href: string | null): string | null => {
    const changes = names.map((name, at) => [name, texts[at] ?? ''] as const);
    if (href === null || (site.isStatic && texts.some(Boolean))) return null;
    return addresses.keeping(renderingIn(stack), href, changes);
  };
  context.computedOf(element).push({ name: 'href', patterns: all.map((found) => valueIn(context, found)), compute });
}

/** row-keep, and row-param-NAME, of which a link may have several. */
export function readParams(context: DirectiveContext, found: readonly Found[]): Partial<Features> {
  const linked = [...new Set(found.map(({ element }) => element))].flatMap((element) => {
    const all = found.filter((one) => one.element === element);
    const [keep] = named(all, 'row-keep');
    const own = all.filter((one) => one !== keep);
    const names = own.map((one) => parameterSetBy(context, one, !keep));
    if (keep) bindKeepingLink(context, keep, own, names);
    else if (context.isOnLink(own[0] as Found)) bindLink(context, own, names);
    return keep ? [] : names;
  });
  return { linked };
}
