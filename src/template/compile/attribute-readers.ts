// The readers that give an attribute its value, or null to leave it out. Their recipes follow the rules of readers.ts.
import type { AttributeKind } from '../html-contexts.js';
import { holdsAddress, imageURL } from '../images.js';
import { type Reader, withRecipe } from '../plan.js';
import { addressLength, encodeAddress, encodeFolders, encodePart, isSafeURL, isSafeURLList, URLPart } from '../urls.js';
import { isAbsent, isTrue, toText } from '../values.js';
import type { URLRewrite } from './directives.js';
import { computedFrom, joining, onlyValue, type Pieces, plainColumn } from './readers.js';

/** Whether a value would be a whole `.` or `..` segment of a path. Browsers resolve those even when encoded. */
function isDotSegment(before: string, value: string, after: Pieces[number] = ''): boolean {
  if (value !== '..' && value !== '.') return false;
  return /^(?:[^?#]*\/)?$/.test(before) && (typeof after !== 'string' || /^(?:[/?#]|$)/.test(after));
}

function wholeReader(whole: Reader): Reader<string | null> {
  return (stack) => {
    const value = whole(stack);
    return typeof value === 'string' ? value : isAbsent(value) ? null : toText(value);
  };
}

/**
 * Joins the pieces, and gives null if any value is NULL, since half a URL is of no use. A value with the format `url`
 * is encoded as part of a URL even without `isURL`.
 */
export function joinedReader(pieces: Pieces, isURL = false, escapesDots = false): Reader<string | null> {
  const whole = onlyValue(pieces);
  if (whole && !(isURL && whole.isPath)) return wholeReader(whole);
  const namesHost = typeof pieces[0] === 'string' && pieces[0].startsWith('//');
  const inAddress = isURL ? addressLength(pieces) : 0;
  return (stack) => {
    let text = '';
    let hasEncoded = isURL;
    for (let at = 0; at < pieces.length; at++) {
      const piece = pieces[at] as Pieces[number];
      const value = typeof piece === 'string' ? piece : piece(stack);
      if (isAbsent(value)) return null;
      if (typeof piece === 'string' || !(isURL || value instanceof URLPart)) {
        text += toText(value);
        continue;
      }
      const part = value instanceof URLPart ? value.text : toText(value);
      if (!escapesDots && isDotSegment(text, part, pieces[at + 1])) return null;
      text += (at < inAddress ? encodeAddress : piece.isPath ? encodeFolders : encodePart)(part);
      hasEncoded = true;
    }
    // An empty value in /{a}/{b} would make b the host.
    return hasEncoded && !namesHost && text.startsWith('//') ? null : text;
  };
}

export function rewrittenURLReader(
  pieces: Pieces,
  rewrite: URLRewrite,
  schemes?: readonly string[],
): Reader<string | null> {
  const joined = joinedReader(pieces, true, true);
  const read: Reader<string | null> = (stack) => {
    const url = joined(stack);
    return url !== null && isSafeURL(url, schemes) ? rewrite(url, stack) : null;
  };
  return rewrite.keepsDigits ? joining({ use: 'digits-url' }, pieces, read) : computedFrom(pieces, read);
}

/** Joins an array of classes with spaces. It drops false entries, as `isOpen && 'open'` gives. */
const spaced = (value: unknown): unknown =>
  Array.isArray(value) ? value.filter(Boolean).map(toText).join(' ') : value;

/** `written` is the attribute's value in the template. A bound `class` adds to it, and any other kind replaces it. */
export function attributeReader(
  kind: AttributeKind,
  pieces: Pieces,
  written: string | null,
  schemes?: readonly string[],
): Reader<string | null> {
  const read = joinedReader(pieces, kind === 'url' || kind === 'url-list');
  const ifSafe =
    (isSafe: typeof isSafeURL): Reader<string | null> =>
    (stack) => {
      const url = read(stack);
      return url !== null && isSafe(url, schemes) ? url : null;
    };
  switch (kind) {
    case 'text':
      return joining({ use: 'attribute' }, pieces, read);
    case 'url':
      return joining({ use: 'url' }, pieces, ifSafe(isSafeURL));
    case 'url-list':
      return computedFrom(pieces, ifSafe(isSafeURLList));
    case 'boolean': {
      const whole = onlyValue(pieces);
      const column = whole && plainColumn(whole);
      const present: Reader<string | null> = (stack) => (isTrue((whole ?? read)(stack)) ? '' : null);
      return column ? withRecipe(present, { kind: 'test', test: 'true', column }) : computedFrom(pieces, present);
    }
    case 'true-false':
      return joining({ use: 'true-false' }, pieces, (stack) => {
        const text = read(stack);
        return text === '1' ? 'true' : text === '0' ? 'false' : text;
      });
    case 'class': {
      const whole = onlyValue(pieces);
      const words = whole ? wholeReader((stack) => spaced(whole(stack))) : read;
      return joining({ use: 'class' }, written ? [`${written} `, ...pieces] : pieces, (stack) => {
        const added = words(stack);
        return added && written ? `${written} ${added}` : added || written;
      });
    }
  }
}

/** The `src` of an `img`: a URL like any other, or a picture that is stored as a blob. */
export function imageReader(pieces: Pieces, schemes: readonly string[]): Reader<string | null> {
  const whole = onlyValue(pieces);
  if (!whole || whole.isPath) return attributeReader('url', pieces, null, schemes);
  return joining({ use: 'url', mindsBlobs: true }, pieces, (stack) => {
    const value = whole(stack);
    if (value instanceof Uint8Array && !holdsAddress(value)) return imageURL(value);
    return !isAbsent(value) && isSafeURL(toText(value), schemes) ? toText(value) : null;
  });
}

/** The `value`, `min` or `max` of an input for dates or times. `cut` shortens a time to what that input can show. */
export function timeReader(pieces: Pieces, cut: (text: string) => string): Reader<string | null> {
  const read = joinedReader(pieces);
  return joining({ use: 'time' }, pieces, (stack) => {
    const text = read(stack);
    return text && cut(text);
  });
}
