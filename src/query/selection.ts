import { childrenOf, type Document, type Element, isDocument, isElement, isFragment, type Node } from '../dom/nodes.js';
import { type DocumentState, stateOf } from './document-state.js';

/** Nodes of one document. Its methods live in methods/, by topic, and methods.ts attaches them. */
export class Selection {
  /** @internal Read it through `nodesOf` or `handOut`, which build pending rows first. */
  nodes: readonly Node[];
  /** @internal */
  readonly owner: Document;
  /** @internal */
  readonly state: DocumentState;
  /** @internal The selection that this one was made from. */
  previous: Selection | undefined;
  /** @internal Whether it stands for the whole document, as what `qp` and `top` return does. */
  isTop = false;

  /** @internal */
  constructor(owner: Document, nodes: readonly Node[], previous?: Selection) {
    this.owner = owner;
    this.nodes = nodes;
    this.state = previous?.owner === owner ? previous.state : stateOf(owner);
    this.previous = previous;
  }

  /** How many nodes are selected. */
  get length(): number {
    return this.nodes.length;
  }

  /** Yields a selection for each node. */
  *[Symbol.iterator](): IterableIterator<Selection> {
    for (const node of this.nodes) yield derive(this, [node]);
  }
}

/** The selected nodes, for a method that looks at or edits the tree but shows the user no raw node. */
export function nodesOf(selection: Selection): readonly Node[] {
  selection.state.pending.build();
  return selection.nodes;
}

/** The selected nodes, for a method that lets user code or another document reach them, now or later. */
export function handOut(selection: Selection): readonly Node[] {
  selection.state.pending.forbid();
  return selection.nodes;
}

/** A new selection in the same document. */
export function derive(from: Selection, nodes: readonly Node[]): Selection {
  return new Selection(from.owner, nodes, from);
}

/** The selected elements. A selected fragment or document stands for its top-level elements. */
export function elementsOf(selection: Selection): readonly Element[] {
  const nodes = nodesOf(selection);
  if (nodes.every(isElement)) return nodes;
  return nodes.flatMap((node) => (isFragment(node) || isDocument(node) ? childrenOf(node) : node)).filter(isElement);
}

/** The node that holds all of a selection's document: the fragment, if it was loaded as one. */
export function containerOf(selection: Selection): Node {
  return selection.state.fragment ?? selection.owner;
}

/** The selection that stands for a whole document: its root element, or the container where there is no one root. */
export function topOf(owner: Document, previous?: Selection): Selection {
  const top = new Selection(owner, [], previous);
  if (!owner.documentElement && !top.state.fragment) top.state.pending.build();
  top.nodes = [top.state.fragment ?? owner.documentElement ?? owner];
  top.isTop = true;
  return top;
}

/** Where a search for `selector` starts. From the top it can match the root element, unless it is relative to that. */
export function searchRoots(selection: Selection, selector: string): readonly Node[] {
  const nodes = nodesOf(selection);
  return selection.isTop && !/(?:^|,)\s{0,99}[>+~]|:scope/.test(selector) ? [containerOf(selection)] : nodes;
}
