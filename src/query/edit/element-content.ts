// What `appendElement`, the creator and the streaming writer all take after an element's name.
import { argumentError, RowloomError } from '../../base/errors.js';
import { isoText } from '../../base/time.js';
import { clone, insert, link } from '../../dom/edit.js';
import { declaredPrefix, prefixOf } from '../../dom/names.js';
import {
  addAttribute,
  createElement,
  type Document,
  type Element,
  isNode,
  markupTypeOf,
  type Node,
  NS,
} from '../../dom/nodes.js';
import { nodesOf, Selection } from '../selection.js';
import { checkAttributeName, checkElementName } from './attributes.js';
import { insertable } from './content.js';
import { checkBinding } from './namespace-option.js';

/** A value that becomes text. `null` and `undefined` add nothing. */
export type Scalar = string | number | bigint | boolean | Date | null | undefined;

/** An element's attributes, by name. */
export type Attributes = Readonly<Record<string, Scalar>>;

/** Text, attributes, nodes, or any iterable of these. A string is never read as markup. */
export type ElementContent = Scalar | Attributes | Node | Selection | Iterable<ElementContent>;

/** Content with its iterables read to their ends, so that it can be used more than once. */
export interface Parts {
  attributes: Map<string, string>;
  children: (string | Node | Selection)[];
}

/** The URI of a prefix, or of the default namespace for ''. */
export type Resolver = (prefix: string) => string | undefined;

const DEEPEST_ITERABLE = 512;

/** The text that a value stands for, if it is such a value. */
function scalarText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (!(value instanceof Date)) return undefined;
  if (Number.isNaN(value.getTime())) throw new RowloomError('ARGUMENT', 'An invalid Date cannot be written as text.');
  return isoText(value);
}

export function isAttributes(value: unknown): value is Attributes {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** An iterable of content. Nodes, selections and bytes can be iterated too, but are not lists of content. */
export function isList(value: unknown): value is Iterable<unknown> {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) return false;
  return !(value instanceof Selection || isNode(value) || ArrayBuffer.isView(value) || value instanceof Map);
}

function addAttributes(attributes: Attributes, parts: Parts): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined) continue;
    const text = scalarText(value);
    if (text === undefined)
      throw argumentError(`The attribute "${name}"`, 'text, a number, a boolean or a Date', value);
    parts.attributes.set(name, text);
  }
}

function collect(content: Iterable<unknown>, parts: Parts, depth: number): void {
  if (depth > DEEPEST_ITERABLE)
    throw new RowloomError('ARGUMENT', 'A list of content is nested too deeply, or holds itself.');
  for (const item of content) {
    if (item === null || item === undefined) continue;
    const text = scalarText(item);
    if (text !== undefined) parts.children.push(text);
    else if (item instanceof Selection || isNode(item)) parts.children.push(item);
    else if (isList(item)) collect(item, parts, depth + 1);
    else if (isAttributes(item)) addAttributes(item, parts);
    else
      throw argumentError(
        'Content',
        'text, a plain object of attributes, a node, a selection or a list of these',
        item,
      );
  }
}

export function partsOf(content: Iterable<unknown>): Parts {
  const parts: Parts = { attributes: new Map(), children: [] };
  collect(content, parts, 0);
  return parts;
}

/** The nodes that can be children, out of a node or a selection. */
export function childNodesFrom(source: Node | Selection): Node[] {
  return insertable(source instanceof Selection ? nodesOf(source) : [source]);
}

function undeclared(name: string): RowloomError {
  const advice = `Name its URI in options.namespaces, or give the element an "xmlns:${prefixOf(name)}" attribute.`;
  return new RowloomError('ARGUMENT', `The prefix of "${name}" stands for no namespace. ${advice}`);
}

/** An element with its attributes, all names checked. */
export function checkedElement(document: Document, name: string, { attributes }: Parts, around: Resolver): Element {
  checkElementName(name, document);
  const isHTML = markupTypeOf(document) === 'html';
  const resolve = (qualified: string): string | null => {
    const prefix = prefixOf(qualified);
    if (prefix === null) return null;
    const uri = prefix === 'xml' ? NS.xml : (attributes.get(`xmlns:${prefix}`) ?? around(prefix));
    if (!uri && !isHTML) throw undeclared(qualified);
    return uri || null;
  };
  const prefixed = resolve(name);
  // Children are made before their parent. Left in no namespace, both are written in the one that `xmlns` names.
  const namespace = prefixed ?? ((attributes.has('xmlns') && !isHTML) || name.includes(':') ? '' : around(''));
  const spelling = isHTML && namespace === NS.html ? name.toLowerCase() : name;
  const element = createElement(document, spelling, namespace || null, prefixed && prefixOf(name));
  for (const [key, value] of attributes) {
    checkAttributeName(key, document);
    const declares = declaredPrefix(key);
    if (declares !== undefined) checkBinding(declares, value);
    const uri = declares === undefined ? resolve(key) : NS.xmlns;
    addAttribute(element, key, value, uri, uri && prefixOf(key));
  }
  return element;
}

/** Appends text, and copies of nodes. `take` may hand over a selection's element itself, to be moved. */
export function fill(element: Element, { children }: Parts, take?: (selection: Selection) => Node | undefined): void {
  const document = element.ownerDocument as Document;
  for (const child of children) {
    if (typeof child === 'string') {
      if (child !== '') link(element, document.createTextNode(child));
      continue;
    }
    const own = child instanceof Selection ? take?.(child) : undefined;
    if (own) insert(element, own);
    else for (const node of childNodesFrom(child)) link(element, clone(node, document));
  }
}
