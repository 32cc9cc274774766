// Packs a server's rows with the kernel, a piece at a time, and packs the values that the kernel hands back.
import { SEPARATOR } from '../../../db/packed-codes.js';
import { type PackedField, packedText, type WireFormat, type WireRun } from '../../../db/packed-rows.js';
import { COLUMN } from '../../../db/wire/codes.js';
import * as codes from './codes.js';
import type { Kernel, ValuePacker } from './instance.js';

/** Allocating costs more than the packing itself, so one output buffer is reused, unless it grows larger than this. */
const LARGEST_KEPT = 2 * 1024 * 1024;
let kept: Buffer = Buffer.alloc(0);

class Repacking implements ValuePacker {
  #out = kept;
  #end = 0;
  readonly #kernel: Kernel;
  readonly #format: WireFormat;
  readonly #fields: readonly PackedField[];
  /** The bytes that the piece in the kernel is from, and where it starts in them. */
  #bytes: Buffer | undefined;
  #offset = 0;

  constructor(kernel: Kernel, format: WireFormat, fields: readonly PackedField[]) {
    this.#kernel = kernel;
    this.#format = format;
    this.#fields = fields;
  }

  /** Says whether the rows could be packed. */
  add({ bytes, start, end }: WireRun): boolean {
    const kernel = this.#kernel;
    const { framing, table } = this.#format;
    this.#bytes = bytes;
    for (let offset = start; offset < end; ) {
      this.#offset = offset;
      const size = bytes.copy(kernel.memory, codes.INPUT, offset, Math.min(end, offset + codes.PIECE));
      const outputEnd = kernel.repack(codes.INPUT + size, framing, table.length / COLUMN, this.#fields.length);
      if (outputEnd === codes.REFUSED) return false;
      this.#takeOutput(outputEnd);
      const done = kernel.memory.readUInt32LE(codes.STOPPED_AT) - codes.INPUT;
      if (done === 0 && !this.#addLongRow(bytes, offset)) return false;
      offset = done === 0 ? this.#format.rowEnd(bytes, offset) : offset + done;
    }
    return true;
  }

  packValue(end: number, row: number, column: number): number {
    const { memory } = this.#kernel;
    const text = packedText(this.#format.valueAt(this.#bytes as Buffer, this.#offset + row - codes.INPUT, column));
    if (text === undefined) return codes.REFUSED;
    if (end + 3 * text.length <= codes.FLUSH_AT) return end + memory.write(text, end);
    this.#takeOutput(end);
    this.#write(text);
    return codes.OUTPUT;
  }

  /** Without the last separator. */
  get bytes(): Buffer {
    return this.#out.subarray(0, this.#end - 1);
  }

  #takeOutput(end: number): void {
    this.#end += this.#kernel.memory.copy(this.#room(end - codes.OUTPUT), this.#end, codes.OUTPUT, end);
  }

  #write(text: string): void {
    this.#end += this.#room(Buffer.byteLength(text)).write(text, this.#end);
  }

  #room(length: number): Buffer {
    if (this.#end + length <= this.#out.length) return this.#out;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.#end + length, 2 * this.#out.length));
    this.#out.copy(larger, 0, 0, this.#end);
    if (larger.length <= LARGEST_KEPT) kept = larger;
    this.#out = larger;
    return larger;
  }

  /** For a row that is longer than a piece. */
  #addLongRow(bytes: Buffer, offset: number): boolean {
    for (const { column } of this.#fields) {
      const text = packedText(this.#format.valueAt(bytes, offset, column));
      if (text === undefined) return false;
      this.#write(text);
      this.#room(1)[this.#end++] = SEPARATOR;
    }
    return true;
  }
}

/** As `Packer.repack`. */
export function repack(
  kernel: Kernel,
  runs: readonly WireRun[],
  format: WireFormat,
  fields: readonly PackedField[],
): Buffer | undefined {
  const { memory } = kernel;
  memory.set(format.table, codes.COLUMN_TABLE);
  for (let field = 0; field < fields.length; field++) {
    memory.writeUInt16LE((fields[field] as PackedField).column, codes.FIELD_COLUMNS + 2 * field);
  }
  const repacking = new Repacking(kernel, format, fields);
  kernel.valuePacker = repacking;
  try {
    return runs.every((run) => repacking.add(run)) ? repacking.bytes : undefined;
  } finally {
    kernel.valuePacker = undefined;
  }
}
