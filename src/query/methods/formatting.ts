// Pretty printing, looking at a tree, other formats, building elements, and namespaces.

import { argumentError, RowloomError } from '../../base/errors.js';
import { guardingHeap } from '../../base/heap.js';
import { insert } from '../../dom/edit.js';
import { namespacesAt } from '../../dom/names.js';
import { documentOf, markupTypeOf, type Node, NS } from '../../dom/nodes.js';
import { registeredURI } from '../../dom/selectors/prefixes.js';
import { checkString } from '../arguments.js';
import { checkedElement, type ElementContent, fill, partsOf, type Resolver } from '../edit/element-content.js';
import { canHaveChildren } from '../edit/move.js';
import { checkBinding } from '../edit/namespace-option.js';
import { replaceNamespaceBelow, tidyNamespacesBelow } from '../edit/rewrite-namespaces.js';
import { findSerializer, type SerializeOptions, unknownType } from '../formats-registry.js';
import { type FormatOptions, formatNodes } from '../output/pretty.js';
import { drawTree, type WalkStep, walkFrom } from '../output/tree-views.js';
import { containerOf, derive, elementsOf, handOut, nodesOf, type Selection } from '../selection.js';

/** As with `html()`, what `qp` and `top` return stands for the doctype and all else around the root too. */
const whole = (selection: Selection, nodes: readonly Node[]): readonly Node[] =>
  selection.isTop ? [containerOf(selection)] : nodes;

/**
 * The selected nodes as indented markup. The tree is not changed. Long lines are not wrapped, and blank lines are
 * dropped. The content of `pre`, `textarea`, `script` and `style` is kept exactly.
 */
export function format(this: Selection, options: FormatOptions = {}): string {
  return formatNodes(whole(this, nodesOf(this)), options);
}

/** A drawing of the selected nodes and all below them, one to a line. */
export function dump(this: Selection): string {
  return drawTree(nodesOf(this));
}

/** Iterates over the selected nodes and all below them, depth first. A step's `skip()` leaves out its subtree. */
export function walk(this: Selection): IterableIterator<WalkStep> {
  return walkFrom(handOut(this));
}

/** The selected nodes as text of another type, such as `json`, `jsonml` or `csv`. */
export function serialize(this: Selection, type: string, options: SerializeOptions = {}): string {
  checkString('The type', type);
  if (typeof options !== 'object' || options === null) throw argumentError('options', 'an object', options);
  const serializer = findSerializer(type);
  if (!serializer) throw unknownType('serializer', type);
  const text = guardingHeap('The output', this.state.file, () => serializer(whole(this, handOut(this)), options));
  if (typeof text !== 'string') throw argumentError(`The result of the serializer for "${type}"`, 'a string', text);
  return text;
}

function resolverAt(parent: Node, name: string): Resolver {
  const scope = namespacesAt(parent);
  const document = documentOf(parent);
  return (prefix) => {
    if (prefix !== '' || markupTypeOf(document) !== 'html') {
      return registeredURI(document, prefix) ?? scope.get(prefix);
    }
    if (name === 'svg' || name === 'math') return name === 'svg' ? NS.svg : NS.mathml;
    return parent.nodeName === 'foreignObject' ? NS.html : scope.get('') || NS.html;
  };
}

/** Appends a new element to each selected one, and selects the new ones. Content is text, attributes or nodes. */
export function appendElement(this: Selection, name: string, ...content: ElementContent[]): Selection {
  const parts = partsOf(content);
  const parents = nodesOf(this).filter(canHaveChildren);
  // All are made before any is placed: the content may be one of the parents.
  const elements = parents.map((parent) => {
    const element = checkedElement(documentOf(parent), name, parts, resolverAt(parent, name));
    fill(element, parts);
    return element;
  });
  for (const [index, element] of elements.entries()) insert(parents[index] as Node, element);
  return derive(this, elements);
}

/**
 * Moves the selected elements and all below them from one namespace URI to another, where '' is no namespace.
 * Names keep their prefixes unless `prefix` is given.
 */
export function replaceNamespace(this: Selection, from: string, to: string, prefix?: string): Selection {
  if (typeof from !== 'string') throw argumentError('The old namespace', "a URI, or '' for none", from);
  if (typeof to !== 'string') throw argumentError('The new namespace', "a URI, or '' for none", to);
  if (from === NS.xml || from === NS.xmlns)
    throw new RowloomError('ARGUMENT', `The namespace ${from} is fixed by XML.`);
  checkBinding(prefix ?? '', to);
  replaceNamespaceBelow(elementsOf(this), { from, to, prefix });
  return this;
}

/** Drops repeated and unused namespace declarations below the selected elements, and gathers scattered ones. */
export function tidyNamespaces(this: Selection): Selection {
  for (const element of elementsOf(this)) tidyNamespacesBelow(element);
  return this;
}
