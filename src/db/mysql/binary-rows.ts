// The rows of one execution, kept as the packets that they came in. mysql2 reads those that the kernel does not.
import type { SqlValue } from '../driver.js';
import type { PackableResult, PackableRows, Packer } from '../packed-rows.js';
import type { Reader } from '../values.js';
import { BINARY_ROW } from '../wire/codes.js';
import { columnTable, namesOf, type RowFormat, WireResult, WireRows } from '../wire/rows.js';
import { divertRows, type PacketReader } from './internals.js';
import { type ColumnInfo, codesFor, readerFor } from './types.js';

const HEADER = 4;
/**
 * The greatest length that a packet's header can hold. A longer row comes in several packets, which mysql2 joins in a
 * new buffer.
 */
const LONGEST_PACKET = 0xffffff;

class BinaryRows implements RowFormat {
  readonly framing = BINARY_ROW;
  readonly columns: readonly string[];
  readonly table: Uint8Array;
  readonly #readers: readonly (Reader | undefined)[];
  readonly #readPacket: PacketReader;
  /**
   * The row that was decoded last. mysql2 decodes only whole rows, and the kernel may ask for several values of one.
   */
  #last: { bytes: Buffer; offset: number; row: SqlValue[] } | undefined;

  constructor(fields: readonly ColumnInfo[], readPacket: PacketReader) {
    this.columns = namesOf(fields);
    this.table = columnTable(fields.map(codesFor));
    this.#readers = fields.map(readerFor);
    this.#readPacket = readPacket;
  }

  rowEnd(bytes: Buffer, offset: number): number {
    const length = bytes.readUIntLE(offset, 3);
    return length === LONGEST_PACKET ? bytes.length : offset + HEADER + length;
  }

  rowAt(bytes: Buffer, offset: number): SqlValue[] {
    const row = this.#readPacket(bytes, offset, this.rowEnd(bytes, offset));
    for (let at = 0; at < row.length; at++) {
      const read = this.#readers[at];
      if (read && row[at] !== null) row[at] = read(row[at] as never);
    }
    return row as SqlValue[];
  }

  valueAt(bytes: Buffer, offset: number, column: number): SqlValue {
    if (this.#last?.bytes !== bytes || this.#last.offset !== offset)
      this.#last = { bytes, offset, row: this.rowAt(bytes, offset) };
    return this.#last.row[column] as SqlValue;
  }
}

export class DivertedRows {
  readonly #result = new WireResult();
  readonly #readPacket: PacketReader;
  #format: BinaryRows | undefined;

  /**
   * `execution` is what mysql2's `execute` has just returned, for a query. A stream passes its packer to `take`
   * instead.
   */
  constructor(execution: object, packer?: Packer) {
    const result = this.#result;
    this.#readPacket = divertRows(execution, (bytes, start, end, fields) => {
      // A packet that mysql2 has put together from pieces starts its buffer, and lacks its length.
      if (start === 0) bytes.writeUIntLE(Math.min(end - HEADER, LONGEST_PACKET), 0, 3);
      result.waiting.add(bytes, start, end);
      if (packer && result.isBehind) result.keepUp(this.#formatOf(fields), packer);
    });
  }

  /** The whole result. Call it once the execution has ended. */
  result(fields: readonly ColumnInfo[], packer: Packer | undefined): PackableResult {
    const [result, format] = [this.#result, this.#formatOf(fields)];
    const statement = (): unknown => [result.values(format), fields];
    return { columns: format.columns, rows: result.read(format, packer), changes: 0, lastInsertId: null, statement };
  }

  // The rest is for a stream.

  /** The rows that have come since the last `take`. */
  get waiting(): WireRows {
    return this.#result.waiting;
  }

  drop(): void {
    this.#result.waiting = new WireRows();
  }

  take(fields: readonly ColumnInfo[], packer: Packer | undefined): PackableRows {
    const { waiting } = this;
    this.drop();
    return waiting.read(this.#formatOf(fields), packer);
  }

  #formatOf(fields: readonly ColumnInfo[]): BinaryRows {
    this.#format ??= new BinaryRows(fields, this.#readPacket);
    return this.#format;
  }
}
