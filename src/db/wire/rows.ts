// A server's rows, kept as the bytes that it sent. They become packed rows without a string being made for a value, or
// else ordinary rows. The bytes are kept until that is decided, so the query never runs twice.
import { isUtf8 } from 'node:buffer';
import { BoundedCache } from '../../base/cache.js';
import type { SqlValue } from '../driver.js';
import { type PackableRows, PackedRows, type Packer, type WireFormat, type WireRun } from '../packed-rows.js';
import { COLUMN, MOST_COLUMNS, OTHER, SPELLING } from './codes.js';

/** Below this, ordinary rows are quicker. */
const FEWEST_PACKED = 4;
/** Long values that JavaScript must read anyway, such as pictures, only lose by being packed. */
const LONGEST_DECODED_ROW = 8192;

/** While rows are still coming, they are packed in batches of about this size. */
const EARLY_BYTES = 16 * 1024;

/** The columns of a result, and how its rows are read. */
export interface RowFormat extends WireFormat {
  columns: readonly string[];
  /** All the values of the row that starts at `offset`. */
  rowAt(bytes: Buffer, offset: number): SqlValue[];
}

const knownNames = new BoundedCache<string, readonly string[]>(256);

/** The same array for the same names, by which a template finds its plan quickly. No name holds a NUL. */
export function namesOf(columns: readonly { name: string }[]): readonly string[] {
  let key = '';
  for (const { name } of columns) key += `${name}\0`;
  return (
    knownNames.get(key) ??
    knownNames.set(
      key,
      columns.map(({ name }) => name),
    )
  );
}

/** What the kernel is told of one column. */
export type ColumnCodes = readonly [spelling: number, width?: number, detail?: number];

export function columnTable(columns: readonly ColumnCodes[]): Uint8Array {
  const table = new Uint8Array(columns.length * COLUMN);
  for (const [at, codes] of columns.entries()) table.set(codes as readonly number[], at * COLUMN);
  return table;
}

/** The packed bytes of some rows, where that is sure to be right and likely to be quicker than ordinary rows. */
function packed(rows: WireRows, format: RowFormat, packer: Packer): PackedRows | undefined {
  const fields = format.columns.length <= MOST_COLUMNS ? packer.fieldsFor(format.columns) : undefined;
  if (!fields) return undefined;
  let decoded = 0;
  for (const { column } of fields) if (format.table[column * COLUMN + SPELLING] === OTHER) decoded++;
  if (decoded === fields.length) return undefined;
  if (decoded > 0 && rows.byteLength > rows.length * LONGEST_DECODED_ROW) return undefined;
  const bytes = packer.repack(rows.runs, format, fields);
  if (!bytes || !isUtf8(bytes)) return undefined;
  return new PackedRows(packer.take ? bytes : Buffer.from(bytes), rows.length, fields, 1);
}

export class WireRows {
  length = 0;
  byteLength = 0;
  readonly runs: WireRun[] = [];
  #last: WireRun | undefined;

  /** Adds one whole row, with its frame. */
  add(bytes: Buffer, start: number, end: number): void {
    this.length++;
    this.byteLength += end - start;
    if (this.#last?.bytes === bytes && this.#last.end === start) this.#last.end = end;
    else {
      this.#last = { bytes, start, end };
      this.runs.push(this.#last);
    }
  }

  /** Packed if the reader has a packer, and they can be. */
  read(format: RowFormat, packer: Packer | undefined): PackableRows {
    return (packer && this.length >= FEWEST_PACKED ? packed(this, format, packer) : undefined) ?? this.values(format);
  }

  values(format: RowFormat): SqlValue[][] {
    const rows: SqlValue[][] = [];
    for (const { bytes, start, end } of this.runs) {
      for (let at = start; at < end; at = format.rowEnd(bytes, at)) rows.push(format.rowAt(bytes, at));
    }
    return rows;
  }
}

/** One result. A long one is worked on while it comes, in the time that would be spent waiting for the server. */
export class WireResult {
  /** The rows that have come since the last `keepUp`. */
  waiting = new WireRows();
  /** The rows before those, unless the reader has taken them. */
  readonly #batches: WireRows[] = [];
  /** `#batches`, packed. Undefined once a batch could not be packed. */
  #packed: PackedRows[] | undefined = [];
  #failure: { error: unknown } | undefined;

  get isBehind(): boolean {
    return this.waiting.byteLength >= EARLY_BYTES;
  }

  /**
   * Packs the waiting rows, or hands them to the reader. Its caller is a socket's listener, so an error is kept for
   * `read` to throw.
   */
  keepUp(format: RowFormat, packer: Packer): void {
    const batch = this.waiting;
    this.waiting = new WireRows();
    if (this.#failure) return;
    try {
      if (packer.take) packer.take(format.columns, batch.read(format, packer));
      else this.#keep(batch, format, packer);
    } catch (error) {
      this.#failure = { error };
    }
  }

  /** Call it once, when all the rows have come. */
  read(format: RowFormat, packer: Packer | undefined): PackableRows {
    if (packer && (packer.take || this.#batches.length > 0) && this.waiting.length > 0) this.keepUp(format, packer);
    if (this.#failure) throw this.#failure.error;
    if (this.#batches.length === 0) return this.waiting.read(format, packer);
    return this.#packed ? PackedRows.joined(this.#packed.splice(0)) : this.values(format);
  }

  values(format: RowFormat): SqlValue[][] {
    return [...this.#batches, this.waiting].flatMap((batch) => batch.values(format));
  }

  #keep(batch: WireRows, format: RowFormat, packer: Packer): void {
    this.#batches.push(batch);
    const rows = this.#packed && packed(batch, format, packer);
    if (rows && rows.fields === (this.#packed?.[0] ?? rows).fields) this.#packed?.push(rows);
    else this.#packed = undefined;
  }
}
