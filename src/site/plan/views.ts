// A script with row-view is a table to the page's other queries. Each query gets the views that it reads as CTEs.
import type { RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { isOutage, unlessRefused } from '../../db/failures.js';
import { type CommonTable, hidesTable, withCommonTables } from '../../db/select/common-tables.js';
import { nameOf } from '../../db/sql/mentions.js';
import type { Token } from '../../db/sql/scanner.js';
import { namedTables } from '../../db/sql/tables.js';
import { templateError } from '../../template/compile/directives.js';
import type { SiteDatabase } from '../database.js';
import type { Script } from '../source/read.js';
import { type Expansion, isSelect, prepareQuery, type Query, scriptFor } from './queries.js';

/** A view that the database has accepted. */
interface View {
  script: Script;
  query: Query;
  /** The views that it reads, directly or not. */
  below: readonly ViewUse[];
  /** The tables and views that its own text reads, in lower case. */
  tables: readonly string[];
}

interface ViewUse {
  view: View;
  /** Its name as the reader spells it, which the database then matches by its own rules for case and quotes. */
  name: string;
}

/** Has the database compile a page's queries, each with the views that it reads. */
export class QueryCompiler {
  readonly #scripts: readonly Script[];
  readonly #database: SiteDatabase;
  readonly #onProblem: (error: RowloomError) => void;
  /** The ids of the views, by their names in lower case. */
  readonly #viewIds: ReadonlyMap<string, string>;
  /** The compiled views by id. A view that failed to compile is here as undefined. */
  readonly #views = new Map<string, View | undefined>();

  constructor(scripts: readonly Script[], database: SiteDatabase, onProblem: (error: RowloomError) => void) {
    this.#scripts = scripts;
    this.#database = database;
    this.#onProblem = onProblem;
    this.#viewIds = new Map(scripts.filter(({ isView }) => isView).map(({ id }) => [id.toLowerCase(), id]));
  }

  isView(id: string): boolean {
    return this.#scripts.some((script) => script.id === id && script.isView);
  }

  /**
   * Compiles a query. Undefined if it, or a view that it reads, fails to compile. With `sharesParameters`, a parameter
   * that is both in the query and in a view is not renamed, which suits a caller that gives both the same value.
   */
  async query(id: string, { sharesParameters = false } = {}): Promise<Query | undefined> {
    if (this.isView(id)) return (await this.#view(id, []))?.query;
    const compile = async (): Promise<Query | undefined> => {
      const script = this.#script(id);
      const uses = await this.#viewsReadBy(script, []);
      return uses && this.#prepare(script, uses, sharesParameters);
    };
    return unlessRefused(compile(), this.#onProblem);
  }

  #script(id: string): Script {
    const versions = this.#scripts.filter((script) => script.id === id);
    return scriptFor(versions, this.#database.timed.dialect);
  }

  /** `readers` are the views that are waiting for this one. */
  async #view(id: string, readers: readonly string[]): Promise<View | undefined> {
    if (!this.#views.has(id)) this.#views.set(id, await unlessRefused(this.#compileView(id, readers), this.#onProblem));
    return this.#views.get(id);
  }

  async #compileView(id: string, readers: readonly string[]): Promise<View | undefined> {
    const db = this.#database.timed;
    const script = this.#script(id);
    const { position } = script;
    const namesake = this.#viewIds.get(id.toLowerCase());
    if (namesake !== id) throw templateError(`To SQL, the views "${id}" and "${namesake}" have one name.`, position);
    if (await hidesTable(id, db)) {
      throw templateError(`The database has a table or view "${id}", which this view would hide. Rename it.`, position);
    }
    const below = await this.#viewsReadBy(script, [...readers, id]);
    const query = below && (await this.#prepare(script, below, true));
    if (!below || !query) return undefined;
    if (!isSelect(query, db.dialect)) throw templateError(`The view "${id}" must be a SELECT.`, position);
    const tables = namedTables(script.sql, db.dialect).read.map(nameOf);
    const viewParameters = new Map(query.parameters.map((name) => [name, name]));
    return { script, below, tables, query: { ...query, ownParameters: [], viewParameters } };
  }

  async #prepare(script: Script, uses: readonly ViewUse[], sharesParameters: boolean): Promise<Query> {
    try {
      return await prepareQuery(script, this.#database, this.#expansion(script, uses, sharesParameters));
    } catch (error) {
      if (!isOutage(error)) (error as RowloomError).message += await this.#advice(script);
      throw error;
    }
  }

  /**
   * A hint for a script that reads a missing table, whose name is that of one of the page's queries, or close to a
   * view's.
   */
  async #advice({ id, sql }: Script): Promise<string> {
    const db = this.#database.timed;
    for (const name of namedTables(sql, db.dialect).read.map(nameOf)) {
      const query = this.#scripts.find((other) => other.id !== id && other.id.toLowerCase() === name);
      const advice = query
        ? `\nTo read query "${query.id}" as a table, give its script row-view.`
        : didYouMean(name, this.#viewIds.values());
      if (advice && !this.#viewIds.has(name) && !(await hidesTable(name, db))) return advice;
    }
    return '';
  }

  /** The views that a script reads, each after those that it depends on. Undefined if one fails to compile. */
  async #viewsReadBy({ sql, position }: Script, readers: readonly string[]): Promise<ViewUse[] | undefined> {
    const uses = new Map<View, ViewUse>();
    const tables = this.#viewIds.size > 0 ? namedTables(sql, this.#database.timed.dialect).read : [];
    for (const token of tables) {
      const id = this.#viewIds.get(nameOf(token));
      if (id === undefined) continue;
      if (readers.includes(id)) {
        const circle = [...readers.slice(readers.indexOf(id)), id].join(' → ');
        throw templateError(`A view cannot read itself: ${circle}. For recursion, write WITH RECURSIVE.`, position);
      }
      const view = await this.#view(id, readers);
      if (!view) return undefined;
      const own = { view, name: sql.slice(token.start, token.end) };
      for (const use of [...view.below, own]) if (!uses.has(use.view)) uses.set(use.view, use);
    }
    return [...uses.values()];
  }

  #expansion(script: Script, uses: readonly ViewUse[], sharesParameters: boolean): Expansion {
    const { dialect, traits } = this.#database.timed;
    if (uses.length > 0)
      for (const token of namedTables(script.sql, dialect).defined) refuseHiding(script, token, uses);
    return (own) => {
      // An enclosing row may supply the query's parameter, but never the view's, so the two need different names.
      const rename = (name: string): string =>
        own.includes(name) && !sharesParameters ? `rowloom_view_${name}` : name;
      const tables = uses.map(({ view, name }): CommonTable => ({ name, sql: view.script.sql, rename }));
      const names = uses.flatMap(({ view }) => view.query.parameters);
      return {
        ...withCommonTables(script.sql, tables, traits),
        viewParameters: new Map(names.map((name) => [rename(name), name])),
        views: uses.map(({ view }) => view.script.id),
      };
    };
  }
}

/** The views are added to the query's own WITH clause, so a CTE of the query could shadow a table that a view reads. */
function refuseHiding({ id, position }: Script, defined: Token, uses: readonly ViewUse[]): void {
  const name = nameOf(defined);
  const reader = uses.find(({ view }) => view.tables.includes(name))?.view.script.id;
  if (reader === undefined) return;
  const message = `The WITH clause of query "${id}" defines "${name}", which hides the table that view "${reader}" reads.`;
  throw templateError(`${message} Give it another name.`, position);
}
