// Character references, as far as every parser reads them alike.
import { htmlEntities } from '#packages';

/** An `&` that could start a reference, with the rest of that name or number and the `;` or `=` after it. */
const REFERENCE = /&[#a-z][a-z\d]*[;=]?/gi;
const COMPLETE = /^&(?:#\d{1,7}|#x[\da-f]{1,6}|[a-z][a-z\d]*);$/i;
/** Most values have no other references than these, so the whole table of entities seldom has to be loaded. */
const COMMONEST = new Map(Object.entries({ '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"' }));

function characterOf(reference: string, place: 'text' | 'attribute'): string | null {
  // In an attribute, a name before `=` is left alone, as in `?a=1&copy=2`.
  if (place === 'attribute' && reference.endsWith('=') && reference[1] !== '#') return reference;
  if (!COMPLETE.test(reference)) return null;
  const character = htmlEntities().decodeHTMLStrict(reference);
  // An unknown name may begin with a known one, as `&notes;` does. A parser may drop or change a line break.
  return character === reference || character < ' ' ? null : character;
}

/** `written` with its references decoded. Null if one is incomplete, unknown, or stands for a control character. */
export function decodeReferences(written: string, place: 'text' | 'attribute'): string | null {
  if (!written.includes('&')) return written;
  let decoded = '';
  let copied = 0;
  REFERENCE.lastIndex = 0;
  for (let match = REFERENCE.exec(written); match; match = REFERENCE.exec(written)) {
    const character = COMMONEST.get(match[0]) ?? characterOf(match[0], place);
    if (character === null) return null;
    decoded += written.slice(copied, match.index) + character;
    copied = REFERENCE.lastIndex;
  }
  return decoded + written.slice(copied);
}
