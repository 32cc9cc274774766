import type { SqlValue } from '../../db/driver.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { typedValue } from '../../db/typed-parameters.js';
import type { SiteDatabase } from '../database.js';
import { columnIndex, Level } from '../plan/levels.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { PAGE_NUMBER, type Rendering, requested } from '../plan/rendering.js';

export type Bindings = Record<string, SqlValue>;

/** A column whose type a parameter takes. */
interface Model {
  name: string;
  level: Level;
  index: number;
}

/** Short enough to lose no digit as a double. */
const SHORT_NUMBER = /^-?(?=.{1,15}$)\d*\.?\d+(?:e[+-]?\d{1,2})?$/i;

/** The first rows of a list of choices may be NULL. */
const SAMPLE_ROWS = 10;

/**
 * A value in the path takes the type that `paths` gives it, and a filter's that of the column which offers its choices.
 * To SQLite, 2026 is not the '2026' of strftime(), and to MySQL 'true' is 0. PostgreSQL converts text itself.
 */
function modelsOf({ top, paths, route, choices }: PagePlan, database: SiteDatabase): Model[] {
  const inSearch = [...choices].filter(([name]) => !route.parameters.includes(name));
  const models = inSearch.map(([name, column]) => ({ name, ...column }));
  if (paths) {
    const level = new Level(top, paths);
    models.push(...route.parameters.map((name) => ({ name, level, index: columnIndex(paths.columns, name) })));
  }
  return models.length === 0 || database.timed.traits.infersParameterTypes ? [] : models;
}

/** Gives a page's queries the values of their parameters. */
export class PageParameters {
  readonly #plan: PagePlan;
  readonly #database: SiteDatabase;
  readonly #models: readonly Model[];
  /** The `typeof` of each model that has had a value. */
  readonly #types = new Map<string, string>();

  constructor(plan: PagePlan, database: SiteDatabase) {
    this.#plan = plan;
    this.#database = database;
    this.#models = modelsOf(plan, database);
  }

  /** Whether `learnTypes` has nothing to do for a rendering. */
  knowsTypes(rendering: Rendering): boolean {
    return !this.#models.some((model) => this.#isMissing(model, rendering));
  }

  async learnTypes(rendering: Rendering): Promise<void> {
    const db = this.#database.timed;
    // Without the filters, one of which might leave no choices to learn from.
    const unfiltered = { ...rendering, search: undefined };
    for (const { name, level, index } of this.#models.filter((model) => this.#isMissing(model, rendering))) {
      const query = level.query as Query;
      rendering.visit.onQuery?.(query);
      const running = db.resultAsync(
        firstRowsSQL(query.sql, db.dialect, SAMPLE_ROWS),
        this.forLevel(level, unfiltered),
      );
      // Serving does not need `paths`, so its failure is left for a build to report. Any other query will fail again.
      const value = (await running.catch(() => undefined))?.rows.find((row) => row[index] !== null)?.[index];
      if (value !== undefined) this.#types.set(name, typeof value);
    }
  }

  #isMissing({ name }: Model, rendering: Rendering): boolean {
    return !this.#types.has(name) && (rendering.visit.values.has(name) || rendering.search?.has(name) === true);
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

  /** The value of a name that no row has. */
  given(name: string, rendering: Rendering, query?: Query): SqlValue {
    const { visit } = rendering;
    if (name === 'site_url') return visit.siteURL;
    if (name === 'site_live') return visit.isLive ? 1 : 0;
    if (name === 'site_writable') return this.#plan.isWritable ? 1 : 0;
    if (name === 'site_user') return visit.user ?? null;
    if (name === 'site_path') return this.#plan.route.namesFor(visit.values).join('/');
    if (name === PAGE_NUMBER && !visit.values.has(name)) return rendering.number;
    if (this.#plan.multiples.has(name)) return this.#list(name, rendering);
    const text = requested(rendering, name);
    if (text === '' && this.#plan.isReport) return null;
    return text === null || query?.textParameters.includes(name) ? text : this.#typed(name, text);
  }

  #typed(name: string, text: string): SqlValue {
    const type = this.#types.get(name);
    if (type === 'string') return text;
    const { traits } = this.#database.timed;
    // A number field sends what was typed, such as 45.50, and to SQLite any text is greater than any sum.
    if (traits.hasLooseTypes && this.#plan.numbers.has(name) && SHORT_NUMBER.test(text)) return Number(text);
    const isInPath = this.#plan.route.parameters.includes(name);
    // Otherwise any address would find a row.
    const wantsNumber = type === 'number' || type === 'bigint';
    if (traits.readsAnyTextAsNumber && isInPath && wantsNumber && !Number.isFinite(Number(text))) return null;
    const isWord = text === 'true' || text === 'false';
    // NULL would switch a filter off, and show all rows for a value that none has.
    if (type === 'boolean' && (isWord || isInPath)) return isWord ? text === 'true' : null;
    return typedValue(text, traits);
  }

  #list(name: string, { visit, search }: Rendering): string | null {
    const texts = visit.values.has(name) ? [visit.values.get(name) as string] : (search?.getAll(name) ?? []);
    const values = texts.filter((text) => text !== '').map((text) => this.#typed(name, text));
    return values.length > 0 ? JSON.stringify(values) : null;
  }
}
