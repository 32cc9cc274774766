import { messageOf, RowloomError } from '../../base/errors.js';
import { unicodeEscape } from '../../base/json.js';
import { TrustedMarkup } from '../trusted.js';
import { arrayOf, isMistake, kindOf, MISTAKES } from '../value-kinds.js';
import { toText } from '../values.js';
import { type Format, type FormatMaker, withoutArgument } from './format.js';

/**
 * The characters that could end a script, or that HTML or XML would escape. They are written as `\u` escapes, so that
 * the same bytes are right whether or not a parser decodes character references there. Valid JSON has them only inside
 * strings, where an escape means the same.
 */
const UNSAFE = /[<>&\u00A0\u2028\u2029\uFFFE\uFFFF\p{Cs}]/gu;

/** Whether text is a JSON object or array, as a database gives one. */
function isJSON(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** `entry` has already been through its `toJSON`, so dates and Buffers are recognised by the original in `this`. */
function replacer(this: Record<string, unknown>, key: string, entry: unknown): unknown {
  const original = this[key];
  if (original instanceof Date) return toText(original) || null;
  if (original instanceof Uint8Array || original instanceof TrustedMarkup) return toText(original);
  // Written as a string, since a reader in JavaScript would round so large a number.
  if (typeof entry === 'bigint') return String(entry);
  const kind = kindOf(entry);
  if (isMistake(kind)) throw new Error(`it holds ${MISTAKES[kind]}`);
  if (entry instanceof Map) return Object.fromEntries(entry);
  return kind === 'list' ? arrayOf(entry as Iterable<unknown>) : entry;
}

function jsonOf(value: unknown): string {
  // Kept as it is written, so that long numbers stay exact. A carriage return can only stand between tokens.
  if (typeof value === 'string' && isJSON(value)) return value.replaceAll('\r', '');
  try {
    return JSON.stringify(value, replacer) ?? 'null';
  } catch (cause) {
    throw new RowloomError('VALUE', `The value cannot be written as JSON: ${messageOf(cause)}`, { cause });
  }
}

/** The one format that a script takes. */
export const jsonFormat: Format = Object.assign((value: unknown) => jsonOf(value).replace(UNSAFE, unicodeEscape), {
  ofNull: 'null',
  takesStructures: true,
});

export const json: FormatMaker = withoutArgument(() => jsonFormat);
