import { reserveHeap } from '../../base/heap.js';
import { unicodeEscape } from '../../base/json.js';

/** The three ways to write a tree. */
export type Syntax = 'html' | 'xhtml' | 'xml';

/** What each character that cannot stand for itself becomes. The template's byte writer reads these tables too. */
export type Escapes = Readonly<Record<string, string>>;

const REPLACEMENT = '\uFFFD';

const XML_FORBIDDEN: Escapes = Object.fromEntries(
  [...Array(32).keys(), 0xfffe, 0xffff]
    .filter((code) => code !== 9 && code !== 10 && code !== 13)
    .map((code) => [String.fromCharCode(code), REPLACEMENT]),
);

// A bare CR would be read back as LF. Attributes escape < and > too, or a value could end an enclosing <noscript>.
const SHARED: Escapes = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };
const HTML_TEXT: Escapes = { ...SHARED, '\u00A0': '&nbsp;', '\0': REPLACEMENT };
const XML_TEXT: Escapes = { ...SHARED, ...XML_FORBIDDEN };

export interface Escaper {
  escapes: Escapes;
  escape(text: string): string;
}

const SLICE = 65_536;

/** `replace` lists all its matches first, which for a long text can take many times the text's own size. */
function bySlices(text: string, change: (slice: string) => string): string {
  let changed = '';
  for (let start = 0; start < text.length; ) {
    const endsInPair = (text.codePointAt(start + SLICE - 1) ?? 0) > 0xffff;
    const end = start + SLICE + Number(endsInPair);
    changed += change(text.slice(start, end));
    // The pieces are copied into one string when it is first read.
    reserveHeap(changed.length);
    start = end;
  }
  return changed;
}

const NO_BREAK_SPACE = '\u00A0';
/** Up to this length a loop is quicker than `replace`, and the many pieces that it joins cost little memory. */
const LONGEST_LOOP = 1024;

/** `byCode` has the escapes of the characters up to U+00A0. Undefined if the text has one that may need another. */
function escapedByLoop(text: string, byCode: readonly string[]): string | undefined {
  let escaped = '';
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0xd800) return undefined;
    if (code > 0xa0 || byCode[code] === '') continue;
    escaped += text.slice(from, at) + byCode[code];
    from = at + 1;
  }
  return escaped + text.slice(from);
}

function escaper(escapes: Escapes): Escaper {
  const spelled = (characters: string[]): string => characters.map(unicodeEscape).join('');
  const characters = Object.keys(escapes);
  // V8 skips through text by the low seven bits of each character, in which a no-break space looks like any space. So
  // the search is three times as fast if the pattern omits the no-break space, and `includes` looks for it.
  const suspect = new RegExp(`[${spelled(characters.filter((one) => one !== NO_BREAK_SPACE))}\\uD800-\\uDFFF]`);
  const mindsSpace = NO_BREAK_SPACE in escapes;
  // With the u flag, the surrogate range matches lone surrogates only.
  const unsafe = new RegExp(`[${spelled(characters)}\\uD800-\\uDFFF]`, 'gu');
  const byCode = Array.from({ length: 0xa1 }, (_, code) => escapes[String.fromCharCode(code)] ?? '');
  const replace = (character: string): string => escapes[character] ?? REPLACEMENT;
  const escapeAll = (text: string): string => text.replace(unsafe, replace);
  const escapeAny = (text: string): string => {
    if (text.length <= LONGEST_LOOP) return escapedByLoop(text, byCode) ?? escapeAll(text);
    return text.length > SLICE ? bySlices(text, escapeAll) : escapeAll(text);
  };
  const isSuspect = (text: string): boolean => suspect.test(text) || (mindsSpace && text.includes(NO_BREAK_SPACE));
  return { escapes, escape: (text) => (isSuspect(text) ? escapeAny(text) : text) };
}

const HTML = { text: escaper(HTML_TEXT), attribute: escaper({ ...HTML_TEXT, '"': '&quot;' }) };
const XML = {
  text: escaper(XML_TEXT),
  attribute: escaper({ ...XML_TEXT, '"': '&quot;', '\t': '&#9;', '\n': '&#10;' }),
};

export const ESCAPERS: Record<Syntax, { text: Escaper; attribute: Escaper }> = { html: HTML, xhtml: XML, xml: XML };

/** Replaces the characters that XML forbids, for places where nothing can be escaped. */
export const legalXML: (text: string) => string = escaper(XML_FORBIDDEN).escape;

/** One CDATA section, or several where the text holds `]]>`. */
export const cdataSection = (text: string): string =>
  `<![CDATA[${legalXML(text).replaceAll(']]>', ']]]]><![CDATA[>')}]]>`;

/** A comment that its own text cannot end. */
export function comment(text: string, syntax: Syntax): string {
  const safe = syntax === 'html' ? text.replace(/(^-?|--!?)>/g, '$1&gt;') : legalXML(text).replace(/-(?=-|$)/g, '- ');
  return `<!--${safe}-->`;
}

/** Whether a parser would end the script exactly at its end tag. After `<!--`, a `<script` hides the next end tag. */
function scriptEndsWell(text: string): boolean {
  let state: 'plain' | 'commented' | 'hidden' = 'plain';
  for (const [token] of text.matchAll(/<!(?=--)|-->|<\/?script(?=[\t\n\f\r />])/gi)) {
    if (token === '-->') state = 'plain';
    else if (token === '<!') state = state === 'plain' ? 'commented' : state;
    else if (token[1] !== '/') state = state === 'commented' ? 'hidden' : state;
    else if (state === 'hidden') state = 'commented';
    else return false;
  }
  return state !== 'hidden';
}

/** The content of a raw-text element, changed only where it would otherwise break out of the element. */
export function rawText(elementName: string, text: string): string {
  if (elementName === 'script') {
    // Both spellings mean the same inside a JavaScript or JSON string.
    return scriptEndsWell(text) ? text : text.replace(/<\/(?=script)/gi, '<\\/').replaceAll('<!--', '\\u003C!--');
  }
  return text.replace(new RegExp(`</(?=${elementName})`, 'gi'), elementName === 'style' ? '<\\/' : '&lt;/');
}
