import type { SqlValue } from '../../db/driver.js';
import { typedValue } from '../../db/typed-parameters.js';
import { isReserved, type ReservedName, type Route } from '../files/routes.js';
import { isMarkerOf, parseMarker } from '../plan/form.js';
import { grantedValues } from '../plan/grant.js';
import { columnIndex, type Level } from '../plan/levels.js';
import type { Parameter } from '../plan/parameters.js';
import type { PagePlan } from '../plan/plan.js';
import { allGiven, PAGE_NUMBER, type Rendering, type Rows, requested, type Visit } from '../plan/rendering.js';
import { canBe, ParameterTypes } from './parameter-types.js';
import type { Bindings, QueryRunner } from './query-runner.js';

/** Short enough to lose no digit as a double. */
const SHORT_NUMBER = /^-?(?=.{1,15}$)\d*\.?\d+(?:e[+-]?\d{1,2})?$/i;

/** The values that Rowloom sets. */
export const SITE_VALUES: Record<
  ReservedName,
  (visit: Visit, page: { route: Pick<Route, 'namesFor'>; isWritable: boolean }) => SqlValue
> = {
  site_url: ({ visitor }) => visitor.siteURL,
  site_live: ({ visitor }) => Number(visitor.isLive),
  site_path: ({ match }, { route }) => route.namesFor(match.values).join('/'),
  site_writable: (_, { isWritable }) => Number(isWritable),
  site_user: ({ visitor }) => visitor.user ?? null,
};

/** Gives a page's queries the values of their parameters. */
export class Binder {
  readonly #plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #types: ParameterTypes;

  constructor(plan: PagePlan, runner: QueryRunner) {
    this.#plan = plan;
    this.#runner = runner;
    this.#types = new ParameterTypes(plan.parameters.modelled, runner);
  }

  /** False if `learnTypes` must be called first, to find or confirm the type of a parameter that the request gives. */
  knowsTypes(rendering: Rendering): boolean {
    return this.#types.areKnown(rendering);
  }

  learnTypes(rendering: Rendering): Promise<void> {
    // The query string is left out, since a filter in it might leave no rows to learn the type from.
    return this.#types.learn(rendering, (level) => this.forLevel(level, { ...rendering, search: undefined }));
  }

  /** `around` has the current row at each depth. */
  forLevel(level: Level, rendering: Rendering, around: Rows = rendering.rows): Bindings {
    const bindings: Bindings = {};
    for (const { name, key, from } of level.arguments) {
      if (from) bindings[key] = around[from.level.depth]?.[from.index] ?? null;
      else {
        const staysText = level.query?.textParameters.includes(key);
        const typed = level.form && this.#inForm(name, level, rendering, around, staysText);
        bindings[key] = typed === undefined ? this.given(name, rendering, staysText) : typed;
      }
    }
    return bindings;
  }

  /** The values of the guards' columns. Throws if the visitor has not been past those guards. */
  granted(rendering: Rendering): SqlValue[] {
    const { granted } = this.#plan;
    rendering.granted ??= granted.length > 0 ? grantedValues(rendering.visit.visitor.grant, granted) : [];
    return rendering.granted;
  }

  /** The value of a parameter that no surrounding row supplies. */
  given(name: string, rendering: Rendering, staysText = false): SqlValue {
    if (isReserved(name)) return SITE_VALUES[name](rendering.visit, this.#plan);
    const granted = columnIndex(this.#plan.top.granted, name);
    if (granted >= 0) return this.granted(rendering)[granted] ?? null;
    if (name === PAGE_NUMBER && !rendering.visit.match.values.has(name)) return rendering.number;
    const parameter = this.#plan.parameters.get(name);
    if (parameter.field !== undefined) return rendering.filter?.get(name)?.value ?? null;
    if (parameter.isWithheld) return null;
    if (parameter.isList) return this.#list(parameter, rendering);
    const text = requested(rendering, name);
    if (text === null || (text === '' && parameter.isBlankNull)) return null;
    return staysText ? text : this.#typed(parameter, text);
  }

  /**
   * What was typed into the form around a level, after a row-refresh or a refusal. Undefined if the form has no such
   * field. If another form or none was sent, it is undefined too, except that a list is read from the query string.
   */
  #inForm(name: string, level: Level, rendering: Rendering, around: Rows, staysText = false): SqlValue | undefined {
    const { typed } = rendering.visit;
    const form = this.#plan.forms.find(({ element }) => element === level.form);
    const field = form?.refresh?.fields.get(name);
    if (!form || !field) return undefined;
    if (!typed || !isMarkerOf(form, around, parseMarker(typed.marker))) {
      // The SQL reads a list as JSON, also where the query string gives it.
      const parameter = this.#plan.parameters.get(name);
      return field.kind === 'list' && !parameter.isWithheld ? this.#list(parameter, rendering) : undefined;
    }
    const texts = typed.typed.find(([other]) => other === field.name)?.[1] ?? [];
    if (field.kind === 'checkbox') return texts.length > 0;
    const { traits } = this.#runner.database.timed;
    const bound = (text = ''): SqlValue => (text === '' ? null : typedValue(text, traits));
    if (field.kind === 'list') return JSON.stringify(texts.map(bound));
    return staysText ? texts[0] || null : bound(texts[0]);
  }

  #typed(parameter: Parameter, text: string): SqlValue {
    const { isInPath, isNumber } = parameter;
    const type = this.#types.of(parameter);
    if (type === 'string') return text;
    const { traits } = this.#runner.database.timed;
    // A number field sends what was typed, such as 45.50, and to SQLite any text is greater than any sum.
    if (traits.hasLooseTypes && isNumber && SHORT_NUMBER.test(text)) return Number(text);
    // MySQL would read 'x' as 0 and '1x' as 1, so a wrong address would find a row. Such a value becomes NULL, but only
    // in a path. In the query string NULL would switch a filter off, and show all rows for a value that matches none.
    if (isInPath && !canBe(type, text) && (traits.readsAnyTextAsNumber || type === 'boolean')) return null;
    if (type === 'boolean' && canBe(type, text)) return text === 'true';
    return typedValue(text, traits);
  }

  #list(parameter: Parameter, rendering: Rendering): string | null {
    const texts = allGiven(rendering, parameter.name);
    const values = texts.filter((text) => text !== '').map((text) => this.#typed(parameter, text));
    return values.length > 0 ? JSON.stringify(values) : null;
  }
}
