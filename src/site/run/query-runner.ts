import { RowloomError } from '../../base/errors.js';
import type { Cursor, SqlValue } from '../../db/driver.js';
import { isOutage } from '../../db/failures.js';
import type { PackableResult, PackableRows, Packer } from '../../db/packed-rows.js';
import type { PageQueries } from '../../db/pool/route.js';
import type { Rows as ShownRows } from '../../template/row-shape.js';
import type { SiteDatabase } from '../database.js';
import { isReserved } from '../files/routes.js';
import type { Level } from '../plan/levels.js';
import { type Query, queryError } from '../plan/queries.js';
import { PAGE_NUMBER, type Rendering, type Rows } from '../plan/rendering.js';
import { BadValueError, StalePageError } from './failures.js';

/** A level's query, in one of the forms that paging and sorting give it, with its values. */
export interface LevelQuery {
  level: Level;
  sql: string;
  bindings: Bindings;
  /** Whether no other query waits for its rows. */
  isLast?: boolean;
}

type CursorOf<Batch> = Omit<Cursor, 'read'> & { read(): Promise<Batch> };

export type Bindings = Record<string, SqlValue>;

/** The parameters of the request that a level depends on, itself or through the rows around it. */
export const inputsOf = (level: Level): string[] =>
  level.arguments.flatMap(({ name, from }) => {
    if (from) return inputsOf(from.level);
    return isReserved(name) || name === PAGE_NUMBER || level.isGranted(name) ? [] : name;
  });

/**
 * The error to throw when markup could not show the rows of `levels`, as with text that is no JSON in a row-each, or too
 * many rows in a chart. If the query string chose those rows, it is at fault.
 */
export function blameData(error: unknown, levels: readonly Level[], { search }: Rendering): unknown {
  if (!(error instanceof RowloomError)) return error;
  // A limit that a query ran into has the database's error as its cause, and is not a matter of showing the rows.
  const isUnfit = error.code === 'VALUE' || (error.code === 'LIMIT' && error.cause === undefined);
  return isUnfit && levels.flatMap(inputsOf).some((name) => search?.has(name))
    ? new BadValueError(error, false)
    : error;
}

function hasOtherColumns(query: Query, columns: readonly string[]): boolean {
  if (!query.isStarred) return false;
  // SQLite numbers the second of two like-named columns of a subquery, and PostgreSQL names a parameter by its cast.
  const isSame = (name: string, at: number): boolean =>
    name === columns[at] || name === '?column?' || query.columns.indexOf(name) < at;
  return columns.length !== query.columns.length || !query.columns.every(isSame);
}

function checkColumns(query: Query, columns: readonly string[]): void {
  if (hasOtherColumns(query, columns)) throw new StalePageError(query);
}

/** Runs a page's statements, and says whose fault a failure is. */
export class QueryRunner {
  readonly database: SiteDatabase;
  /** Called just before a statement runs. */
  readonly onQuery: ((query: Query) => void) | undefined;

  constructor(database: SiteDatabase, onQuery?: (query: Query) => void) {
    this.database = database;
    this.onQuery = onQuery;
  }

  /** Runs `work`. On a database server, the queries that it asks for at once then travel together. */
  together<T>(page: PageQueries, rendering: Rendering, work: () => Promise<T>): Promise<T> {
    const runsAlone = page.sqls.length === 0 || this.database.queriesBlock;
    const reading = runsAlone ? undefined : this.database.timed.reading(page, rendering.visit.signal);
    if (!reading) return work();
    rendering.together = { reading };
    const done = (value: T): T => {
      // This is cleared only on success. After a failure the ended reading stays, so that it refuses the queries of any
      // branch that is still running.
      rendering.together = undefined;
      return value;
    };
    return work()
      .then(done)
      .finally(() => reading.end());
  }

  rows(levelQuery: LevelQuery, rendering: Rendering): Promise<Rows> {
    return this.shownRows(levelQuery, rendering, undefined) as Promise<Rows>;
  }

  /** The rows as the template gets them: packed, where there is a packer. */
  async shownRows(levelQuery: LevelQuery, rendering: Rendering, packer: Packer | undefined): Promise<ShownRows> {
    // A form's fields keep their columns' own types, which packed rows do not.
    const { columns, rows } = await this.#result(levelQuery, rendering, rendering.only ? undefined : packer);
    checkColumns(levelQuery.level.query as Query, columns);
    return rows;
  }

  /** For SQL that has one number as its result. */
  async count(levelQuery: LevelQuery, rendering: Rendering): Promise<number> {
    return Number(((await this.#result(levelQuery, rendering)).rows as Rows)[0]?.[0]);
  }

  /** The rows in batches, none of them empty, for a result of any size. It is not timed. */
  batches(levelQuery: LevelQuery, rendering: Rendering): AsyncGenerator<SqlValue[][]> {
    return this.#read(levelQuery.level, rendering, () =>
      this.database.download(levelQuery.sql, levelQuery.bindings, rendering.visit.signal),
    );
  }

  /** As `batches`, for a reader that can take packed rows. */
  packedBatches(
    { level, sql, bindings }: LevelQuery,
    rendering: Rendering,
    packer: Packer,
  ): AsyncGenerator<PackableRows> {
    return this.#read<PackableRows>(level, rendering, () =>
      this.database.packedDownload(sql, bindings, packer, rendering.visit.signal),
    );
  }

  /** As `batches`, for the pages of a build, which can take packed rows. */
  shownBatches(levelQuery: LevelQuery, rendering: Rendering, packer: Packer | undefined): AsyncGenerator<ShownRows> {
    const { level, sql, bindings } = levelQuery;
    if (!packer) return this.batches(levelQuery, rendering);
    return this.#read<ShownRows>(level, rendering, () => this.database.untimed.packedCursor(sql, bindings, packer));
  }

  async *#read<Batch extends { length: number }>(
    level: Level,
    rendering: Rendering,
    open: () => Promise<CursorOf<Batch>>,
  ): AsyncGenerator<Batch> {
    const query = level.query as Query;
    const { onQuery } = this;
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
      throw await this.#blame(level, error, rendering);
    } finally {
      await cursor?.close();
    }
  }

  /** The error to throw. If the query still compiles and takes values from the request, those values are at fault. */
  async #blame(level: Level, cause: unknown, { visit, search }: Rendering): Promise<unknown> {
    const query = level.query as Query;
    if (cause instanceof StalePageError) return cause;
    const error = queryError(query, cause) as RowloomError;
    const inputs = inputsOf(level);
    const isWorthAsking = inputs.length > 0 || query.isStarred;
    if (isOutage(error) || !isWorthAsking || !['SQL', 'PARAMETER'].includes(error.code)) return error;
    const described = await this.database.timed
      .until(visit.signal)
      .describe(query.sql)
      .catch(() => undefined);
    // The SQL that sorts a query names or numbers its columns, so it fails when a `*` has lost one.
    if (described && hasOtherColumns(query, described.columns)) return new StalePageError(query);
    if (!described || inputs.length === 0) return error;
    const inPath = inputs.filter((name) => visit.match.values.has(name));
    const inSearch = inputs.filter((name) => !visit.match.values.has(name) && search?.has(name));
    return new BadValueError(error, inPath.length > 0 && inSearch.length === 0);
  }

  async #result(levelQuery: LevelQuery, rendering: Rendering, packer?: Packer): Promise<PackableResult> {
    const { level, sql, bindings, isLast = false } = levelQuery;
    const { together } = rendering;
    try {
      this.onQuery?.(level.query as Query);
      if (together) return await together.reading.read(sql, bindings, { packer, isLast });
      const db = this.database.timed.until(rendering.visit.signal);
      return await (packer ? db.packedResultAsync(sql, bindings, packer) : db.resultAsync(sql, bindings));
    } catch (error) {
      if (!together) throw await this.#blame(level, error, rendering);
      // The queries that were batched after the failed one get the same error, so only the first failure is blamed.
      together.reading.end(error);
      together.failure ??= this.#blame(level, error, rendering);
      throw await together.failure;
    }
  }
}
