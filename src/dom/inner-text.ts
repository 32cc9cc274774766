// The text of an element as a browser with no style sheet shows it: what `innerText` gives.
//
// A walk sends text and breaks to a collector. A space or a break stays pending until more text comes, which is how
// white space folds, neighbouring blocks share one break, and both ends are trimmed.
import { BLOCK_ELEMENTS, htmlName, setOf } from './html-elements.js';
import { type Element, isElement, isText, type Node, NS, textOf } from './nodes.js';

const HIDDEN = setOf('area base datalist head link meta noembed noframes param rp script style template title');
const HIDDEN_IN_SVG = setOf('defs desc metadata script style symbol title');
/** They take room in a line, so the spaces on their two sides stay apart. Their content does not show. */
const REPLACED = setOf('audio canvas embed iframe img input meter progress textarea video');
/** Boxes within a line, whose own ends are trimmed. */
const INLINE_BOXES = setOf('button select');
const PREFORMATTED = setOf('listing plaintext pre xmp');
/** The breaks in a table come from its rows and cells. */
const TABLE_PARTS = setOf('col colgroup tbody td tfoot th thead tr');
const DISPLAY_NONE = /(?:^|;)\s*display\s*:\s*none\b/i;

const bareAddress = (text: string): string => text.replace(/^(?:mailto|tel):|\/$/gi, '');

/** A link's address, if it is of use in plain text. A fragment, a script or a `data:` URL is not. */
function addressOf(node: Node): string | undefined {
  const href = htmlName(node) === 'a' ? (node as Element).getAttribute('href') : null;
  const address = href?.replace(/[\t\n\r]/g, '').trim();
  return address && !/^(?:#|javascript:|data:)/i.test(address) ? address : undefined;
}

class Collector {
  /** The text ahead of the last link, kept apart so that looking at a link's text does not copy all of it. */
  #earlier = '';
  #latest = '';
  #breaks = 0;
  #hasSpace = false;
  #isLineEmpty = true;
  #endsInSpace = false;

  get text(): string {
    return this.#earlier + this.#latest;
  }

  /** Text whose white space folds. */
  words(text: string): void {
    const folded = text.replace(/[ \t\n\r]+/g, ' ');
    if (folded.startsWith(' ')) this.#hasSpace = true;
    const words = folded.replace(/^ | $/g, '');
    if (words === '') return;
    this.inline(words);
    this.#hasSpace = folded.endsWith(' ');
  }

  /** Something that stands in the line: text that is kept as it is, or '' for an image. */
  inline(text: string): void {
    this.#write(this.#hasSpace && !this.#isLineEmpty ? ` ${text}` : text);
    this.#hasSpace = false;
    this.#isLineEmpty = false;
  }

  /** A line feed or a tab that is written even where nothing follows. */
  separator(text: string): void {
    this.#write(text);
    this.edge(0);
  }

  /** The edge of a box, which asks for at least this many line feeds between the text on its two sides. */
  edge(breaks: number): void {
    this.#breaks = Math.max(this.#breaks, breaks);
    this.#hasSpace = false;
    this.#isLineEmpty = true;
  }

  startLink(): void {
    this.#earlier += this.#latest;
    this.#latest = '';
  }

  /** Puts the address right after the link's last word, unless the link shows it already. */
  endLink(address: string): void {
    const shown = this.#latest.trimEnd();
    if (shown === '') this.words(`${this.#endsInSpace ? '' : ' '}${address} `);
    else if (bareAddress(shown.trimStart()) !== bareAddress(address)) {
      this.#latest = `${shown} (${address})${this.#latest.slice(shown.length)}`;
    }
  }

  #write(text: string): void {
    if (text === '') return;
    this.#latest += this.#latest === '' && this.#earlier === '' ? text : '\n'.repeat(this.#breaks) + text;
    this.#breaks = 0;
    this.#endsInSpace = text.endsWith(' ');
  }
}

function isShown(node: Node): boolean {
  const parent = node.parentNode as Element;
  const isFolded = htmlName(parent) === 'details' && !parent.hasAttribute('open');
  if (isFolded && htmlName(node) !== 'summary') return false;
  // `unparsed` marks the markup that a <noscript> holds as text, which is not shown.
  if (!isElement(node)) return isText(node) && !('unparsed' in node);
  if (node.namespaceURI === NS.svg) return !HIDDEN_IN_SVG.has(node.nodeName);
  const name = htmlName(node);
  if (name === '') return true;
  if (HIDDEN.has(name) || node.hasAttribute('hidden') || DISPLAY_NONE.test(node.getAttribute('style') ?? ''))
    return false;
  if (name === 'input') return node.getAttribute('type')?.toLowerCase() !== 'hidden';
  return name !== 'dialog' || node.hasAttribute('open');
}

function shownFrom(start: Node | null): Node | null {
  let node = start;
  while (node && !isShown(node)) node = node.nextSibling;
  return node;
}

/** Whether a later sibling that shows passes `test`. */
function isFollowedBy(node: Node, test: (sibling: Node) => boolean): boolean {
  for (let at = shownFrom(node.nextSibling); at; at = shownFrom(at.nextSibling)) if (test(at)) return true;
  return false;
}

const isCell = (node: Node): boolean => htmlName(node) === 'td' || htmlName(node) === 'th';
const isSection = (node: Node): boolean => ['thead', 'tbody', 'tfoot'].includes(htmlName(node));

function holdsRow(node: Node): boolean {
  if (!isSection(node)) return htmlName(node) === 'tr';
  for (let at = shownFrom(node.firstChild); at; at = shownFrom(at.nextSibling)) if (htmlName(at) === 'tr') return true;
  return false;
}

function isRowFollowed(row: Node): boolean {
  const parent = row.parentNode as Node;
  return isFollowedBy(row, holdsRow) || (isSection(parent) && isFollowedBy(parent, holdsRow));
}

/** The line feeds around an element, or undefined for one that is part of a line. */
function breaksAround(name: string): number | undefined {
  if (TABLE_PARTS.has(name)) return 0;
  if (name === 'p') return 2;
  return BLOCK_ELEMENTS.has(name) ? 1 : undefined;
}

class Walk {
  readonly collector = new Collector();
  readonly #hasLinks: boolean;
  #preformatted: number;

  constructor(isPreformatted: boolean, hasLinks: boolean) {
    this.#hasLinks = hasLinks;
    this.#preformatted = Number(isPreformatted);
  }

  /** Returns the first child to visit. */
  enter(node: Node): Node | null {
    const { collector } = this;
    if (isText(node)) {
      if (this.#preformatted > 0) collector.inline(node.data);
      else collector.words(node.data);
      return null;
    }
    const name = htmlName(node);
    if (PREFORMATTED.has(name)) this.#preformatted++;
    if (name === 'a' && this.#hasLinks) collector.startLink();
    if (name === 'br') collector.separator('\n');
    if (REPLACED.has(name) || INLINE_BOXES.has(name)) collector.inline('');
    const breaks = INLINE_BOXES.has(name) ? 0 : breaksAround(name);
    if (breaks !== undefined) collector.edge(breaks);
    return REPLACED.has(name) ? null : shownFrom(node.firstChild);
  }

  leave(node: Node): void {
    const { collector } = this;
    const name = htmlName(node);
    if (PREFORMATTED.has(name)) this.#preformatted--;
    this.addAddress(node);
    if (isCell(node) && isFollowedBy(node, isCell)) collector.separator('\t');
    if (name === 'tr' && isRowFollowed(node)) collector.separator('\n');
    const breaks = INLINE_BOXES.has(name) ? 0 : breaksAround(name);
    if (breaks !== undefined) collector.edge(breaks);
    if (INLINE_BOXES.has(name)) collector.inline('');
  }

  addAddress(node: Node): void {
    const address = this.#hasLinks && addressOf(node);
    if (address) this.collector.endLink(address);
  }
}

function isInPreformatted(node: Node | null): boolean {
  for (let at = node; at; at = at.parentNode) if (PREFORMATTED.has(htmlName(at))) return true;
  return false;
}

/** The options of `innerText`. */
export interface InnerTextOptions {
  /** Write each link's address after its text, as the plain part of a mail needs. */
  links?: boolean | undefined;
}

/** The text that shows in a node, with line feeds for `<br>` and blocks, and tabs between cells. */
export function innerText(root: Node, { links = false }: InnerTextOptions = {}): string {
  const name = htmlName(root);
  if (!root.firstChild && name !== 'a') return textOf(root);
  if (name === 'script' || name === 'style' || name === 'textarea') return textOf(root);
  const walk = new Walk(isInPreformatted(root), links);
  // A loop, not recursion: edits can make a tree deeper than any parser would.
  for (let node = shownFrom(root.firstChild); node; ) {
    let next = walk.enter(node);
    for (let done = node; !next && done !== root; done = done.parentNode as Node) {
      walk.leave(done);
      next = shownFrom(done.nextSibling);
    }
    node = next;
  }
  walk.addAddress(root);
  return walk.collector.text;
}
