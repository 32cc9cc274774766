import { detach, insert, link } from '../dom/edit.js';
import type { Syntax } from '../dom/escape.js';
import type { Namespaces } from '../dom/names.js';
import { documentOf, type Node } from '../dom/nodes.js';
import type { Splice } from '../dom/write.js';

/** Fetched rows with their plan, which can become either bytes or nodes. */
export interface Rendering {
  bytes(syntax: Syntax, namespaces: Namespaces): Uint8Array;
  nodes(): Node;
}

/**
 * Rows that are in the document but are not nodes yet. A comment holds their place: output writes them straight to
 * bytes, and anything else that looks at the tree calls `build` first.
 */
export class PendingRows {
  readonly #renderings = new Map<Node, Rendering>();
  #allowed = true;

  /** False once the user holds a raw node, through which they could see a placeholder. */
  get allowed(): boolean {
    return this.#allowed;
  }

  /** For `writeBytes`. */
  readonly splice: Splice = (node, syntax, namespaces) => this.#renderings.get(node)?.bytes(syntax, namespaces);

  add(parent: Node, before: Node | null, rendering: Rendering): void {
    const placeholder = documentOf(parent).createComment('');
    link(parent, placeholder, before);
    this.#renderings.set(placeholder, rendering);
  }

  build(): void {
    if (this.#renderings.size === 0) return;
    for (const [placeholder, rendering] of this.#renderings) {
      insert(placeholder.parentNode as Node, rendering.nodes(), placeholder);
      detach(placeholder);
      this.#renderings.delete(placeholder);
    }
  }

  /** Builds what is pending, and has all later rows built at once. */
  forbid(): void {
    this.build();
    this.#allowed = false;
  }
}
