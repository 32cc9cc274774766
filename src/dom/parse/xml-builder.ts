import { reserveHeap } from '../../base/heap.js';
import { DEFAULT_LIMITS, type Limits, limitError } from '../../base/limits.js';
import { link } from '../edit.js';
import { declaredPrefix, isQualifiedName, type Namespaces, NO_NAMESPACES, prefixOf } from '../names.js';
import {
  addAttribute,
  createDoctype,
  createElement,
  createText,
  type Document,
  documentOf,
  type Element,
  isDocument,
  NODE_BYTES,
  type Node,
  NS,
  type Text,
} from '../nodes.js';
import { positionOf, setPosition } from '../positions.js';

/** What an XML reader reports. Both the strict and the forgiving one speak it. */
export interface XMLEvents {
  open(name: string, attributes: Readonly<Record<string, string>>, line: number, column: number): void;
  close(): void;
  text(text: string): void;
  cdata(text: string): void;
  comment(text: string): void;
  instruction(target: string, data: string): void;
  /** All that stands between `<!DOCTYPE` and its `>`. */
  doctype(declaration: string): void;
}

/** The namespaces inside an element that has these attributes. */
export function withDeclarations(
  outer: Namespaces,
  attributes: Readonly<Record<string, string>>,
  limits: Limits = DEFAULT_LIMITS,
): Namespaces {
  let inner: Map<string, string> | undefined;
  for (const name in attributes) {
    const prefix = declaredPrefix(name);
    if (prefix === undefined) continue;
    inner ??= new Map(outer);
    inner.set(prefix, attributes[name] as string);
  }
  // Each declaring element copies its scope, so an unbounded one would make that quadratic.
  if (inner && inner.size > Math.max(limits.maxDepth, DEFAULT_LIMITS.maxDepth))
    throw limitError('maxDepth', limits, 'Too many namespaces are in force at once');
  return inner ?? outer;
}

const ID = `\\s*("[^"]*"|'[^']*')`;
const DOCTYPE = new RegExp(`^\\s*([^\\s[]*)\\s*(?:PUBLIC${ID}(?:${ID})?|SYSTEM${ID})?\\s*(?:\\[([^]*)\\])?`, 'i');

export const isDoctypeWellFormed = (declaration: string): boolean =>
  declaration.slice(DOCTYPE.exec(declaration)?.[0].length).trim() === '';

/** Builds nodes below `root` from events. Unless it `repairs`, a name whose prefix is undeclared is kept whole, in no namespace. */
export class XMLBuilder implements XMLEvents {
  readonly #document: Document;
  readonly #limits: Limits;
  readonly #scopes: Namespaces[];
  readonly #repairs: boolean;
  #parent: Node;

  constructor(root: Node, limits: Limits, namespaces: Namespaces = NO_NAMESPACES, repairs = false) {
    this.#repairs = repairs;
    this.#document = documentOf(root);
    this.#parent = root;
    this.#limits = limits;
    this.#scopes = [namespaces];
  }

  /** How many elements are open. */
  get depth(): number {
    return this.#scopes.length - 1;
  }

  open(name: string, attributes: Readonly<Record<string, string>>, line: number, column: number): void {
    const scope = withDeclarations(this.#scopes.at(-1) as Namespaces, attributes, this.#limits);
    const prefix = prefixOf(name);
    const namespace = this.#namespaceOf(name, scope);
    const element = createElement(this.#document, name, namespace, namespace && prefix);
    for (const key in attributes) this.#attribute(element, key, attributes[key] as string, scope);
    setPosition(element, line, column);
    link(this.#parent, element);
    this.#parent = element;
    this.#scopes.push(scope);
    if (this.depth > this.#limits.maxDepth) {
      throw limitError('maxDepth', this.#limits, 'The elements are nested too deeply', positionOf(element));
    }
  }

  #namespaceOf(name: string, scope: Namespaces): string | null {
    const prefix = prefixOf(name);
    const declared = scope.get(prefix ?? '');
    if (declared || !prefix || !this.#repairs) return declared || null;
    return prefix !== 'xmlns' && isQualifiedName(name) ? namespaceForUndeclared(prefix) : null;
  }

  #attribute(element: Element, name: string, value: string, scope: Namespaces): void {
    const prefix = prefixOf(name);
    const namespace =
      declaredPrefix(name) === undefined ? (prefix && this.#namespaceOf(name, scope)) || null : NS.xmlns;
    addAttribute(element, name, value, namespace, namespace && prefix);
  }

  close(): void {
    this.#scopes.pop();
    this.#parent = this.#parent.parentNode as Node;
  }

  text(text: string): void {
    if (text === '' || isDocument(this.#parent)) return;
    reserveHeap(NODE_BYTES);
    const last = this.#parent.lastChild;
    if (last?.nodeType === 3) (last as Text).appendData(text);
    else link(this.#parent, createText(this.#document, text));
  }

  cdata(text: string): void {
    reserveHeap(NODE_BYTES);
    if (!isDocument(this.#parent)) link(this.#parent, this.#document.createCDATASection(text));
  }

  comment(text: string): void {
    reserveHeap(NODE_BYTES);
    link(this.#parent, this.#document.createComment(text));
  }

  instruction(target: string, data: string): void {
    reserveHeap(NODE_BYTES);
    link(this.#parent, this.#document.createProcessingInstruction(target, data));
  }

  doctype(declaration: string): void {
    if (!isDocument(this.#parent)) return;
    const [, name = '', publicId, afterPublic, systemId = afterPublic, subset] = DOCTYPE.exec(declaration) ?? [];
    link(this.#parent, createDoctype(this.#document, name, publicId?.slice(1, -1), systemId?.slice(1, -1), subset));
  }
}

const USUAL = new Map([
  ['atom', 'http://www.w3.org/2005/Atom'],
  ['content', 'http://purl.org/rss/1.0/modules/content/'],
  ['dc', 'http://purl.org/dc/elements/1.1/'],
  ['itunes', 'http://www.itunes.com/dtds/podcast-1.0.dtd'],
  ['media', 'http://search.yahoo.com/mrss/'],
  ['rdf', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'],
  ['xlink', NS.xlink],
  ['xsi', 'http://www.w3.org/2001/XMLSchema-instance'],
]);

/** The namespace for a prefix that broken XML never declared. Without one, its names could not be written again. */
const namespaceForUndeclared = (prefix: string): string => USUAL.get(prefix) ?? `urn:undeclared:${prefix}`;
