import { reserveFor } from '../memory.js';

/** A start or end tag, as written. */
export interface Tag {
  name: string;
  isEnd: boolean;
  isEmpty: boolean;
  /** Names and values in turn, with references unresolved. */
  attributes: readonly string[];
  /** Whether a value lacks a quote. */
  isSloppy: boolean;
  start: number;
  /** The position after the tag. */
  end: number;
}

const NO_ATTRIBUTES: readonly string[] = [];
const SLASH = 0x2f;
const LESS = 0x3c;
const EQUALS = 0x3d;
const GREATER = 0x3e;

function startsName(code: number): boolean {
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f || code >= 0xc0;
}

function continuesName(code: number): boolean {
  return startsName(code) || (code >= 0x30 && code <= 0x3a) || code === 0x2d || code === 0x2e;
}

/** Reads the tag at the `<` at `start`. Gives 'text' when that `<` starts none, and 'short' when the text ends first. */
export function readTag(text: string, start: number): Tag | 'text' | 'short' {
  const { length } = text;
  if (start + 2 >= length) return 'short';
  const isEnd = text.charCodeAt(start + 1) === SLASH;
  const nameStart = start + (isEnd ? 2 : 1);
  if (!startsName(text.charCodeAt(nameStart))) return 'text';
  let at = nameStart + 1;
  while (at < length && continuesName(text.charCodeAt(at))) at++;
  if (at === length) return 'short';
  const code = text.charCodeAt(at);
  if (code > 0x20 && code !== GREATER && code !== SLASH) return 'text';
  const name = text.slice(nameStart, at);
  const tag = { name, isEnd, isEmpty: false, attributes: NO_ATTRIBUTES, isSloppy: false, start, end: at + 1 };
  if (code === GREATER) return tag;
  if (code === SLASH && at + 1 < length && text[at + 1] === '/') return 'text';
  return readAttributes(text, at, tag);
}

function readAttributes(text: string, from: number, tag: Tag): Tag | 'text' | 'short' {
  const attributes: string[] = [];
  for (let at = from; at < text.length; ) {
    const code = text.charCodeAt(at);
    // A tag that lacks its > is still a tag when it has a value or a slash to show for it.
    if (code === LESS && attributes.length === 0 && !tag.isEnd) return 'text';
    if (code === GREATER || code === LESS) {
      tag.attributes = attributes;
      tag.isEmpty = !tag.isEnd && text.charCodeAt(at - 1) === SLASH;
      tag.end = code === GREATER ? at + 1 : at;
      return tag;
    }
    if (code <= 0x20 || code === SLASH) {
      at++;
      continue;
    }
    const nameStart = at++;
    while (at < text.length && continuesName(text.charCodeAt(at))) at++;
    const nameEnd = at;
    at = skipSpace(text, at);
    if (text.charCodeAt(at) !== EQUALS) continue;
    at = skipSpace(text, at + 1);
    const quote = text[at];
    const isQuoted = quote === '"' || quote === "'";
    const valueStart = isQuoted ? at + 1 : at;
    const valueEnd = isQuoted ? quotedValueEnd(text, valueStart, quote) : bareValueEnd(text, at);
    if (valueEnd < 0) return 'short';
    const isClosed = isQuoted && text[valueEnd] === quote;
    if (!isClosed) tag.isSloppy = true;
    const value = text.slice(valueStart, valueEnd);
    reserveFor(value);
    attributes.push(text.slice(nameStart, nameEnd), value);
    at = isClosed ? valueEnd + 1 : valueEnd;
  }
  return 'short';
}

function skipSpace(text: string, from: number): number {
  let at = from;
  while (at < text.length && text.charCodeAt(at) <= 0x20) at++;
  return at;
}

/** Where a quoted value ends: at its quote or, when that is missing, at the end of its tag. */
function quotedValueEnd(text: string, start: number, quote: string): number {
  const end = text.indexOf(quote, start);
  const value = end < 0 ? text.slice(start) : text.slice(start, end);
  const less = value.indexOf('<');
  const greater = less < 0 ? -1 : value.lastIndexOf('>', less);
  if (greater < 0) return end;
  return start + greater - (value[greater - 1] === '/' ? 1 : 0);
}

function bareValueEnd(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code <= 0x20 || code === LESS) return at;
    if (code === GREATER) return at > start && text.charCodeAt(at - 1) === SLASH ? at - 1 : at;
  }
  return -1;
}

/** The unresolved value of an attribute, whatever its letter case. `name` is in lower case. */
export function rawAttribute({ attributes }: Tag, name: string): string | undefined {
  for (let at = 0; at < attributes.length; at += 2) {
    const written = attributes[at] as string;
    if (written.length === name.length && (written === name || written.toLowerCase() === name)) {
      return attributes[at + 1];
    }
  }
  return undefined;
}

/** A name in lower case, without its prefix. */
export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1).toLowerCase();
}

/** A name's prefix in lower case, or '' if it has none. */
export function prefixOf(name: string): string {
  return name.slice(0, Math.max(name.indexOf(':'), 0)).toLowerCase();
}
