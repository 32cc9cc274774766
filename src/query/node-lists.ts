import { argumentError } from '../base/errors.js';
import { type Element, isNode, type Node } from '../dom/nodes.js';
import type { Visitor } from './arguments.js';
import { handOut, nodesOf, Selection } from './selection.js';
import { filterNodes, matcher } from './selectors/select.js';

/** A node, a list of nodes or a selection. */
export type Nodes = Node | Iterable<Node> | Selection;

/** What picks nodes: a selector, the nodes themselves, or a function that returns something true for them. */
export type Filter = string | Nodes | Visitor<unknown>;

/** The nodes that an argument holds, each once. */
export function listNodes(what: string, expected: string, value: unknown): readonly Node[] {
  if (value instanceof Selection) return nodesOf(value);
  if (isNode(value)) return [value];
  if (typeof value === 'object' && value !== null && Symbol.iterator in value) {
    const nodes = [...new Set(value as Iterable<unknown>)];
    if (nodes.every(isNode)) return nodes;
  }
  throw argumentError(what, expected, value);
}

/** A filter as a test of one node. */
export function testFor(selection: Selection, filter: Filter): (node: Node, index: number) => boolean {
  if (typeof filter === 'string') return matcher(filter, selection.owner);
  if (typeof filter === 'function') {
    handOut(selection);
    return (node, index) => Boolean(filter(index, node as Element));
  }
  const members = new Set(listNodes('A filter', 'a selector, a function, nodes or a selection', filter));
  return (node) => members.has(node);
}

/** Those of `nodes` that pass. Without a filter, all do. */
export function passing(selection: Selection, nodes: readonly Node[], filter: Filter | undefined): readonly Node[] {
  if (filter === undefined) return nodes;
  if (typeof filter === 'string') return filterNodes(nodes, filter, selection.owner);
  return nodes.filter(testFor(selection, filter));
}
