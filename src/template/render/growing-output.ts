import { NO_NAMESPACES } from '../../dom/names.js';
import type { Syntax } from '../../dom/write/escape.js';
import type { Part, RowStack } from '../plan.js';
import type { Rows } from '../row-shape.js';
import { ByteWriter } from './byte-writer.js';
import type { OutputContext } from './steps.js';
import { writeRows } from './to-bytes.js';

/** One output, rendered a batch at a time while a database server is still sending the rest. */
export class GrowingOutput {
  readonly #context: OutputContext;
  readonly #out = new ByteWriter();
  readonly #stack: RowStack;
  readonly #expected: number;
  #batches = 0;
  #failure: { error: unknown } | undefined;

  /** `expected` is a guess at the output's length in bytes. It is used only once a second batch arrives. */
  constructor(syntax: Syntax, expected: number, stack: RowStack) {
    this.#stack = stack;
    this.#context = { syntax, namespaces: NO_NAMESPACES };
    this.#expected = expected;
  }

  /** A failure is kept for `finish`, since the query may yet fail, and its error comes first. */
  add(plan: () => readonly Part[], rows: Rows): void {
    if (this.#failure) return;
    if (++this.#batches === 2) this.#out.expect(this.#expected);
    try {
      writeRows(this.#out, plan(), rows, this.#context, this.#stack);
    } catch (error) {
      this.#failure = { error };
    }
  }

  finish(): Buffer<ArrayBuffer> {
    if (this.#failure) throw this.#failure.error;
    const bytes = this.#out.take();
    // A short output must not keep the room that was made for a long one.
    return this.#batches > 1 && bytes.length < this.#expected / 2 ? Buffer.from(bytes) : bytes;
  }
}
