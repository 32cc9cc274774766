import { didYouMean } from '../../base/suggest.js';
import { PLAIN_NUMBER } from '../../db/tables/defaults.js';
import { type Found, type Pattern, patternIn } from '../../template/compile/directives.js';
import type { RowStack } from '../../template/plan.js';
import { columnIndex } from '../plan/levels.js';
import type { Features } from '../plan/plan.js';
import { renderingIn, requested } from '../plan/rendering.js';
import type { DirectiveContext } from './context.js';

export const PARAM = 'row-param-';

/** The parameters that mean something to the page. */
function knownNames({ page, features }: DirectiveContext): string[] {
  return [
    ...page.addresses.route.parameters,
    ...[...page.queries.values()].flatMap((query) => query?.parameters ?? []),
    ...[...features.sortings.values()].map(({ parameter }) => parameter),
  ];
}

/** HTML has lower-cased the name, so the SQL says how it is spelt. */
function parameterOf(context: DirectiveContext, { directive, position }: Found): string {
  const name = directive.slice(PARAM.length);
  const known = knownNames(context);
  const spelt = known[columnIndex(known, name)];
  if (name === '') context.refuse(`${PARAM} needs the name of a parameter, as in ${PARAM}genre.`, position);
  else if (spelt === undefined) {
    context.warnings.push({
      position,
      text: `No query uses :${name}, which this link sets.${didYouMean(name, known)}`,
    });
  }
  return spelt ?? name;
}

/** Besides a column or a pattern: nothing, or a constant as SQL writes it, such as `'open'` or `30`. */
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
  const patterns = all.map((found) => valueIn(context, found));
  for (const [at, name] of names.entries()) context.offer(name, element, patterns[at] as Pattern);
  const differing = (texts: (string | null)[], stack: RowStack): string[] => {
    const rendering = renderingIn(stack);
    const hasSeveral = (name: string): boolean =>
      parameters.get(name).isList && (rendering.search?.getAll(name).length ?? 0) > 1;
    return names.filter((name, at) => (requested(rendering, name) ?? '') !== (texts[at] ?? '') || hasSeveral(name));
  };
  const href = (texts: (string | null)[], stack: RowStack): string | null => {
    const needsServer = (name: string): boolean => !parameters.get(name).isInPath;
    // A static file ignores the query string, so such a link would show the same rows as if they were filtered.
    if (site.isStatic && differing(texts, stack).some(needsServer)) return null;
    const changes = names.map((name, at) => [name, texts[at] ?? ''] as const);
    return addresses.withChanges(renderingIn(stack), changes);
  };
  const current = (texts: (string | null)[], stack: RowStack): string | null =>
    differing(texts, stack).length === 0 ? 'true' : null;
  context
    .computedOf(element)
    .push({ name: 'href', patterns, compute: href }, { name: 'aria-current', patterns, compute: current });
}

/** row-param-NAME, of which a link may have several. */
export function readParams(context: DirectiveContext, found: readonly Found[]): Partial<Features> {
  const linked = [...new Set(found.map(({ element }) => element))].flatMap((element) => {
    const own = found.filter((one) => one.element === element);
    const names = own.map((one) => parameterOf(context, one));
    if (context.isOnLink(own[0] as Found)) bindLink(context, own, names);
    return names;
  });
  return { linked };
}
