// Renders packed rows with the kernel, a piece at a time, and does the steps that the kernel hands back.
import { channel } from 'node:diagnostics_channel';
import { type PackedField, type PackedRows, valueAt } from '../../../db/packed-rows.js';
import type { RowStack } from '../../plan.js';
import type { Values } from '../../row-shape.js';
import type { ByteWriter } from '../byte-writer.js';
import type { Step } from '../steps.js';
import * as codes from './codes.js';
import { type Host, idleKernel, type Kernel } from './instance.js';
import { type CallOut, type Program, programFor } from './program.js';

/** Tells tests and profilers how many rows the kernel has rendered, and how many steps it left to JavaScript. */
const renderings = channel('rowloom:kernel');

/** A loop over packed rows, as JavaScript would run it. */
export interface Loop<Kind = Step> {
  steps: readonly Kind[];
  depth: number;
  stack: RowStack;
  out: ByteWriter;
  perform(steps: readonly Kind[], stack: RowStack, out: ByteWriter): void;
}

class PackedLoop<Kind> implements Host {
  callOuts = 0;
  readonly #kernel: Kernel;
  readonly #program: Program<Kind>;
  readonly #rows: PackedRows;
  readonly #loop: Loop<Kind>;
  /** The row ahead of the piece, for `row-if-changed`. */
  #earlier: Values | undefined;

  constructor(kernel: Kernel, program: Program<Kind>, rows: PackedRows, loop: Loop<Kind>) {
    this.#kernel = kernel;
    this.#program = program;
    this.#rows = rows;
    this.#loop = loop;
    this.#earlier = loop.stack.rows[loop.depth];
  }

  renderAll(): void {
    const kernel = this.#kernel;
    const { bytes, fields, separatorLength } = this.#rows;
    const { steps, depth, stack, out, perform } = this.#loop;
    for (let offset = 0; offset <= bytes.length; ) {
      const count = Math.floor(kernel.loadPiece(bytes, offset, separatorLength) / fields.length);
      if (count > 0) {
        this.handOver(kernel.render(count, fields.length), -1, 0);
        if (this.#program.comparesRows) this.#earlier = this.#decode(count - 1, [...fields.keys()]);
        offset += kernel.sizeOf(count * fields.length);
      } else {
        // The row is longer than a piece.
        const { row, next } = this.#rows.rowAt(offset);
        stack.enter(depth, row, this.#earlier);
        perform(steps, stack, out);
        this.#earlier = row;
        offset = next;
      }
    }
    // The next batch of a stream goes on from here.
    if (this.#earlier) stack.enter(depth, this.#earlier, undefined);
  }

  handOver(end: number, step: number, row: number): boolean {
    const { depth, stack, out, perform } = this.#loop;
    out.copy(this.#kernel.memory, codes.OUTPUT, end);
    if (step < 0) return false;
    this.callOuts++;
    const { steps, fields } = this.#program.callOuts[step] as CallOut<Kind>;
    const earlier = row > 0 && this.#program.comparesRows ? this.#decode(row - 1, fields) : this.#earlier;
    stack.enter(depth, this.#decode(row, fields), earlier);
    const before = out.length;
    perform(steps, stack, out);
    return out.length > before;
  }

  dropLastByte(): void {
    this.#loop.out.dropLastByte();
  }

  /** A row of the piece, with only the wanted fields. */
  #decode(row: number, wanted: readonly number[]): Values {
    const { memory, starts } = this.#kernel;
    const { fields, separatorLength } = this.#rows;
    const values: unknown[] = [];
    for (const field of wanted) {
      const at = row * fields.length + field;
      const end = (starts[at + 1] as number) - separatorLength;
      values[(fields[field] as PackedField).column] = valueAt(memory, starts[at] as number, end);
    }
    return values;
  }
}

const programs = new WeakMap<readonly Step[], { fields: readonly PackedField[]; program: Program | undefined }>();

/** Returns false, having done nothing, if the kernel cannot render these rows. */
export function writePacked(rows: PackedRows, loop: Loop): boolean {
  const { steps, depth } = loop;
  const { fields } = rows;
  if (programs.get(steps)?.fields !== fields)
    programs.set(steps, { fields, program: programFor(steps, fields, depth) });
  return runProgram(programs.get(steps)?.program, rows, loop);
}

/** As `writePacked`, with a program that has been made of the loop's steps. */
export function runProgram<Kind>(program: Program<Kind> | undefined, rows: PackedRows, loop: Loop<Kind>): boolean {
  const kernel = idleKernel();
  if (!program || !kernel) return false;
  if (kernel.program !== program.bytes) kernel.memory.set(program.bytes, codes.PROGRAM);
  kernel.program = program.bytes;
  loop.out.expect(rows.bytes.length + rows.length * program.fixedSize);
  const host = new PackedLoop(kernel, program, rows, loop);
  kernel.host = host;
  try {
    host.renderAll();
  } finally {
    kernel.host = undefined;
  }
  if (renderings.hasSubscribers) renderings.publish({ rows: rows.length, callOuts: host.callOuts });
  return true;
}
