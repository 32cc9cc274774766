import { NO_NAMESPACES } from '../../dom/names.js';
import type { Syntax } from '../../dom/write/escape.js';
import { type Part, RowStack } from '../plan.js';
import type { Rows } from '../row-shape.js';
import { ByteWriter } from './byte-writer.js';
import type { OutputContext } from './steps.js';
import { writeRows } from './to-bytes.js';

/** One output, rendered a batch at a time while a database server is still sending the rest. */
export class GrowingOutput {
  readonly #context: OutputContext;
  readonly #out = new ByteWriter();
  readonly #stack = new RowStack();
  #failure: { error: unknown } | undefined;

  /** `expected` is a guess at its bytes. */
  constructor(syntax: Syntax, expected: number) {
    this.#context = { syntax, namespaces: NO_NAMESPACES };
    this.#out.expect(expected);
  }

  /** A failure is kept for `finish`, since the query may yet fail, and its error comes first. */
  add(plan: () => readonly Part[], rows: Rows): void {
    if (this.#failure) return;
    try {
      writeRows(this.#out, plan(), rows, this.#context, this.#stack);
    } catch (error) {
      this.#failure = { error };
    }
  }

  finish(): Buffer<ArrayBuffer> {
    if (this.#failure) throw this.#failure.error;
    return this.#out.take();
  }
}
