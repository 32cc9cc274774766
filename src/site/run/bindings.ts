import type { SqlValue } from '../../db/driver.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { typedValue } from '../../db/typed-parameters.js';
import { isReserved, type ReservedName } from '../files/routes.js';
import type { Level, LevelColumn } from '../plan/levels.js';
import type { Parameter } from '../plan/parameters.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { PAGE_NUMBER, type Rendering, requested } from '../plan/rendering.js';
import type { Bindings, QueryRunner } from './query-runner.js';

/** Short enough to lose no digit as a double. */
const SHORT_NUMBER = /^-?(?=.{1,15}$)\d*\.?\d+(?:e[+-]?\d{1,2})?$/i;

/** How many rows are read to learn a column's type, since the first may be NULL. */
const SAMPLE_ROWS = 10;

/** The values that Rowloom sets. */
const SITE_VALUES: Record<ReservedName, (rendering: Rendering, plan: PagePlan) => SqlValue> = {
  site_url: ({ visit }) => visit.visitor.siteURL,
  site_live: ({ visit }) => Number(visit.visitor.isLive),
  site_path: ({ visit }, { route }) => route.namesFor(visit.match.values).join('/'),
  site_writable: (_, { isWritable }) => Number(isWritable),
  site_user: ({ visit }) => visit.visitor.user ?? null,
};

/** Gives a page's queries the values of their parameters. */
export class Binder {
  readonly #plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #modelled: readonly Parameter[];
  /** The `typeof` of each parameter's model, once that has had a value. */
  readonly #types = new Map<Parameter, string>();

  constructor(plan: PagePlan, runner: QueryRunner) {
    this.#plan = plan;
    this.#runner = runner;
    const { modelled } = plan.parameters;
    this.#modelled = modelled.length > 0 && runner.database.timed.traits.infersParameterTypes ? [] : modelled;
  }

  /** False if the request gives a parameter whose type `learnTypes` has yet to find. */
  knowsTypes(rendering: Rendering): boolean {
    return !this.#modelled.some((parameter) => this.#lacksType(parameter, rendering));
  }

  async learnTypes(rendering: Rendering): Promise<void> {
    const db = this.#runner.database.timed;
    // The filters are left out, since one of them might leave no rows to learn the type from.
    const unfiltered = { ...rendering, search: undefined };
    for (const parameter of this.#modelled.filter((one) => this.#lacksType(one, rendering))) {
      const { level, index } = parameter.model as LevelColumn;
      const query = level.query as Query;
      this.#runner.onQuery?.(query);
      const running = db.resultAsync(
        firstRowsSQL(query.sql, db.dialect, SAMPLE_ROWS),
        this.forLevel(level, unfiltered),
      );
      // Serving does not need `paths`, so its failure is left for a build to report. Any other query will fail again.
      const value = (await running.catch(() => undefined))?.rows.find((row) => row[index] !== null)?.[index];
      if (value !== undefined) this.#types.set(parameter, typeof value);
    }
  }

  #lacksType(parameter: Parameter, rendering: Rendering): boolean {
    return !this.#types.has(parameter) && requested(rendering, parameter.name) !== null;
  }

  forLevel(level: Level, rendering: Rendering): Bindings {
    const bindings: Bindings = {};
    for (const { name, from } of level.arguments) {
      bindings[name] = from
        ? (rendering.rows[from.level.depth]?.[from.index] ?? null)
        : this.given(name, rendering, level.query);
    }
    return bindings;
  }

  /** The value of a parameter that no surrounding row supplies. */
  given(name: string, rendering: Rendering, query?: Query): SqlValue {
    if (isReserved(name)) return SITE_VALUES[name](rendering, this.#plan);
    if (name === PAGE_NUMBER && !rendering.visit.match.values.has(name)) return rendering.number;
    const parameter = this.#plan.parameters.get(name);
    if (parameter.isList) return this.#list(parameter, rendering);
    const text = requested(rendering, name);
    if (text === null || (text === '' && parameter.isBlankNull)) return null;
    return query && parameter.textIn.includes(query) ? text : this.#typed(parameter, text);
  }

  #typed(parameter: Parameter, text: string): SqlValue {
    const { isInPath, isNumber } = parameter;
    const type = this.#types.get(parameter);
    if (type === 'string') return text;
    const { traits } = this.#runner.database.timed;
    // A number field sends what was typed, such as 45.50, and to SQLite any text is greater than any sum.
    if (traits.hasLooseTypes && isNumber && SHORT_NUMBER.test(text)) return Number(text);
    // MySQL would read 'x' as 0 and '1x' as 1, so a wrong address would find a row.
    const wantsNumber = type === 'number' || type === 'bigint';
    if (traits.readsAnyTextAsNumber && isInPath && wantsNumber && !Number.isFinite(Number(text))) return null;
    const isWord = text === 'true' || text === 'false';
    // NULL would switch a filter off, and show all rows for a value that none has.
    if (type === 'boolean' && (isWord || isInPath)) return isWord ? text === 'true' : null;
    return typedValue(text, traits);
  }

  #list(parameter: Parameter, { visit, search }: Rendering): string | null {
    const { name } = parameter;
    const texts = visit.match.values.has(name)
      ? [visit.match.values.get(name) as string]
      : (search?.getAll(name) ?? []);
    const values = texts.filter((text) => text !== '').map((text) => this.#typed(parameter, text));
    return values.length > 0 ? JSON.stringify(values) : null;
  }
}
