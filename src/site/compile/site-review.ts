// Collects the warnings of a whole site. Some depend on several pages, so a summary of each page is kept, and not its
// plan.
import { closest } from '../../base/suggest.js';
import type { Warning } from '../../template/findings.js';
import { type Notes, type PagePlan, runningLevels } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { SITE_COLUMNS } from '../plan/rendering.js';
import { sortParameters } from '../plan/sorting.js';
import { NO_PATHS, warningsOf } from './warnings.js';

/** A parameter that its page does not set, but whose name is close to one that the page does. */
interface Typo extends Warning {
  name: string;
}

/**
 * The known name of which `name` may be a typo. Very short names, and names that differ only in digits, never count.
 */
function meantBy(name: string, known: Iterable<string>): string | undefined {
  const withoutDigits = (text: string): string => text.replace(/\d/g, '');
  const others = [...known].filter((other) => withoutDigits(other) !== withoutDigits(name));
  return name.length < 3 ? undefined : closest(name, others);
}

/** The directives that do nothing unless some page has another, and what then goes wrong. */
const PARTNERS: Readonly<Record<string, readonly [partner: string, outcome: string]>> = {
  'row-sign-out': ['row-sign-in', 'there is no session to end'],
  'row-verify': ['row-sign-in', 'no password can be right'],
  'row-message': ['row-notice', 'this is never shown'],
};

function* typosOf(plan: PagePlan): Generator<Typo> {
  const { top, queries, route, notes } = plan;
  const known = [...notes.setNames, ...route.parameters, ...SITE_COLUMNS, ...top.granted];
  for (const level of runningLevels(top, plan)) {
    for (const { name } of level.arguments.filter((one) => !one.from && !known.includes(one.name))) {
      const isOwn = level.query?.ownParameters.includes(name);
      const columns = isOwn ? level.ancestors().flatMap(({ query }) => query?.columns ?? []) : [];
      const meant = meantBy(name, [...known, ...columns]);
      if (meant === undefined) continue;
      const inViews = queries.filter(
        ({ id, parameters }) => level.query?.views.includes(id) && parameters.includes(name),
      );
      // Blame the innermost view, since the views that read it have its parameters too.
      const [view] = inViews.sort((a, b) => a.views.length - b.views.length);
      const { id, position } = ((isOwn ? undefined : view) ?? level.query) as Query;
      yield { name, position, text: `Nothing sets :${name}, so in query "${id}" it is NULL.\nDid you mean :${meant}?` };
    }
  }
}

export class SiteReview {
  readonly #warnings: Warning[] = [];
  readonly #typos: Typo[] = [];
  readonly #linked: Notes['linked'][number][] = [];
  readonly #setNames = new Set<string>();
  readonly #usedNames = new Set<string>();
  readonly #paired: PagePlan['paired'][number][] = [];
  readonly #unbuilt: Warning[] = [];
  /**
   * Whether any page has a `paths` query. If none has, `check` assumes that the site is never built, and does not warn
   * of pages without one. A build still warns.
   */
  #isBuilt = false;

  add(file: string, plan: PagePlan): void {
    const { notes, queries, sortings, parameters, paths, route } = plan;
    this.#warnings.push(...warningsOf(file, plan));
    this.#typos.push(...typosOf(plan));
    this.#linked.push(...notes.linked);
    this.#paired.push(...plan.paired);
    for (const name of notes.setNames) this.#setNames.add(name);
    const sorts = sortParameters(sortings);
    for (const name of [...queries.flatMap((query) => query.parameters), ...parameters.fields.values(), ...sorts]) {
      this.#usedNames.add(name);
    }
    if (paths) this.#isBuilt = true;
    else if (route.parameters.length > 0) this.#unbuilt.push({ position: { file }, text: NO_PATHS });
  }

  /** `isWhole` is false if a page had errors, so that what it sets and uses is unknown. */
  warnings(isWhole: boolean): Warning[] {
    const typos = this.#typos.filter(({ name }) => !this.#setNames.has(name));
    const unused = this.#linked.flatMap(({ name, position }) => {
      const meant = this.#usedNames.has(name) ? undefined : meantBy(name, this.#usedNames);
      const text = `No query of the site uses :${name}, which this link sets. One uses :${meant}.`;
      return meant === undefined ? [] : { position, text };
    });
    const directives = new Set(this.#paired.map(({ directive }) => directive));
    const alone = this.#paired.flatMap(({ directive, position }) => {
      const [partner, outcome] = PARTNERS[directive] ?? [directive];
      return directives.has(partner) ? [] : { position, text: `No page has ${partner}, so ${outcome}.` };
    });
    return [
      ...this.#warnings,
      ...typos,
      ...(isWhole ? [...unused, ...alone] : []),
      ...(this.#isBuilt ? this.#unbuilt : []),
    ];
  }
}
