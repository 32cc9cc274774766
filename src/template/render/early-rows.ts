// Renders the first rows of a long result while a database server is still sending the rest.

import { NO_NAMESPACES } from '../../dom/names.js';
import type { Syntax } from '../../dom/write/escape.js';
import { type Part, RowStack } from '../plan.js';
import type { Rows } from '../row-shape.js';
import { ByteWriter } from './byte-writer.js';
import { writeRows } from './to-bytes.js';

export class EarlyRows {
  readonly #syntax: Syntax;
  readonly #partsFor: (columns: readonly string[]) => readonly Part[];
  readonly #out = new ByteWriter();
  readonly #stack = new RowStack();
  #failure: { error: unknown } | undefined;

  /** `expected` is a guess at the bytes of the whole output. */
  constructor(syntax: Syntax, partsFor: (columns: readonly string[]) => readonly Part[], expected: number) {
    this.#syntax = syntax;
    this.#partsFor = partsFor;
    this.#out.expect(expected);
  }

  /** A failure is kept for `finish`, since the query may yet fail, and its error comes first. */
  add(columns: readonly string[], rows: Rows): void {
    if (this.#failure) return;
    try {
      const context = { syntax: this.#syntax, namespaces: NO_NAMESPACES };
      writeRows(this.#out, this.#partsFor(columns), rows, context, this.#stack);
    } catch (error) {
      this.#failure = { error };
    }
  }

  finish(columns: readonly string[], rest: Rows): Buffer<ArrayBuffer> {
    this.add(columns, rest);
    if (this.#failure) throw this.#failure.error;
    return this.#out.take();
  }
}
