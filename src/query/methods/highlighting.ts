import { argumentError } from '../../base/errors.js';
import { checkOptions, isRecord } from '../../base/options.js';
import { htmlName, RAW_TEXT_ELEMENTS, setOf } from '../../dom/html-elements.js';
import { isElement, isText, type Node, NS, nextBelow, type Text } from '../../dom/nodes.js';
import { replace } from '../edit/move.js';
import { derive, nodesOf, type Selection } from '../selection.js';

export interface HighlightOptions {
  /** The markup to put around each match. Default `<mark/>`. */
  wrap?: string | undefined;
  /** Match only whole words. */
  wholeWords?: boolean | undefined;
  caseSensitive?: boolean | undefined;
}

/** An element inside these would show as its tags, or be dropped. */
const TEXT_ONLY = setOf('title textarea option noscript head');

function takesElements(node: Node): boolean {
  if (node.namespaceURI === NS.svg || node.namespaceURI === NS.mathml) return false;
  return !TEXT_ONLY.has(htmlName(node)) && !RAW_TEXT_ELEMENTS.has(htmlName(node));
}

function textsIn(root: Node): Text[] {
  if (isText(root)) return root.parentNode && takesElements(root.parentNode) ? [root] : [];
  const texts: Text[] = [];
  for (let node: Node | null = root; node; node = nextBelow(node, root, !takesElements(node)))
    if (isText(node)) texts.push(node);
  return texts;
}

interface Search {
  pattern: RegExp;
  classOf(match: string): string | undefined;
}

function searchFor(words: unknown, { wholeWords, caseSensitive }: HighlightOptions): Search {
  if (words instanceof RegExp)
    return { pattern: new RegExp(words, `${words.flags.replace(/[gy]/g, '')}g`), classOf: () => undefined };
  const entries: unknown[][] = isRecord(words) ? Object.entries(words) : [words].flat().map((word) => [word]);
  if (!entries.flat().every((entry) => typeof entry === 'string')) {
    throw argumentError('The words', 'a string, a list, a RegExp, or class names by word', words);
  }
  const fold = (word: string): string => (caseSensitive ? word : word.toUpperCase().toLowerCase());
  const classes = new Map((entries as [string, string?][]).map(([word, name]) => [fold(word), name]));
  // Longest first, since one word may start another.
  const choices = (entries as [string][])
    .map(([word]) => word)
    .filter((word) => word !== '')
    .sort((a, b) => b.length - a.length)
    .map((word) => word.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  const any = choices.length > 0 ? `(?:${choices.join('|')})` : '(?!)';
  const source = wholeWords ? `(?<![\\p{L}\\p{M}\\p{N}_])${any}(?![\\p{L}\\p{M}\\p{N}_])` : any;
  return { pattern: new RegExp(source, caseSensitive ? 'gu' : 'giu'), classOf: (match) => classes.get(fold(match)) };
}

/**
 * Wraps each occurrence of the words in the text below the selected nodes. An object gives each word a class. Tags,
 * attributes, comments, scripts and styles are left alone. A match cannot span tags.
 */
export function highlight(
  this: Selection,
  words: string | readonly string[] | RegExp | Readonly<Record<string, string>>,
  options: HighlightOptions = {},
): Selection {
  checkOptions(options, { wrap: 'string', wholeWords: 'boolean', caseSensitive: 'boolean' });
  const { pattern, classOf } = searchFor(words, options);
  const { wrap = '<mark/>' } = options;
  if (!this.create(wrap).nodes.some(isElement)) throw argumentError('options.wrap', 'markup such as "<mark/>"', wrap);
  const found: Text[] = [];
  for (const text of new Set(nodesOf(this).flatMap(textsIn))) {
    const pieces: Text[] = [];
    let end = 0;
    for (const { 0: match, index } of text.data.matchAll(pattern)) {
      if (match === '') continue;
      if (index > end) pieces.push(this.owner.createTextNode(text.data.slice(end, index)));
      pieces.push(this.owner.createTextNode(match));
      found.push(pieces.at(-1) as Text);
      end = index + match.length;
    }
    if (end === 0) continue;
    if (end < text.data.length) pieces.push(this.owner.createTextNode(text.data.slice(end)));
    replace(text, pieces);
  }
  derive(this, found).wrap(wrap);
  for (const text of found) {
    const name = classOf(text.data);
    if (name) derive(this, [text.parentNode as Node]).addClass(name);
  }
  return this;
}
