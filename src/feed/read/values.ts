import { decodeHTMLStrict } from 'entities/decode';
import { decode } from '../../dom/encoding/decode.js';
import { separatesWords } from '../../dom/html-elements.js';
import { withLineBreaks, withParagraphs } from './paragraphs.js';
import type { Repairs } from './repairs.js';
import { foldSpace, htmlToTitle } from './text.js';
import { cleanText } from './text-window.js';
import { escapeHTML, joinAsHTML, joinAsXHTML, type Part, splitContent } from './xml/markup.js';
import type { XMLReader } from './xml/reader.js';
import { localName } from './xml/tags.js';

/**
 * What an element holds when it has no `type` to say so. Atom means `text`; an RSS description is `html`;
 * `either` is for RSS titles and their like, which publishers fill both ways; in `lines`, line breaks matter too.
 */
export type Usual = 'text' | 'html' | 'xhtml' | 'either' | 'lines';

const ELEMENTS =
  'a|abbr|b|big|blockquote|center|cite|code|del|div|em|figure|font|h[1-6]|i|ins|kbd|li|mark|nobr|ol|p|pre|q|s|section|small|span|strike|strong|sub|sup|table|time|tt|u|ul|var';
const MORE_ELEMENTS =
  'audio|br|dd|dl|dt|embed|hr|iframe|img|input|link|meta|object|script|source|style|svg|td|th|tr|video|wbr';
/** A start tag alone proves nothing, since a title may well speak of `<div>`. */
const SURELY_HTML = new RegExp(
  `<(${ELEMENTS})(?:\\s[^<>]*)?>(?=[^]{0,2000}?</\\1>)|<br ?/>|\\S<br>|<br>\\S|<(?:img|a|span|font)\\s[^<>=]*=[^<>]*>`,
  'i',
);
const STARTS_AS_HTML = new RegExp(`^<(?:${ELEMENTS}|img|article|iframe)[\\s>]`, 'i');
const ESCAPED_HTML = new RegExp(
  `^&lt;(?:!--|!doctype\\s|(?:${ELEMENTS}|${MORE_ELEMENTS}|article|header|main|picture|html|body)(?:\\s|/?&gt;))`,
  'i',
);
/** What no plain text is likely to hold: an end tag, an attribute, a comment, or the start tag of a real element. */
const ANY_MARKUP = new RegExp(
  `</[a-z]|/>|<[!?]|<[a-z][\\w:-]{0,40}\\s[^<>=]{0,200}=\\s?["']|<(?:${ELEMENTS}|${MORE_ELEMENTS})(?:\\s{0,9}>|\\s[^<>=]{0,200}=)`,
  'i',
);
const HTML_ELEMENT = new RegExp(`^(?:${ELEMENTS}|img|wbr)$`);
/** What may be markup, or white space to fold. Most titles and names have neither. */
const NEEDS_A_LOOK = /[<&\t\n\r\f\u00a0]| {2}/;
const ESCAPED_CDATA = /^<!\[CDATA\[([\s\S]*)\]\]>$/i;

interface Value {
  text: string;
  isHTML: boolean;
}

/** Whether text of no stated type holds HTML tags. */
export function holdsTags(text: string): boolean {
  return text.includes('<') && SURELY_HTML.test(text.slice(0, 4000));
}

/** One line of plain text from text that may be plain, escaped once more than needed, or HTML. */
export function plainTextOf(text: string, repairs: Repairs): string {
  if (!NEEDS_A_LOOK.test(text)) return text.trim();
  // Text that is nothing but a tag is about that tag.
  if (holdsTags(text)) return htmlToTitle(text) || foldSpace(text);
  const unescaped = text.includes('&') ? decodeHTMLStrict(text) : text;
  if (unescaped !== text) repairs.note('doubleEscaped');
  return foldSpace(unescaped);
}

/** HTML that shows `text` with its line breaks. */
export function linesAsHTML(text: string): string {
  return escapeHTML(text).replaceAll('\n', '<br>\n');
}

/** The current element as an identifier, address or date: its text, trimmed, with no guess at HTML. */
export function readString(xml: XMLReader, source: string = xml.source()): string {
  if (!source.includes('<')) return xml.document.references.resolve(source).trim();
  return unwrapped(textOf(splitContent(source, xml.document), xml, false).trim(), xml.document.repairs);
}

/** The current element as a field of the user's own: as `readString`, but its child elements' words stay apart. */
export function readOwnValue(xml: XMLReader, source: string): string {
  if (!source.includes('<')) return readString(xml, source);
  const parts = splitContent(source, xml.document);
  // If no element is ever closed, as in "Vec<String>", the angle brackets are text.
  const hasElements = parts.some((part) => part.kind === 'tag' && (part.tag.isEnd || part.tag.isEmpty));
  if (!hasElements) return unwrapped(textOf(parts, xml, true).trim(), xml.document.repairs);
  const isInline = (name: string): boolean => HTML_ELEMENT.test(name) && !separatesWords(name);
  const spaced = parts.map(
    (part): Part => (part.kind === 'tag' && !isInline(localName(part.tag.name)) ? { kind: 'text', source: ' ' } : part),
  );
  return foldSpace(textOf(spaced, xml, false));
}

/** The current element as one line of plain text. */
export function readText(xml: XMLReader, usual: Usual = 'either', source: string = xml.source()): string {
  const kind = declaredKind(xml) ?? usual;
  const { text, isHTML } = readValue(xml, source, kind, usual);
  if (isHTML) return htmlToTitle(text);
  const isPlain = kind === 'binary' || (kind === 'text' && !isLooseCDATA(xml, source));
  return isPlain ? foldSpace(text) : plainTextOf(text, xml.document.repairs);
}

/** The current element as HTML. */
export function readHTML(xml: XMLReader, usual: Usual, source: string = xml.source()): string {
  const kind = declaredKind(xml) ?? usual;
  const { repairs } = xml.document;
  const { text, isHTML } = readValue(xml, source, kind, usual);
  if (isHTML) return kind === 'xhtml' ? mendHTML(text, repairs) : withParagraphs(mendHTML(text, repairs));
  if (usual === 'lines') return holdsTags(text) ? text : linesAsHTML(decodeHTMLStrict(text));
  const isUntyped = xml.tag.attributes.length === 0 || !(xml.attribute('type') || xml.attribute('mode'));
  if (!isUntyped || !holdsTags(text) || !(isLooseCDATA(xml, source) || STARTS_AS_HTML.test(text))) {
    return withLineBreaks(escapeHTML(text));
  }
  repairs.note('undeclaredHTML', xml.tag.name);
  return text;
}

/** A publisher who wraps an untyped value in CDATA is thinking of HTML. */
function isLooseCDATA(xml: XMLReader, source: string): boolean {
  return source.includes('<![CDATA[') && xml.attribute('type') === null;
}

function declaredKind(xml: XMLReader): Usual | 'binary' | null {
  if (xml.tag.attributes.length === 0) return null;
  const type = xml.attribute('type')?.toLowerCase();
  if (type === undefined) return null;
  if (type.includes('html') && !type.includes('xhtml')) return 'html';
  if (/xhtml|[/+]xml\b/.test(type)) return xml.attribute('mode') === 'escaped' ? 'html' : 'xhtml';
  if (/^(text|plain)\b/.test(type)) return 'text';
  return /^(application|image|audio|video)\//.test(type) ? 'binary' : null;
}

function readValue(xml: XMLReader, source: string, kind: Usual | 'binary', usual: Usual): Value {
  const { document } = xml;
  const parts = source.includes('<') ? splitContent(source, document) : null;
  if (parts?.some((part) => part.kind === 'tag')) {
    if (kind === 'xhtml') return { text: joinAsXHTML(parts, document, xml.base).trim(), isHTML: true };
    // "Using <vector> in C++" is a title with a bare <, not one with markup.
    if (kind === 'html' || source.includes('</') || source.includes('/>') || holdsTags(source)) {
      document.repairs.note('unescapedHTML', xml.tag.name);
      if (kind === 'text') return { text: joinAsXHTML(parts, document, xml.base).trim(), isHTML: true };
      const isDeclaredHTML = kind === 'html' && usual !== 'html';
      return { text: unwrapped(joinAsHTML(parts, document, isDeclaredHTML).trim(), document.repairs), isHTML: true };
    }
    document.repairs.note('bareLessThan');
  }
  let text = (parts ? textOf(parts, xml, true) : document.references.resolve(source)).trim();
  if (xml.tag.attributes.length > 0 && isBase64(xml, kind)) {
    text = fromBase64(text, document.repairs);
    return { text, isHTML: kind === 'html' || kind === 'xhtml' };
  }
  text = unwrapped(text, document.repairs);
  // XHTML with no element in it is either plain text or, by mistake, escaped HTML.
  return { text, isHTML: kind === 'html' || (kind === 'xhtml' && holdsTags(text)) };
}

function textOf(parts: Part[], xml: XMLReader, keepsTags: boolean): string {
  let text = '';
  for (const { kind, source } of parts) {
    if (kind === 'text') text += xml.document.references.resolve(source);
    else if (kind === 'cdata' || keepsTags) text += source;
  }
  return text;
}

/** Takes off CDATA marks that were themselves escaped. */
function unwrapped(text: string, repairs: Repairs): string {
  const inner = text.endsWith(']]>') ? ESCAPED_CDATA.exec(text)?.[1] : undefined;
  if (inner === undefined) return text;
  repairs.note('brokenCDATA');
  return inner.trim();
}

function isBase64(xml: XMLReader, kind: Usual | 'binary'): boolean {
  return kind === 'binary' || (xml.attribute('mode') ?? xml.attribute('encoding'))?.toLowerCase() === 'base64';
}

function fromBase64(text: string, repairs: Repairs): string {
  if (/[^\w+/=\s-]/.test(text)) {
    repairs.note('badBase64');
    return text;
  }
  const bytes = Buffer.from(text, 'base64');
  // An inline picture or the like has no field to go in.
  if (bytes.some((byte) => byte < 9)) return '';
  return cleanText(decode(bytes, { kind: 'text', repair: true }).text, repairs).trim();
}

function mendHTML(html: string, repairs: Repairs): string {
  if (html.charCodeAt(0) === 0x26 && ESCAPED_HTML.test(html) && !html.includes('<') && /&lt;\/|^&lt;img/.test(html)) {
    repairs.note('doubleEscaped');
    return html.replace(/&(?:lt|gt|quot|amp|apos|#0?3[49]);/g, (reference) => decodeHTMLStrict(reference));
  }
  // Plain text, such as "for 1<p<2" or "Vec<String>", of which a browser would hide a part or all the rest.
  if (!html.includes('</') && /<[a-z]/i.test(html) && !ANY_MARKUP.test(html)) {
    repairs.note('bareLessThan');
    return html.replaceAll('<', '&lt;');
  }
  // Looking for the rare character is much quicker than looking for <!.
  let at = html.indexOf('!');
  while (at >= 0 && html.charCodeAt(at - 1) !== 0x3c) at = html.indexOf('!', at + 1);
  if (at < 0) return html;
  // A browser would hide everything from a stray <! to the next >.
  const mended = html.replace(/<!(?!--|\[|doctype\s[^<>]*>)/gi, '&lt;!');
  if (mended !== html) repairs.note('bareLessThan');
  return mended;
}
