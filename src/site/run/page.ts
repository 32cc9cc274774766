// A rendering finds the row of the whole page, and then the paged query's rows and all others from the outside in.
// Only then is the template run, over one row that has all of those attached.
import type { SqlValue } from '../../db/driver.js';
import type { PageQueries } from '../../db/pool/route.js';
import { toBytes } from '../../template/render/to-bytes.js';
import type { Values } from '../../template/row-shape.js';
import type { SiteDatabase } from '../database.js';
import { type Match, RESERVED } from '../files/routes.js';
import { hasRefusals } from '../plan/filter-values.js';
import type { Outline } from '../plan/form.js';
import { Level } from '../plan/levels.js';
import type { PagePlan } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { allGiven, NO_ROWS, PAGE_NUMBER, type Rendering, startRendering, type Visit } from '../plan/rendering.js';
import type { Answer } from './answers.js';
import { Binder } from './bindings.js';
import { RefusedFilterError } from './failures.js';
import { FileAnswers } from './file-answers.js';
import { LevelRows } from './level-rows.js';
import { PagedRows } from './paged-rows.js';
import { blameData, QueryRunner } from './query-runner.js';
import { statusPage } from './status-page.js';

/** One of the files that a build makes of a page. */
export interface BuiltFile extends Pick<Match, 'number' | 'download'> {
  body: Answer['body'];
}

/** Answers for one file of a site: with its markup, one of its downloads, or its data. */
export class Page {
  readonly plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #binder: Binder;
  readonly #levels: LevelRows;
  readonly #pages: PagedRows | undefined;
  readonly #files: FileAnswers;
  readonly #queries: PageQueries;

  constructor(plan: PagePlan, database: SiteDatabase, onQuery?: QueryRunner['onQuery']) {
    this.plan = plan;
    this.#runner = new QueryRunner(database, onQuery);
    this.#binder = new Binder(plan, this.#runner);
    this.#levels = new LevelRows(plan, this.#runner, this.#binder);
    this.#pages = plan.paged && new PagedRows(plan, plan.paged, this.#runner);
    this.#files = new FileAnswers(plan, this.#runner, this.#binder, this.#levels);
    const sqls = plan.top.all().flatMap(({ query }) => query?.sql ?? []);
    // A paged query may also be counted, or tried in several orders.
    const isSingle = !plan.paged && sqls.length === 1;
    this.#queries = { sqls: [...new Set(sqls)], isSingle };
  }

  /** The same page, with its queries on another connection. */
  on(database: SiteDatabase): Page {
    return new Page(this.plan, database, this.#runner.onQuery);
  }

  /** Undefined if there is no such page or file. */
  async answer(visit: Visit): Promise<Answer | undefined> {
    const { download } = visit.match;
    const { dataFile, downloads } = this.plan;
    const rendering = startRendering(visit);
    // This throws unless the visitor has passed the guards, which must hold even if the query reads none of their
    // columns.
    if (dataFile) this.#binder.granted(rendering);
    if (download !== undefined && !downloads.has(download)) return undefined;
    if (rendering.number > 1 && !this.#pages) return undefined;
    if (!this.#isReady(rendering)) await this.#prepare(rendering);
    if (dataFile) return this.#files.data(dataFile, rendering);
    const body = await this.#render(rendering);
    // The refused value was replaced by its default, and for that there is no page in which to show the message.
    if (!body && hasRefusals(rendering.filter)) throw new RefusedFilterError(rendering.filter, statusPage(400));
    if (download === undefined) return body && { type: undefined, headers: {}, body };
    // A download is allowed only if this visitor's page links to it, so a row-if that hides the link guards the rows.
    return rendering.downloads?.has(download) ? this.#files.download(download, rendering) : undefined;
  }

  /** Every page in turn, and then the downloads that the first links to. */
  async *buildAll(visit: Visit): AsyncGenerator<BuiltFile> {
    const first = startRendering(visit);
    if (!this.#isReady(first)) await this.#prepare(first);
    if (this.plan.dataFile) {
      const answer = await this.#files.data(this.plan.dataFile, first);
      if (answer) yield { number: 1, download: undefined, body: answer.body };
      return;
    }
    let number = 1;
    for await (const body of this.#renderAll(first)) yield { number: number++, download: undefined, body };
    for (const download of first.downloads ?? []) {
      yield { number: 1, download, body: (await this.#files.download(download, first)).body };
    }
  }

  /** The rows of the query `paths`. */
  async *paths(query: Query, visit: Visit): AsyncGenerator<SqlValue[]> {
    const rendering = startRendering(visit);
    if (query.parameters.length > 0) await this.#prepare(rendering);
    const level = new Level(this.plan.top, query);
    const levelQuery = { level, sql: query.sql, bindings: this.#binder.forLevel(level, rendering) };
    for await (const rows of this.#runner.batches(levelQuery, rendering)) yield* rows;
  }

  /** The top level's row, with all that the template reads, or with only what `outline` does. Undefined for no page. */
  async rowFor(rendering: Rendering, outline?: Outline): Promise<Values | undefined> {
    if (rendering.number > 1 && !this.#pages) return undefined;
    if (!this.#isReady(rendering)) await this.#prepare(rendering);
    rendering.only = outline?.attachments;
    const needsPageOfRows = !outline || outline.isPaged || rendering.number > 1;
    const row = await this.#fetch(rendering, needsPageOfRows);
    return row && this.#levels.complete(this.plan.top, row, rendering);
  }

  /** The value of a parameter of the path, a guard's column, or a `site_` name. */
  given(name: string, rendering: Rendering): SqlValue {
    return this.#binder.given(name, rendering);
  }

  #isReady(rendering: Rendering): boolean {
    return (!this.plan.filter || rendering.filter !== undefined) && this.#binder.knowsTypes(rendering);
  }

  /** Learns the types of the request's parameters, and settles the values of the filter. */
  async #prepare(rendering: Rendering): Promise<void> {
    if (!this.#binder.knowsTypes(rendering)) await this.#binder.learnTypes(rendering);
    if (!this.plan.filter || rendering.filter) return;
    rendering.filter = new Map();
    rendering.known ??= new Map();
    const settling = this.plan.filter.settle({
      values: rendering.filter,
      given: (name) => allGiven(rendering, name),
      rowFor: async ({ attachments, skipped }) => {
        const partial: Rendering = { ...rendering, rows: [], only: attachments, skipped };
        const row = await this.#fetch(partial, false);
        return row && this.#levels.complete(this.plan.top, row, partial);
      },
    });
    await settling.catch((error: unknown) => {
      throw blameData(error, this.plan.top.all(), rendering);
    });
  }

  async #render(rendering: Rendering): Promise<Buffer | undefined> {
    const row = await this.#fetch(rendering, true);
    return row && this.#write(row, rendering);
  }

  /** The top level's row, with all the rows inside it. Nothing else runs until it is known that there is such a page. */
  #fetch(rendering: Rendering, needsPageOfRows: boolean): Promise<unknown[] | undefined> {
    return this.#runner.together(this.#queries, rendering, async () => {
      if (!(await this.#levels.findRoots(rendering))) return undefined;
      const paging = this.#pages && needsPageOfRows ? this.#findPage(this.#pages, rendering) : undefined;
      // Page 1 exists even with no rows, so the other queries need not wait for the paged one.
      if (paging && rendering.together && rendering.number === 1) {
        return (await Promise.all([this.#nest(rendering, paging), paging]))[0];
      }
      return !paging || (await paging) ? this.#nest(rendering) : undefined;
    });
  }

  /** Fetches the rendering's page of rows, and says whether there is one. */
  async #findPage(pages: PagedRows, rendering: Rendering): Promise<boolean> {
    const bindings = await this.#levels.bindingsFor(pages.paged.level, rendering);
    rendering.page = bindings ? await pages.one(bindings, rendering) : NO_ROWS;
    return rendering.page.rows.length > 0 || rendering.number === 1;
  }

  #nest(rendering: Rendering, paging?: Promise<unknown>): Promise<unknown[]> {
    const site = RESERVED.map((name) => this.#binder.given(name, rendering));
    const row = [...site, rendering.number, ...this.#binder.granted(rendering), rendering];
    return this.#levels.nest(row, rendering, paging);
  }

  async *#renderAll(first: Rendering): AsyncGenerator<Buffer> {
    const pages = this.#pages;
    if (!pages || this.#dependsOnNumber(pages.paged.level)) return yield* this.#renderEach(first);
    if (!(await this.#levels.findRoots(first))) return;
    const bindings = await this.#levels.bindingsFor(pages.paged.level, first);
    let rendering = first;
    for await (const page of bindings ? pages.all(bindings, first) : [NO_ROWS]) {
      rendering.page = page;
      const current = rendering;
      yield await this.#write(await this.#runner.together(this.#queries, current, () => this.#nest(current)), current);
      rendering = { ...rendering, number: rendering.number + 1, known: undefined, downloads: undefined };
    }
  }

  /** Renders each numbered page with its queries run anew, as a server would. */
  async *#renderEach(first: Rendering): AsyncGenerator<Buffer> {
    for (
      let rendering = first;
      ;
      rendering = { ...startRendering(first.visit, rendering.number + 1), filter: first.filter }
    ) {
      const body = await this.#render(rendering);
      if (body) yield body;
      if (!rendering.page.hasNext) return;
    }
  }

  #dependsOnNumber(paged: Level): boolean {
    const levels = [...this.plan.roots, ...paged.sources(), paged];
    return levels.some((level) => level.arguments.some(({ name }) => name === PAGE_NUMBER));
  }

  async #write(row: unknown[], rendering: Rendering): Promise<Buffer> {
    const { top, parts, type, filter } = this.plan;
    try {
      const whole = await this.#levels.complete(top, row, rendering);
      if (!filter || !hasRefusals(rendering.filter)) return toBytes(parts, [whole], type);
      throw new RefusedFilterError(rendering.filter, filter.withMessages(whole, rendering.filter));
    } catch (error) {
      throw blameData(error, top.all(), rendering);
    }
  }
}
