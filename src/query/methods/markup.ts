import { type Namespaces, NO_NAMESPACES } from '../../dom/names.js';
import { markupTypeOf, type Node, NS } from '../../dom/nodes.js';
import type { Syntax } from '../../dom/write/escape.js';
import { type WriteOptions, write, writeChildren } from '../../dom/write/write.js';
import { type ContentSource, contentFor } from '../edit/content.js';
import { canHaveChildren, replaceChildren } from '../edit/move.js';
import { writeOptionsFor } from '../output/document-bytes.js';
import { containerOf, elementsOf, nodesOf, type Selection } from '../selection.js';

function setContent(selection: Selection, syntax: Syntax, content: ContentSource): Selection {
  const parents = nodesOf(selection).filter(canHaveChildren);
  const made = contentFor(selection, parents, content, (parent) => parent, syntax === 'html' ? 'html' : 'xml');
  for (const [index, nodes] of made.entries()) replaceChildren(parents[index] as Node, nodes);
  return selection;
}

const IN_XHTML: Namespaces = new Map([...NO_NAMESPACES, ['', NS.html]]);

function optionsFor(selection: Selection, syntax: Syntax): WriteOptions {
  // A piece of XHTML is for another page, which declares that namespace already.
  const isPiece =
    syntax === 'xhtml' &&
    elementsOf(selection)[0]?.namespaceURI === NS.html &&
    selection.nodes[0] !== selection.owner.documentElement;
  return { ...writeOptionsFor(selection, syntax), namespaces: isPiece ? IN_XHTML : undefined };
}

function outer(selection: Selection, syntax: Syntax, content: (ContentSource | true)[]): string | Selection {
  const omitsDeclaration = content[0] === true && syntax !== 'html';
  if (content.length > 0 && !omitsDeclaration) return setContent(selection, syntax, content[0] as ContentSource);
  const [first] = nodesOf(selection);
  const options = optionsFor(selection, syntax);
  if (omitsDeclaration) options.declaredEncoding = null;
  return first ? write(selection.isTop ? containerOf(selection) : first, options) : '';
}

function inner(selection: Selection, syntax: Syntax, content: ContentSource[]): string | Selection {
  if (content.length > 0) return setContent(selection, syntax, content[0] as ContentSource);
  const [first] = nodesOf(selection);
  return first ? writeChildren(first, optionsFor(selection, syntax)) : '';
}

/** Reads the first node as HTML, itself included; or replaces the content of each element with HTML. */
export function html(this: Selection): string;
export function html(this: Selection, content: ContentSource): Selection;
export function html(this: Selection, ...content: ContentSource[]): string | Selection {
  return outer(this, 'html', content);
}

/** The same as `html`. */
export function html5(this: Selection): string;
export function html5(this: Selection, content: ContentSource): Selection;
export function html5(this: Selection, ...content: ContentSource[]): string | Selection {
  return outer(this, 'html', content);
}

/**
 * Reads the first node as XHTML, itself included; or replaces the content of each element with well-formed XHTML. Pass
 * `true` to read it without the XML declaration.
 */
export function xhtml(this: Selection, ...omitDeclaration: [] | [true]): string;
export function xhtml(this: Selection, content: ContentSource): Selection;
export function xhtml(this: Selection, ...content: (ContentSource | true)[]): string | Selection {
  return outer(this, 'xhtml', content);
}

/**
 * Reads the first node as XML, itself included; or replaces the content of each element with XML. Pass `true` to read
 * it without the XML declaration.
 */
export function xml(this: Selection, ...omitDeclaration: [] | [true]): string;
export function xml(this: Selection, content: ContentSource): Selection;
export function xml(this: Selection, ...content: (ContentSource | true)[]): string | Selection {
  return outer(this, 'xml', content);
}

/** Reads the content of the first element as HTML, or replaces that of each. */
export function innerHTML(this: Selection): string;
export function innerHTML(this: Selection, content: ContentSource): Selection;
export function innerHTML(this: Selection, ...content: ContentSource[]): string | Selection {
  return inner(this, 'html', content);
}

/** The same as `innerHTML`. */
export function innerHTML5(this: Selection): string;
export function innerHTML5(this: Selection, content: ContentSource): Selection;
export function innerHTML5(this: Selection, ...content: ContentSource[]): string | Selection {
  return inner(this, 'html', content);
}

/** Reads the content of the first element as XHTML, or replaces that of each. */
export function innerXHTML(this: Selection): string;
export function innerXHTML(this: Selection, content: ContentSource): Selection;
export function innerXHTML(this: Selection, ...content: ContentSource[]): string | Selection {
  return inner(this, 'xhtml', content);
}

/** Reads the content of the first element as XML, or replaces that of each. */
export function innerXML(this: Selection): string;
export function innerXML(this: Selection, content: ContentSource): Selection;
export function innerXML(this: Selection, ...content: ContentSource[]): string | Selection {
  return inner(this, 'xml', content);
}

/** The markup of all the selected nodes, in the document's own syntax. */
// biome-ignore lint/suspicious/noShadowRestrictedNames: a function's name here is its method's name
export function toString(this: Selection): string {
  const options = writeOptionsFor(this, markupTypeOf(this.owner));
  const nodes = nodesOf(this);
  return (this.isTop ? [containerOf(this)] : nodes).map((node) => write(node, options)).join('');
}
