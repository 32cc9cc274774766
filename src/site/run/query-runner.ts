import type { RowloomError } from '../../base/errors.js';
import type { Cursor, SqlValue } from '../../db/driver.js';
import { isOutage } from '../../db/failures.js';
import type { Packer } from '../../db/packed-rows.js';
import type { Rows as ShownRows } from '../../template/row-shape.js';
import type { SiteDatabase } from '../database.js';
import { isReserved } from '../files/routes.js';
import type { Level } from '../plan/levels.js';
import { type Query, queryError } from '../plan/queries.js';
import { PAGE_NUMBER, type Rendering, type Rows } from '../plan/rendering.js';
import type { Bindings } from './bindings.js';
import { BadValueError, StalePageError } from './failures.js';

/** A level's query, in one of the forms that paging and sorting give it, with its values. */
export interface Request {
  level: Level;
  sql: string;
  bindings: Bindings;
}

type CursorOf<Batch> = Omit<Cursor, 'read'> & { read(): Promise<Batch> };

/** The parameters of the request that a level depends on, itself or through the rows around it. */
export const inputsOf = (level: Level): string[] =>
  level.arguments.flatMap(({ name, from }) => {
    if (from) return inputsOf(from.level);
    return isReserved(name) || name === PAGE_NUMBER ? [] : name;
  });

export function checkColumns(query: Query, columns: readonly string[]): void {
  if (!query.isStarred) return;
  // SQLite numbers the second of two like-named columns of a subquery, and PostgreSQL names a parameter by its cast.
  const isSame = (name: string, at: number): boolean =>
    name === columns[at] || name === '?column?' || query.columns.indexOf(name) < at;
  if (columns.length !== query.columns.length || !query.columns.every(isSame)) throw new StalePageError(query);
}

/** Runs a page's statements, and says whose fault a failure is. */
export class QueryRunner {
  readonly database: SiteDatabase;

  constructor(database: SiteDatabase) {
    this.database = database;
  }

  async rows(request: Request, rendering: Rendering): Promise<Rows> {
    const { columns, rows } = await this.#result(request, rendering);
    checkColumns(request.level.query as Query, columns);
    return rows;
  }

  /** For SQL that has one number as its result. */
  async count(request: Request, rendering: Rendering): Promise<number> {
    return Number((await this.#result(request, rendering)).rows[0]?.[0]);
  }

  /** The rows in batches, none of them empty, for a result of any size. It is not timed. */
  batches(request: Request, rendering: Rendering): AsyncGenerator<SqlValue[][]> {
    return this.#read(request.level, rendering, () => this.database.download(request.sql, request.bindings));
  }

  /** As `batches`, for the pages of a build, which can take packed rows. */
  shownBatches(request: Request, rendering: Rendering, packer: Packer | undefined): AsyncGenerator<ShownRows> {
    const { level, sql, bindings } = request;
    if (!packer) return this.batches(request, rendering);
    return this.#read<ShownRows>(level, rendering, () => this.database.untimed.packedCursor(sql, bindings, packer));
  }

  async *#read<Batch extends { length: number }>(
    level: Level,
    rendering: Rendering,
    open: () => Promise<CursorOf<Batch>>,
  ): AsyncGenerator<Batch> {
    const query = level.query as Query;
    const { onQuery } = rendering.visit;
    let cursor: CursorOf<Batch> | undefined;
    try {
      onQuery?.(query);
      cursor = await open();
      checkColumns(query, cursor.columns);
      for (let rows = await cursor.read(); rows.length > 0; rows = await cursor.read()) {
        yield rows;
        onQuery?.(query);
      }
    } catch (error) {
      throw await this.blame(level, error, rendering);
    } finally {
      await cursor?.close();
    }
  }

  /** The error to throw for a failure. A query that still compiles, and takes values from the request, failed on those. */
  async blame(level: Level, cause: unknown, { visit, search }: Rendering): Promise<unknown> {
    const query = level.query as Query;
    if (cause instanceof StalePageError) return cause;
    const error = queryError(query, cause) as RowloomError;
    const inputs = inputsOf(level);
    if (isOutage(error) || inputs.length === 0 || !['SQL', 'PARAMETER'].includes(error.code)) return error;
    try {
      await this.database.timed.describe(query.sql);
    } catch {
      return error;
    }
    const inPath = inputs.filter((name) => visit.values.has(name));
    const inSearch = inputs.filter((name) => !visit.values.has(name) && search?.has(name));
    return new BadValueError(error, inPath.length > 0 && inSearch.length === 0);
  }

  async #result(
    { level, sql, bindings }: Request,
    rendering: Rendering,
  ): Promise<{ columns: readonly string[]; rows: Rows }> {
    try {
      rendering.visit.onQuery?.(level.query as Query);
      return await this.database.timed.resultAsync(sql, bindings);
    } catch (error) {
      throw await this.blame(level, error, rendering);
    }
  }
}
