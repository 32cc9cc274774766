// Chooses between packed and ordinary rows for a download. Both give the same bytes. On a database server packing is
// always faster.
//
// SQLite packs rows in SQL, which is slower for a short result, and for blobs and reals with many digits: SQLite prints
// those slowly, and JavaScript has to print them again. So each query uses whichever would have been faster on its last
// run.
import type { Connection } from '../../db/connection.js';
import type { SqlParameters, SqlValue } from '../../db/driver.js';
import { DECIMALS } from '../../db/packed-codes.js';
import { type PackableCursor, type PackableRows, PackedRows, type Packer } from '../../db/packed-rows.js';
import { BATCH_ROWS } from '../../db/read-ahead.js';

/** Packing this many rows saves about what it costs to prepare. */
const FEWEST_ROWS = 4000;
/** One blob or long real costs about what packing saves on this many rows. */
const ROWS_PER_COSTLY_VALUE = 5;
const SAMPLE = 20;
/** A query whose first rows came this quickly may be restarted unpacked. A slower one would repeat too much work. */
const RESTART_MS = 100;
const MOST_QUERIES = 1000;

const isCostly = (value: SqlValue): boolean =>
  value instanceof Uint8Array || (typeof value === 'number' && Number(value.toFixed(DECIMALS)) !== value);

function hasCostlyValues(batch: PackableRows): boolean {
  const sample = batch instanceof PackedRows ? batch.slice(0, SAMPLE).unpack() : batch.slice(0, SAMPLE);
  return sample.flat().filter(isCostly).length * ROWS_PER_COSTLY_VALUE > sample.length;
}

export class PackingChoice {
  /** The queries whose last run was not worth packing. */
  readonly #ordinary = new Set<string>();

  async cursor(
    db: Connection,
    sql: string,
    parameters: SqlParameters | undefined,
    packer: Packer,
  ): Promise<PackableCursor> {
    if (!db.traits.isEmbedded) return db.packedCursor(sql, parameters, packer);
    const startedAt = performance.now();
    const cursor = await (this.#ordinary.has(sql)
      ? db.cursor(sql, parameters)
      : db.packedCursor(sql, parameters, packer));
    let first: PackableRows | undefined = await cursor.read().catch(async (error: unknown) => {
      await cursor.close();
      throw error;
    });
    const isTooCostly = first.length >= BATCH_ROWS && hasCostlyValues(first);
    if (isTooCostly) this.#note(sql, false);
    // Restarting is safe, because a query is packed only if running it twice has no side effects.
    if (isTooCostly && first instanceof PackedRows && performance.now() - startedAt < RESTART_MS) {
      await cursor.close();
      return db.cursor(sql, parameters);
    }
    let count = 0;
    const read = async (): Promise<PackableRows> => {
      const rows = first ?? (await cursor.read());
      first = undefined;
      count += rows.length;
      if (rows.length === 0) this.#note(sql, !isTooCostly && count >= FEWEST_ROWS);
      return rows;
    };
    return { ...cursor, read };
  }

  #note(sql: string, isWorthPacking: boolean): void {
    if (this.#ordinary.size >= MOST_QUERIES) this.#ordinary.clear();
    if (isWorthPacking) this.#ordinary.delete(sql);
    else this.#ordinary.add(sql);
  }
}
