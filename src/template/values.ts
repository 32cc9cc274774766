import { isUtf8 } from 'node:buffer';
import { messageOf, RowloomError } from '../base/errors.js';
import { jsonText } from '../base/json.js';
import { isoText } from '../base/time.js';
import { TrustedMarkup } from './trusted.js';

export const isAbsent = (value: unknown): value is null | undefined => value === null || value === undefined;

/** A list, or an object whose keys are columns. An object with a `toString` of its own, such as a URL, is a value. */
export function isStructured(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value) || value instanceof Set) return true;
  return typeof value.toString !== 'function' || value.toString === Object.prototype.toString;
}

function structureText(value: object): string {
  const entries = value instanceof Set ? [...value] : value;
  if (Array.isArray(entries) && !entries.some(isStructured)) return entries.map(toText).join(', ');
  try {
    return jsonText(entries);
  } catch (cause) {
    throw new RowloomError('VALUE', `An object cannot be shown as text: ${messageOf(cause)}`, { cause });
  }
}

/** A small decimal such as 0.00000025 shows as a database server writes it, and not as 2.5e-7. */
function numberText(value: number): string {
  const text = String(value);
  if (!(Math.abs(value) < 1e-6 && Math.abs(value) >= 1e-30)) return text;
  const [digits = '', exponent] = text.replace(/^-|\./g, '').split('e-');
  return `${value < 0 ? '-' : ''}0.${'0'.repeat(Number(exponent) - 1)}${digits}`;
}

/** How a value shows. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return numberText(value);
  if (isAbsent(value)) return '';
  if (typeof value === 'function') {
    throw new RowloomError('VALUE', 'A function cannot be shown as text. Call it, and pass its result.');
  }
  if (typeof value !== 'object' || value instanceof TrustedMarkup) return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : isoText(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString(isUtf8(value) ? 'utf8' : 'hex');
  return isStructured(value) ? structureText(value) : String(value);
}

/** False for NULL, '', 0, false and an empty list, be it an array or JSON. */
export function isTrue(value: unknown): boolean {
  if (typeof value === 'string') return value !== '' && (value[0] !== '[' || !/^\[\s*\]$/.test(value));
  if (Array.isArray(value) || value instanceof Uint8Array) return value.length > 0;
  if (value instanceof Set) return value.size > 0;
  return value instanceof TrustedMarkup ? String(value) !== '' : Boolean(value);
}

export function isSame(a: unknown, b: unknown): boolean {
  if (isAbsent(a) || isAbsent(b)) return isAbsent(a) && isAbsent(b);
  return a === b || toText(a) === toText(b);
}
