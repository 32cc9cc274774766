// Untrusted HTML to safe nodes or markup. sanitize-html removes what the allow-list lacks. A browser's parser then
// builds the tree, so that we see the markup as a browser will, and `confine` takes out what could reach beyond its
// slot. When the result is wanted as markup, `settled.ts` skips both steps, or only the second, if it can predict what
// they give.
import { insert, link, unwrap } from '../dom/edit.js';
import { htmlName } from '../dom/html-elements.js';
import * as dom from '../dom/nodes.js';
import { parseHTMLFragment } from '../dom/parse/html.js';
import { writeChildren } from '../dom/write/write.js';
import { enclosing } from './html-contexts.js';
import { allowedHTML, BLOCKS, HEADINGS, isSafeAttribute, PHRASES, quicklyAllowedHTML } from './sanitize/allow-list.js';
import { connectFragments, finishArticle } from './sanitize/articles.js';
import { separateMath } from './sanitize/math.js';
import { settledHTML, settledUntrustedHTML } from './sanitize/settled.js';

/** The kinds of element around a slot that a parser would close on meeting certain tags, as a list of words. */
export function closableAround(elements: readonly dom.Element[]): string {
  const names = elements.map(htmlName).map((name) => (HEADINGS.has(name) ? 'heading' : name));
  return ['a', 'heading', 'p'].filter((name) => names.includes(name)).join(' ');
}

/**
 * Adds the extra URL schemes that a slot allows to the result of `closableAround`. Each is a word that ends in a colon.
 */
export const withSchemes = (around: string, schemes: readonly string[]): string =>
  around + schemes.map((scheme) => ` ${scheme}:`).join('');

const schemesIn = (around: string): string[] => around.match(/\S+(?=:)/g) ?? [];

/** Replaces an element by its children. A block leaves line breaks where it stood. */
function unwrapWithBreaks(element: dom.Element): void {
  if (!BLOCKS.has(element.nodeName)) {
    unwrap(element);
    return;
  }
  const next = outermostAt(element, 'nextSibling').nextSibling;
  breakBefore(outermostAt(element, 'previousSibling'));
  unwrap(element);
  breakBefore(next);
}

/** The block, or the outermost inline element that starts or ends with it, as a link around a heading does. */
function outermostAt(block: dom.Element, side: 'previousSibling' | 'nextSibling'): dom.Node {
  let node: dom.Node = block;
  while (!node[side] && node.parentNode && PHRASES.has(node.parentNode.nodeName)) node = node.parentNode;
  return node;
}

function breakBefore(node: dom.Node | null): void {
  if (!node?.previousSibling || node.previousSibling.nodeName === 'br') return;
  link(node.parentNode as dom.Node, dom.createElement(dom.documentOf(node), 'br', dom.NS.html), node);
}

/** Gives a list item that has none a list, so that it cannot close an item of the template. */
function putInList(item: dom.Element, listName: string, made: Set<dom.Node>): void {
  let list = item.previousSibling;
  if (list && dom.isText(list) && list.data.trim() === '') list = list.previousSibling;
  if (!list || !made.has(list) || list.nodeName !== listName) {
    list = dom.createElement(dom.documentOf(item), listName, dom.NS.html);
    made.add(list);
    link(item.parentNode as dom.Node, list, item);
  }
  insert(list, item);
}

/** Removes what would make a parser close the template's elements early. */
function confine(fragment: dom.DocumentFragment, around: string): void {
  const lists = new Set<dom.Node>();
  const schemes = schemesIn(around);
  for (const element of dom.elementsBelow(fragment)) {
    const name = element.nodeName;
    const outer = enclosing(element.parentNode);
    const within = (kind: string): boolean => `${around} ${closableAround(outer)}`.split(' ').includes(kind);
    const parent = outer[0]?.nodeName;
    if (BLOCKS.has(name) && around.split(' ').includes('p')) unwrapWithBreaks(element);
    else if ((name === 'a' && within('a')) || (HEADINGS.has(name) && within('heading'))) unwrapWithBreaks(element);
    else if ((name === 'rt' || name === 'rp') && parent !== 'ruby') unwrapWithBreaks(element);
    else if (name === 'li' && parent !== 'ul' && parent !== 'ol') putInList(element, 'ul', lists);
    else if ((name === 'dd' || name === 'dt') && outer[parent === 'div' ? 1 : 0]?.nodeName !== 'dl') {
      putInList(element, 'dl', lists);
    }
    for (const attribute of dom.attributesOf(element)) {
      if (!isSafeAttribute(name, attribute.name, attribute.value, schemes)) element.removeAttribute(attribute.name);
    }
  }
}

const scratch = dom.createDocument('html');
const container = dom.createElement(scratch, 'div', dom.NS.html);

/** `allowed` is what the allow-list left of `html`. */
function treeOf(allowed: string, html: string, around: string): dom.DocumentFragment {
  const fragment = parseHTMLFragment(allowed, scratch, container);
  finishArticle(fragment);
  separateMath(dom.elementsBelow(fragment));
  confine(fragment, around);
  connectFragments(fragment, html);
  return fragment;
}

/** Nodes for untrusted HTML: allowed tags only, balanced, and fit to stand inside the elements in `around`. */
export function sanitize(html: string, around: string): dom.DocumentFragment {
  return treeOf(allowedHTML(html, schemesIn(around)), html, around);
}

/** The nodes of `sanitize`, written as HTML. */
export function sanitizeToHTML(html: string, around: string): string {
  const settled = settledUntrustedHTML(html, around);
  if (settled !== null) return settled;
  const allowed = quicklyAllowedHTML(html, schemesIn(around));
  return settledHTML(allowed, around) ?? writeChildren(treeOf(allowed, html, around), { syntax: 'html' });
}
