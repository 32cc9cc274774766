import { RowloomError } from '../../base/errors.js';
import { guardingHeap } from '../../base/heap.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { childrenOf, createDocument, type Document, type DocumentFragment, isElement, type Node } from '../nodes.js';
import { positionOf, setSourceFile } from '../positions.js';
import { inPieces } from './pieces.js';
import { XMLBuilder, type XMLEvents } from './xml-builder.js';
import { strictReader, type XMLOptions } from './xml-strict.js';

export interface XMLParseOptions extends XMLOptions {
  /**
   * A reader that repairs what is not well-formed. The caller passes it in, so that a bundle of templates can omit it.
   */
  forgiving?: ((markup: string, events: XMLEvents, options: XMLOptions) => void) | undefined;
}

const DECLARATION = /^\uFEFF?\s*<\?xml\s[^>]*\?>/;

export const startsWithDeclaration = (markup: string): boolean => DECLARATION.test(markup);

/**
 * Splits off an XML declaration and the white space after it. `blanks` is white space of the same shape: parse it
 * ahead of `rest` and then drop it, and lines and columns stay true.
 */
export function splitDeclaration(markup: string): { blanks: string; rest: string } {
  const length = DECLARATION.exec(markup)?.[0].length ?? 0;
  const rest = length === 0 ? markup.replace(/^\uFEFF/, '') : markup.slice(length).trimStart();
  const head = length === 0 ? '' : markup.slice(0, markup.length - rest.length);
  return { blanks: head.replace(/\r\n?/g, '\n').replace(/[^\n]/g, ' '), rest };
}

function read(markup: string, root: Node, options: XMLParseOptions): void {
  setSourceFile(root, options.file);
  const { limits = DEFAULT_LIMITS, namespaces, forgiving } = options;
  const builder = new XMLBuilder(root, limits, namespaces, forgiving !== undefined);
  guardingHeap('This XML', options.file, () => {
    if (forgiving) return forgiving(markup, builder, options);
    const reader = strictReader(builder, options);
    for (const piece of inPieces(markup)) reader.write(piece);
    reader.end();
  });
}

/**
 * Reads a whole XML document. Blank lines ahead of the declaration are let through: they hide nothing. A DTD's internal
 * entities are expanded. Its other declarations are kept but not applied, and the XML declaration's `standalone` is not
 * kept.
 */
export function parseXML(markup: string, options: XMLParseOptions = {}): Document {
  const document = createDocument('xml');
  const { blanks, rest } = splitDeclaration(markup);
  read(blanks + rest, document, options);
  const [root, second] = childrenOf(document).filter(isElement);
  if (!root) throw new RowloomError('PARSE', 'This is not XML: it has no element.', { position: positionOf(document) });
  if (second) {
    const message = 'This XML has a second root element. Put one element around both, or load it as a fragment.';
    throw new RowloomError('PARSE', message, { position: positionOf(second) });
  }
  return document;
}

/** Reads any run of XML nodes. */
export function parseXMLFragment(markup: string, document: Document, options: XMLParseOptions = {}): DocumentFragment {
  const fragment = document.createDocumentFragment();
  read(markup, fragment, { ...options, fragment: true });
  return fragment;
}
