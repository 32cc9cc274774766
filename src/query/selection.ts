import type { Document, Node } from '../dom/nodes.js';
import { type DocumentState, stateOf } from './document-state.js';

/** Nodes of one document. Its methods live in methods/, by topic, and methods.ts attaches them. */
export class Selection {
  /** @internal Read it through `nodesOf` or `handOut`, which build pending rows first. */
  matches: readonly Node[];
  /** @internal */
  readonly owner: Document;
  /** @internal */
  readonly state: DocumentState;
  /** @internal The selection that this one was made from. */
  previous: Selection | undefined;

  /** @internal */
  constructor(owner: Document, matches: readonly Node[], previous?: Selection) {
    this.owner = owner;
    this.matches = matches;
    this.state = previous?.owner === owner ? previous.state : stateOf(owner);
    this.previous = previous;
  }

  /** How many nodes are selected. */
  get length(): number {
    return this.matches.length;
  }
}

/** The selected nodes, for a method that looks at or edits the tree but shows the user no raw node. */
export function nodesOf(selection: Selection): readonly Node[] {
  selection.state.pending.build();
  return selection.matches;
}

/** The selected nodes, for a method that lets user code or another document reach them, now or later. */
export function handOut(selection: Selection): readonly Node[] {
  selection.state.pending.forbid();
  return selection.matches;
}

/** A new selection in the same document. */
export function derive(from: Selection, nodes: readonly Node[]): Selection {
  return new Selection(from.owner, nodes, from);
}
