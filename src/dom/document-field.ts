import type { Document } from './nodes.js';

/**
 * A value for each document, kept on the document itself. In a WeakMap, one that leads back to its document would
 * outlive V8's minor collections, and have the whole tree and its rows copied into the old generation.
 */
export class DocumentField<Value> {
  readonly #key = Symbol();

  get(document: Document): Value | undefined {
    return (document as unknown as Record<symbol, Value>)[this.#key];
  }

  set(document: Document, value: Value): Value {
    Object.defineProperty(document, this.#key, { value, configurable: true });
    return value;
  }
}
