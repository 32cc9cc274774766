// What each parameter of a page means. It is settled here while the page compiles, and run/bindings.ts only follows it.
import type { Route } from '../files/routes.js';
import { Level, type LevelColumn } from './levels.js';
import type { Query } from './queries.js';

/** A parameter that takes its value from the request, and not from a row. */
export interface Parameter {
  readonly name: string;
  /** False for a parameter of the query string. */
  readonly isInPath: boolean;
  /** The name of the row-filter field that declares it. That field then decides its value, and nothing below applies. */
  field: string | undefined;
  /** Whether the query string may not set it, because it is `site_user` or a column of one of the site's guards. */
  readonly isWithheld: boolean;
  readonly isBlankNull: boolean;
  /** Whether a form can send it several times. Its value is then a JSON array. */
  isList: boolean;
  /** Whether a number field sets it. */
  isNumber: boolean;
  /**
   * The column whose type the parameter takes. For `:id` in the path, that is the `id` column of the `paths` query. For
   * a filter, it is the column that supplies its choices. The type matters because SQLite does not find the number 2026
   * equal to the '2026' of strftime(), and MySQL reads the text 'true' as 0.
   */
  model: LevelColumn | undefined;
}

export class PageParameters {
  /** Whether the page is a data file, or has a directive that makes a report. */
  readonly isReport: boolean;
  /** The parameter of each field of a row-filter form, in the order of the page. */
  readonly fields = new Map<string, string>();
  readonly #route: Route;
  readonly #queries: readonly Query[];
  readonly #withheld: ReadonlySet<string>;
  readonly #byName = new Map<string, Parameter>();

  /** `guarded` are the columns of all the site's guards. */
  constructor(route: Route, queries: readonly Query[], isReport: boolean, guarded: readonly { name: string }[]) {
    this.#withheld = new Set(['site_user', ...guarded.map(({ name }) => name.toLowerCase())]);
    this.#route = route;
    this.#queries = queries;
    this.isReport = isReport;
  }

  /** The parameters that have a `model`: those of the query string first, and then those of the path. */
  get modelled(): Parameter[] {
    const inSearch = [...this.#byName.values()].filter(({ isInPath, field }) => !isInPath && field === undefined);
    return [...inSearch, ...this.#route.parameters.map((name) => this.get(name))].filter(({ model }) => model);
  }

  /** Every caller gets the same object for a name, so that a directive can record on it what its markup says. */
  get(name: string): Parameter {
    let parameter = this.#byName.get(name);
    if (!parameter) {
      parameter = this.#describe(name);
      this.#byName.set(name, parameter);
    }
    return parameter;
  }

  /** The parameter that a name in the query string gives. */
  nameOf(field: string): string {
    return this.fields.get(field) ?? field;
  }

  /** What a parameter is called in the query string. */
  fieldOf(name: string): string {
    return this.get(name).field ?? name;
  }

  /**
   * Records that a row-filter field declares a parameter. If the path has that parameter, the path still supplies it.
   */
  declare(name: string, field: string, isList: boolean): void {
    const parameter = this.get(name);
    this.fields.set(field, name);
    if (!parameter.isInPath && parameter.field === undefined) Object.assign(parameter, { field, isList });
  }

  /** Notes a column that offers choices for a parameter of the query string. The first gives it its type. */
  offer(name: string, column: LevelColumn | undefined): void {
    const parameter = this.get(name);
    if (!parameter.isInPath) parameter.model ??= column;
  }

  #describe(name: string): Parameter {
    const isInPath = this.#route.parameters.includes(name);
    const paths = isInPath ? this.#queries.find(({ id }) => id === 'paths') : undefined;
    return {
      name,
      isInPath,
      field: undefined,
      isWithheld: !isInPath && this.#withheld.has(name.toLowerCase()),
      isBlankNull: this.isReport,
      isList: false,
      isNumber: false,
      model: paths && new Level(new Level(), paths).column(name),
    };
  }
}
