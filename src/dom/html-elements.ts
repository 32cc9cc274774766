import { type Element, isElement, type Node, NS } from './nodes.js';

/** A set of the words in a string. */
export const setOf = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

/** Elements that have no end tag. */
export const VOID_ELEMENTS = setOf(
  'area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr',
);

/** Elements whose content is read as it stands, with neither tags nor entities. */
export const RAW_TEXT_ELEMENTS = setOf('script style xmp iframe noembed noframes plaintext');

/** Elements in which a parser drops a first line feed. */
export const NEWLINE_DROPPERS = setOf('pre textarea listing');

/** Elements that end a line of text, in a browser with no style sheet. */
export const BLOCK_ELEMENTS = setOf(
  `address article aside blockquote body caption center col colgroup dd details dialog dir div dl dt fieldset figcaption
   figure footer form frame frameset h1 h2 h3 h4 h5 h6 header hgroup hr html legend li listing main menu nav ol optgroup
   option p plaintext pre search section summary table tbody td tfoot th thead tr ul xmp`,
);

export const endsLine = (name: string): boolean => name === 'br' || BLOCK_ELEMENTS.has(name);

/** Drawn as a box within the line. Not `img`, which may stand for a letter of a word. */
const BOXES = setOf('audio button embed iframe object select textarea video');

/** Whether the words on the two sides of this element's tags are apart, even with no white space between them. */
export const separatesWords = (name: string): boolean => endsLine(name) || BOXES.has(name);

/** The name that HTML's rules know a node by, or '' for anything that is not in HTML's namespace. */
export function htmlName(node: Node): string {
  return isElement(node) && node.namespaceURI === NS.html ? (node.localName as string) : '';
}

/** The namespaces of XHTML, SVG, MathML, Atom and all else from the W3C, and those of RSS and its usual modules. */
const SHARED_NAMESPACE =
  /^https?:\/\/(?:[\w.]+\.)?(?:(?:w3|purl|rssboard)\.org|(?:userland|netscape|search\.yahoo|itunes)\.com|law\.harvard\.edu)\//i;

/**
 * Whether an element has a namespace that neither browsers nor feed readers know. An element with no namespace does not
 * count, since it may be RSS.
 */
export const isOwnVocabulary = ({ namespaceURI }: Element): boolean =>
  !!namespaceURI && !SHARED_NAMESPACE.test(namespaceURI);

/** A browser keeps a template's content apart from the page. Here it is the element's children, which searches pass by. */
export const isTemplate = (node: Node): boolean => node.nodeName === 'template' && node.namespaceURI === NS.html;

/** Whether a node is a `<template>` or lies in one. */
export function isInTemplate(node: Node | null): boolean {
  for (let at = node; at; at = at.parentNode) if (isTemplate(at)) return true;
  return false;
}

/** Whether the elements put inside this one are still elements once it is written and read again. */
export function canHoldElements(element: Node): boolean {
  const name = htmlName(element);
  return !VOID_ELEMENTS.has(name) && !RAW_TEXT_ELEMENTS.has(name) && name !== 'textarea' && name !== 'title';
}
