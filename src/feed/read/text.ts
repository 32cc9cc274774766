import { decodeHTML } from 'entities/decode';
import { argumentError } from '../../base/errors.js';
import { separatesWords, setOf } from '../../dom/html-elements.js';
import { nextHTMLTag } from './html-tags.js';

/**
 * These elements separate words in other text, but not in titles. An item with no guid or link is identified by its
 * title, so adding a space there would turn an item that is already stored into a new one.
 */
const JOINING_IN_TITLES = setOf(`audio body button col colgroup dialog dir embed frame frameset hgroup html iframe
  listing menu object optgroup plaintext search select tbody textarea tfoot thead video xmp`);
const separatesInTitles = (name: string): boolean => separatesWords(name) && !JOINING_IN_TITLES.has(name);

const UNFOLDED = /[ \t\n\r\f\u00a0]{2,}|[\t\n\r\f]/g;

/** `text` on one line, with single spaces and none at its ends. */
export function foldSpace(text: string): string {
  return text.replace(UNFOLDED, ' ').trim();
}

/** The visible text of some HTML, with white space folded, and cut after `maxLength` characters. */
export function htmlToText(html: string, maxLength: number = Number.POSITIVE_INFINITY): string {
  if (typeof html !== 'string') throw argumentError('html', 'a string', html);
  if (!(maxLength >= 0)) throw argumentError('maxLength', '0 or more', maxLength);
  return visibleText(html, maxLength, separatesWords);
}

/** As `htmlToText`, for the titles and names that go into the identity and fingerprint of an item. */
export function htmlToTitle(html: string): string {
  return visibleText(html, Number.POSITIVE_INFINITY, separatesInTitles);
}

function visibleText(html: string, maxLength: number, separates: (name: string) => boolean): string {
  let text = '';
  // Folding only shortens, so it can wait until there may be enough.
  let enough = maxLength + 16;
  for (let at = 0; at < html.length; ) {
    const tag = nextHTMLTag(html, at);
    const end = tag ? tag.start : html.length;
    while (at < end) {
      const stop = end - at > enough ? safeCut(html, at + Math.ceil(enough), end) : end;
      const run = html.slice(at, stop);
      text += run.includes('&') ? decodeHTML(run) : run;
      at = stop;
      if (text.length <= enough) continue;
      const folded = foldSpace(text);
      if (folded.length > maxLength) return cut(folded, maxLength);
      enough = text.length * 2;
    }
    if (!tag) break;
    if (separates(tag.name)) text += ' ';
    at = tag.next;
  }
  return cut(foldSpace(text), maxLength);
}

/** A place from `at` on that is not inside a character reference. */
function safeCut(html: string, at: number, end: number): number {
  let place = at;
  while (place < end && html[place] !== ' ' && html[place] !== '&') place++;
  return place;
}

function cut(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const splitsPair = (text.charCodeAt(maxLength) & 0xfc00) === 0xdc00;
  return text.slice(0, Math.max(0, splitsPair ? maxLength - 1 : maxLength)).trimEnd();
}
