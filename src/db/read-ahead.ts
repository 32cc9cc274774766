import type { RowloomError } from '../base/errors.js';
import { type Limits, limitError } from '../base/limits.js';
import type { Cursor, SqlValue } from './driver.js';
import { type PackableRows, PackedRows } from './packed-rows.js';
import { rowSize } from './values.js';

/** A cursor's batch ends at whichever of these it reaches first. */
export const BATCH_ROWS = 1000;
export const BATCH_BYTES = 1024 * 1024;

const sizeOf = (rows: PackableRows): number =>
  rows instanceof PackedRows ? rows.bytes.length : rows.reduce((sum, row) => sum + rowSize(row), 0);

/** The rows that a cursor read ahead because another statement needed its connection. */
export class ReadAhead<Rows extends PackableRows = SqlValue[][]> {
  readonly #limits: Limits;
  readonly #batches: { rows: Rows; bytes: number }[] = [];
  #bytes = 0;
  #failure: unknown;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get full(): boolean {
    return this.#bytes > this.#limits.maxBytes;
  }

  add(rows: Rows): void {
    if (rows.length === 0) return;
    const bytes = sizeOf(rows);
    this.#batches.push({ rows, bytes });
    this.#bytes += bytes;
  }

  /** Keeps `error` for the reader, who meets it after the rows so far. */
  fail(error: unknown): void {
    this.#failure ??= error;
  }

  take(): Rows | undefined {
    const batch = this.#batches.shift();
    if (!batch && this.#failure) throw this.#failure;
    this.#bytes -= batch?.bytes ?? 0;
    return batch?.rows;
  }

  clear(): void {
    this.#batches.length = 0;
    this.#bytes = 0;
    this.#failure = undefined;
  }

  overflowError(): RowloomError {
    const what =
      'A stream is still reading on this connection. Finish it first, or use a second connection, because its remaining rows are too large to set aside';
    return limitError('maxBytes', this.#limits, what);
  }
}

/** A cursor over rows that are already in memory. */
export function cursorOver(columns: readonly string[], rows: SqlValue[][]): Cursor {
  return { columns, read: async () => rows.splice(0), close: async () => void rows.splice(0) };
}
