import { RowloomError } from '../../base/errors.js';
import { firstRowsSQL } from '../../db/select/limits.js';
import { prepareOrders } from '../../db/select/orders.js';
import type { SheetRows } from '../../formats/xlsx/write.js';
import { toText } from '../../template/values.js';
import { ROW_PACKER, ROW_TYPES, type RowFormat, writeRowFile } from '../files/row-files.js';
import type { Level } from '../plan/levels.js';
import type { DataFile, Download, PagePlan } from '../plan/plan.js';
import { type Query, queryError } from '../plan/queries.js';
import type { Rendering } from '../plan/rendering.js';
import { chosenOrder } from '../plan/sorting.js';
import { type Answer, attachmentHeader, started } from './answers.js';
import type { Binder } from './bindings.js';
import { BadValueError } from './failures.js';
import type { LevelRows } from './level-rows.js';
import type { LevelQuery, QueryRunner } from './query-runner.js';

/** Answers with a query's rows and no markup: a page's downloads, and data files. */
export class FileAnswers {
  readonly #plan: PagePlan;
  readonly #runner: QueryRunner;
  readonly #binder: Binder;
  readonly #levels: LevelRows;

  constructor(plan: PagePlan, runner: QueryRunner, binder: Binder, levels: LevelRows) {
    this.#plan = plan;
    this.#runner = runner;
    this.#binder = binder;
    this.#levels = levels;
  }

  async download(name: string, rendering: Rendering): Promise<Answer> {
    const { level, format, leader } = this.#plan.downloads.get(name) as Download;
    const sql = await this.#sorted(level.query as Query, leader, rendering);
    const body = await this.#rowFile(level, sql, format, rendering);
    return { type: ROW_TYPES[format], headers: { 'content-disposition': attachmentHeader(name) }, body };
  }

  /** Undefined if there is no such file. */
  async data({ level, format, contentType }: DataFile, rendering: Rendering): Promise<Answer | undefined> {
    if (format === 'bytes') {
      const sql = firstRowsSQL((level.query as Query).sql, this.#runner.database.timed.dialect);
      const rows = await this.#runner.rows(
        { level, sql, bindings: this.#binder.forLevel(level, rendering) },
        rendering,
      );
      const value = rows[0]?.[0] ?? null;
      if (value === null) return undefined;
      return { type: contentType, headers: {}, body: Buffer.from(value instanceof Uint8Array ? value : toText(value)) };
    }
    let hasRows = false;
    const body = await this.#rowFile(level, (level.query as Query).sql, format, rendering, () => (hasRows = true));
    // No rows make an empty file, unless the path has a parameter: then the file does not exist.
    return hasRows || this.#plan.route.parameters.length === 0 ? { type: contentType, headers: {}, body } : undefined;
  }

  /** The query's SQL in the order that the visitor chose for it, or for `leader`. */
  async #sorted(query: Query, leader: Query | undefined, rendering: Rendering): Promise<string> {
    const sorting = this.#plan.sortings.get(leader ?? query);
    const order = chosenOrder(sorting, rendering);
    if (!order || !leader) return order?.sql ?? query.sql;
    const column = query.columns.indexOf(leader.columns[order.column] as string);
    if (column < 0) return query.sql;
    // The order is prepared now, and not when the page compiles, since few of these orders are ever requested.
    const ordersBy = await prepareOrders(query, this.#runner.database.timed.until(rendering.visit.signal));
    const orders = await ordersBy(column);
    if (orders instanceof RowloomError) return query.sql;
    const isDescending = [...(sorting?.columns.values() ?? [])].some(({ descending }) => descending === order);
    return (isDescending ? orders.descending : orders.ascending).sql;
  }

  #rowFile(
    level: Level,
    sql: string,
    format: RowFormat,
    rendering: Rendering,
    onRows?: () => unknown,
  ): Promise<Answer['body']> {
    const start = async (): Promise<Answer['body']> => {
      const query = level.query as Query;
      const bindings = await this.#levels.bindingsFor(level, rendering);
      async function* rows<Batch>(read: (levelQuery: LevelQuery) => AsyncIterable<Batch>): AsyncGenerator<Batch> {
        for await (const batch of bindings ? read({ level, sql, bindings }) : []) {
          onRows?.();
          yield batch;
        }
      }
      if (format === 'xlsx') {
        return started(this.#workbook(query, rendering, () => rows((one) => this.#runner.batches(one, rendering))));
      }
      const batches = rows((one) => this.#runner.packedBatches(one, rendering, ROW_PACKER));
      return started(writeRowFile(format, query.columns, batches));
    };
    // A build reads at full speed, so only a visitor needs a slot. No connection may be held while waiting for one.
    return rendering.visit.visitor.isLive
      ? this.#runner.database.inDownloadSlot(start, rendering.visit.signal)
      : start();
  }

  async *#workbook(query: Query, { visit }: Rendering, batches: SheetRows['batches']): AsyncGenerator<Buffer> {
    const { SheetLimitError, writeWorkbook } = await import('../../formats/xlsx/write.js');
    const db = this.#runner.database.timed.until(visit.signal);
    const { types } = await db.describeWithTypes(query.sql).catch((error: unknown) => {
      throw queryError(query, error);
    });
    // The query of a data file is named after the file, unless it has an id.
    const name = query.id.replace(/\.xlsx$/i, '');
    try {
      yield* writeWorkbook({ name, columns: query.columns, types: types(), batches });
    } catch (error) {
      if (!(error instanceof SheetLimitError)) throw error;
      // Unlike a time limit, this will not pass on a retry. It is the request's fault, for choosing too many rows.
      throw new BadValueError(queryError(query, error) as RowloomError, false);
    }
  }
}
