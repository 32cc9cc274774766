// What a value may do depends on where it lands. All such knowledge of HTML is here.

import { htmlName, isOwnVocabulary, RAW_TEXT_ELEMENTS, setOf, VOID_ELEMENTS } from '../dom/html-elements.js';
import { attributesOf, type Element, isElement, markupTypeOf, type Node, NS } from '../dom/nodes.js';
import { urlSyntax } from '../dom/url-attributes.js';
import { writtenName } from '../dom/write/start-tag.js';

export type AttributeKind = 'text' | 'url' | 'url-list' | 'boolean' | 'true-false' | 'class';

const BOOLEANS = setOf(
  `allowfullscreen async autofocus autoplay checked controls default defer disabled formnovalidate hidden inert ismap
   itemscope loop multiple muted nomodule novalidate open playsinline readonly required reversed selected`,
);
/** The attributes whose values are the words true and false, and perhaps others such as `mixed`. */
const TRUE_OR_FALSE = setOf(
  `contenteditable draggable spellcheck writingsuggestions focusable preserveAlpha
   aria-atomic aria-busy aria-checked aria-current aria-disabled aria-expanded aria-grabbed aria-haspopup aria-hidden
   aria-invalid aria-modal aria-multiline aria-multiselectable aria-pressed aria-readonly aria-required aria-selected`,
);
const TRUE_OR_FALSE_IN_MATH = setOf(
  'accent accentunder displaystyle fence largeop movablelimits separator stretchy symmetric',
);
/** How the names of browsers' events start. */
const EVENTS = `abort after animation app auto aux before begin blur can change click close command compos content
  context copy cue cut dbl device drag drop durat emptied encrypted end enter error exit finish focus form fullscreen
  game gesture got hash input install interest invalid key language leave load location lost message mouse moz ms
  offline online orient overscroll page paste pause play pointer pop progress prompt rate readystate reject repeat
  reset resize scroll search security seek select show slot stalled start storage stream submit suspend time toggle
  touch track transition unhandled unload validation visibility volume waiting webkit wheel`;
const HANDLER = new RegExp(`^on(?:${EVENTS.split(/\s+/).join('|')})`);
/** The elements on which a browser runs the address in some attribute other than `href` and `src`. */
const RUNS_ADDRESSES = setOf('form button input object');
const SVG_ANIMATIONS = setOf('animate animatemotion animatetransform set');
/** A parser moves text out of these. */
const NO_TEXT = setOf('html head table thead tbody tfoot tr colgroup select optgroup frameset');
const ONLY_TEXT = setOf('title textarea option');

const VALUE_ATTRIBUTES = new Map([
  ...['img', 'audio', 'video', 'source'].map((name): [string, string] => [name, 'src']),
  ['input', 'value'],
  ['meta', 'content'],
  ['link', 'href'],
]);

const localPart = (name: string): string => name.slice(name.indexOf(':') + 1).toLowerCase();

/** The attribute that a slot's value goes to, where it does not go to the content. */
export const valueAttribute = (element: Element): string | undefined => VALUE_ATTRIBUTES.get(htmlName(element));

export function canHoldText(element: Element): boolean {
  const name = htmlName(element);
  return !VOID_ELEMENTS.has(name) && !NO_TEXT.has(name);
}

export const holdsOnlyText = (element: Element): boolean => ONLY_TEXT.has(htmlName(element));

/** Whether sanitised HTML would be read as HTML here. */
export function canHoldHTML(element: Element): boolean {
  const isForeign = markupTypeOf(element) === 'html' && element.namespaceURI !== NS.html;
  return canHoldText(element) && !holdsOnlyText(element) && !isForeign;
}

/** Whether feed readers expect this element's HTML escaped, as text. */
export function carriesEscapedHTML(element: Element): boolean {
  if (element.namespaceURI === NS.html) return false;
  return element.getAttribute('type') === 'html' || ['description', 'encoded'].includes(element.localName as string);
}

/**
 * Whether an element is XML in the user's own vocabulary, where names have no meaning to a browser. Such XML may still
 * be written out as HTML, whose parser ignores namespaces. So callers must still refuse what would run as code in HTML.
 */
const isOwn = (element: Element): boolean => isOwnVocabulary(element) && markupTypeOf(element) === 'xml';

function holdsURL(element: Element, name: string): boolean {
  const isLink = ['href', 'src'].includes(localPart(name)) || name === 'xml:base';
  return isLink || !isOwn(element) || RUNS_ADDRESSES.has(localPart(element.nodeName));
}

function isTrueOrFalse({ namespaceURI: namespace, nodeName }: Element, name: string): boolean {
  if (namespace === NS.mathml && TRUE_OR_FALSE_IN_MATH.has(name)) return true;
  if (namespace === NS.html || namespace === NS.svg || namespace === NS.mathml) return TRUE_OR_FALSE.has(name);
  return nodeName === 'guid' && name === 'isPermaLink';
}

export function attributeKind(element: Element, name: string): AttributeKind {
  if (name === 'class') return 'class';
  const syntax = urlSyntax(name);
  if (syntax && holdsURL(element, name)) return syntax === 'url' ? 'url' : 'url-list';
  if (isTrueOrFalse(element, name)) return 'true-false';
  return element.namespaceURI === NS.html && BOOLEANS.has(name) ? 'boolean' : 'text';
}

/** `node` and the elements around it, innermost first. */
export function enclosing(node: Node | null): Element[] {
  const elements: Element[] = [];
  for (let at = node; at && isElement(at); at = at.parentNode) elements.push(at);
  return elements;
}

/**
 * A `<style>` in the user's own vocabulary is not CSS, even in HTML output, where the writer marks it as plain text.
 */
function isCode(element: Element): boolean {
  const name = localPart(element.nodeName);
  return name === 'script' || (name === 'style' && !isOwn(element));
}

/** Why no value may go into the content of `node`, if none may. */
export function contentRefusal(node: Node): string | undefined {
  const raw = enclosing(node).find((element) => isCode(element) || RAW_TEXT_ELEMENTS.has(writtenName(element)));
  if (!raw) return undefined;
  const asJSON =
    localPart(raw.nodeName) === 'script' ? ', or type="application/json" with the built-in format json' : '';
  return `A value cannot go into <${raw.nodeName}>, where no escaping keeps it text. Use a data- attribute${asJSON}.`;
}

/** Whether an element is a script that browsers never run, and that holds JSON. No value can change its type. */
export function holdsJSON(element: Element): boolean {
  // XML can have a TYPE beside the type, and a parser of HTML would take the first.
  const [type, other] = attributesOf(element).filter(({ name }) => name.toLowerCase() === 'type');
  const isData = type?.name === 'type' && !other && /^application\/(?:ld\+)?json$/i.test(type.value);
  return isData && localPart(element.nodeName) === 'script' && !contentRefusal(element.parentNode as Node);
}

/** Why no value may go into this attribute, if none may. */
export function attributeRefusal(element: Element, name: string): string | undefined {
  const local = localPart(name);
  const tag = localPart(element.nodeName);
  const isBase = tag === 'base' && (!isOwn(element) || local === 'href' || local === 'target');
  const isRefresh = /refresh/i.test(element.getAttribute('http-equiv') ?? '');
  const runs =
    (isOwn(element) ? HANDLER.test(local) : local.startsWith('on')) ||
    ['style', 'srcdoc', 'http-equiv'].includes(local) ||
    /^xmlns(:|$)/i.test(name) ||
    ((isCode(element) || isBase) && !name.startsWith('data-') && name !== 'nonce') ||
    (isRefresh && local === 'content') ||
    (SVG_ANIMATIONS.has(tag) && element.namespaceURI === NS.svg && /^(attributename|by|from|to|values)$/.test(local));
  if (!runs) return undefined;
  const advice =
    local === 'style' ? 'Set one property with row-style, as in row-style-width.' : 'Use a class or a data- attribute.';
  return `A value cannot go into the ${name} attribute of <${element.nodeName}>, where it could run as code. ${advice}`;
}
