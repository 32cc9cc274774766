// Loads the kernel, whose source is in kernel/, and feeds it packed bytes a piece at a time.

import { readFileSync } from 'node:fs';
import { packageFile } from '../../../base/package-files.js';
import { SEPARATOR } from '../../../db/packed-codes.js';
import type { Inspection } from '../../../db/packed-rows.js';
import * as codes from './codes.js';

/** What the kernel calls while it renders. */
export interface Host {
  handOver(end: number, step: number, row: number): boolean;
  dropLastByte(): void;
}

/** What the kernel calls while it packs a server's rows. */
export interface ValuePacker {
  packValue(end: number, row: number, column: number): number;
}

interface Exports {
  memory: { buffer: ArrayBuffer };
  split(length: number, separatorLength: number): number;
  inspect(values: number, firstField: number, fields: number): void;
  render(rows: number, fields: number): number;
  repack(end: number, framing: number, columns: number, fields: number): number;
}

/** Node's types leave WebAssembly to those of the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

const NO_DOUBTS: readonly number[] = [];

export class Kernel {
  /** Set for the time of a rendering. The memory is then in use, also while a formatter renders something else. */
  host: Host | undefined;
  valuePacker: ValuePacker | undefined;
  /** The program that is in the memory. */
  program: Uint8Array | undefined;
  readonly memory: Buffer;
  /** Where each value of the piece starts in `memory`. */
  readonly starts: Uint32Array;
  readonly render: Exports['render'];
  readonly repack: Exports['repack'];
  readonly #exports: Exports;

  constructor(module: object) {
    const rows: Host = {
      handOver: (end, step, row) => (this.host as Host).handOver(end, step, row),
      dropLastByte: () => (this.host as Host).dropLastByte(),
    };
    const wire: ValuePacker = {
      packValue: (end, row, column) => (this.valuePacker as ValuePacker).packValue(end, row, column),
    };
    this.#exports = new WebAssembly.Instance(module, { rows, wire }).exports;
    this.repack = this.#exports.repack;
    this.render = this.#exports.render;
    this.memory = Buffer.from(this.#exports.memory.buffer);
    this.starts = new Uint32Array(this.memory.buffer, codes.STARTS, codes.PIECE + 2);
  }

  /** Copies in the piece of `bytes` from `offset`, and returns how many values end in it. */
  loadPiece(bytes: Buffer, offset: number, separatorLength: number): number {
    const left = bytes.length - offset;
    const isWhole = offset === 0 && left <= codes.PIECE;
    this.memory.set(isWhole ? bytes : bytes.subarray(offset, offset + codes.PIECE), codes.INPUT);
    if (left > codes.PIECE) return this.#exports.split(codes.PIECE, separatorLength);
    this.memory[codes.INPUT + left] = SEPARATOR;
    return this.#exports.split(left + 1, separatorLength);
  }

  /** How many bytes the first `values` values of the piece take. */
  sizeOf(values: number): number {
    return (this.starts[values] as number) - codes.INPUT;
  }

  inspect(bytes: Buffer, separatorLength: number, needs: Uint8Array): Inspection {
    const { memory } = this;
    const fields = needs.length;
    for (let field = 0; field < fields; field++) {
      memory[codes.NEEDS + field] = needs[field] as number;
      memory[codes.DOUBTS + field] = 0;
    }
    let values = 0;
    for (let offset = 0; offset <= bytes.length; ) {
      let found = this.loadPiece(bytes, offset, separatorLength);
      let size = this.sizeOf(found);
      if (found === 0) {
        // A value that is longer than a piece is judged by its start.
        const end = bytes.indexOf(SEPARATOR, offset);
        size = (end < 0 ? bytes.length : end) + separatorLength - offset;
        found = this.loadPiece(bytes.subarray(offset, offset + 64), 0, separatorLength);
      }
      this.#exports.inspect(found, values % fields, fields);
      values += found;
      offset += size;
    }
    let doubts = NO_DOUBTS;
    for (let field = 0; field < fields; field++) if (memory[codes.DOUBTS + field]) doubts = [...doubts, field];
    return { values, doubts };
  }
}

let compiled: object | null | undefined;
const kernels: Kernel[] = [];

/**
 * A kernel that is not rendering, or undefined where there can be none: under --jitless, on a processor without
 * SIMD, with too little address space, or in a bundle that left the file behind.
 */
export function idleKernel(): Kernel | undefined {
  for (const kernel of kernels) if (!kernel.host) return kernel;
  if (compiled === null) return undefined;
  try {
    compiled ??= new WebAssembly.Module(readFileSync(packageFile('dist/kernel.wasm')));
    kernels.push(new Kernel(compiled));
    return kernels.at(-1);
  } catch {
    compiled = null;
    return undefined;
  }
}
