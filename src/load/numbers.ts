// Numbers as people and spreadsheets write them. Nothing here decides what a column is: it only says what one text can mean.

import { CURRENCY } from '../base/currencies.js';
import { fitsDouble } from '../db/tables/digits.js';

/** The mark between a number's whole part and its fraction. */
export type DecimalMark = 'point' | 'comma';

/** One reading of a text as a number. */
export interface Numeral {
  /** As JavaScript and SQL write it: `-1234.50`, `1.5e3`. */
  text: string;
  hasFraction: boolean;
  /**
   * How surely it is a quantity. `code` is not one (`007`, `+4712345678`), `doubtful` may not be (`1e5`, `912 345
   * 678`), and `sure` is.
   */
  certainty: 'code' | 'doubtful' | 'neutral' | 'sure';
  /** A currency or percent sign, which `text` leaves out. */
  unit: string | undefined;
}

const LONGEST = 400;
const SHAPE = new RegExp(
  String.raw`^(\()?([-+−])?(?:(${CURRENCY})\s*([-+−(])?)?([\d.,](?:[\d.,'’ \u00a0\u202f]*\d)?)(?:[eE]([-+]?\d{1,3}))?` +
    String.raw`(\)|[.,][-–])?(?:\s*(${CURRENCY}|%))?([-−])?(\))?$`,
  'u',
);
/** The accounting format of spreadsheets writes zero as a currency sign and a dash. */
const NO_AMOUNT = new RegExp(String.raw`^(?:(${CURRENCY})\s*[-–—]|[-–—]\s*(${CURRENCY}))$`, 'u');
/** The whole part, its separator of thousands, and the fraction. India groups by two above the thousands. */
const DIGITS: Record<DecimalMark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}([,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d+))?$/,
  comma: /^(\d*|[1-9]\d{0,2}([.'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:,(\d+))?$/,
};
const SHORTEST_PHONE_NUMBER = 7;
const IP_ADDRESS = /^\d{1,3}(?:\.(?:[01]\d\d|2[0-4]\d|25[0-5])){3}$/;

interface Spelling {
  whole: string;
  separator: string | undefined;
  hasFraction: boolean;
  sign: string | undefined;
  exponent: string | undefined;
  /** In brackets, or with the minus last. */
  isAccountingStyle: boolean;
}

function certaintyOf({
  whole,
  separator,
  hasFraction,
  sign,
  exponent,
  isAccountingStyle,
}: Spelling): Numeral['certainty'] {
  if (/^0\d/.test(whole)) return 'code';
  if (hasFraction) return 'sure';
  if (sign === '+') return whole.length >= SHORTEST_PHONE_NUMBER ? 'code' : 'doubtful';
  if (exponent !== undefined) return /^[-+]/.test(exponent) ? 'sure' : 'doubtful';
  if (isAccountingStyle) return separator ? 'sure' : 'doubtful';
  if (sign !== undefined) return 'sure';
  if (IP_ADDRESS.test(whole)) return 'doubtful';
  // Phone numbers and account numbers come in threes too.
  const isInThrees = (separator === ' ' || separator === '.') && /^\d{3}\D\d{3}\D/.test(whole);
  if (isInThrees || (separator === ' ' && /^\d{3} /.test(whole))) return 'doubtful';
  return separator ? 'sure' : 'neutral';
}

function noAmount(text: string): Numeral | undefined {
  const [, before, after] = (text.length <= LONGEST && NO_AMOUNT.exec(text)) || [];
  const unit = before ?? after;
  return unit === undefined ? undefined : { text: '0', hasFraction: false, certainty: 'neutral', unit };
}

/** What trimmed text means with this decimal mark, if it is a number at all. */
export function readNumeral(text: string, mark: DecimalMark): Numeral | undefined {
  const shape = text.length <= LONGEST ? SHAPE.exec(text) : null;
  if (!shape) return noAmount(text);
  const [, open, outerSign, unitBefore, innerSign, digits = '', exponent, tail, unitAfter, lastSign, close] = shape;
  const signs = [open, outerSign, innerSign, lastSign].filter((sign) => sign !== undefined);
  const parts = DIGITS[mark].exec(digits);
  const isBracketed = signs[0] === '(';
  const isBalanced = Number(isBracketed) === Number(tail === ')') + Number(close === ')');
  // `12,-` is a whole amount, where it has a currency.
  const hasStrayTail = tail !== undefined && tail !== ')' && !(unitBefore ?? unitAfter);
  if (!parts || signs.length > 1 || !isBalanced || hasStrayTail || (unitBefore && unitAfter)) return undefined;
  const [, whole = '', separator, fraction] = parts;
  const [sign] = signs;
  const hasFraction = fraction !== undefined;
  const minus = sign === undefined || sign === '+' ? '' : '-';
  const plainWhole = whole.replace(/\D/g, '').replace(/^0+/, '') || '0';
  return {
    text: minus + plainWhole + (hasFraction ? `.${fraction}` : '') + (exponent === undefined ? '' : `e${exponent}`),
    hasFraction: hasFraction || exponent !== undefined,
    certainty: certaintyOf({
      whole,
      separator,
      hasFraction,
      sign,
      exponent,
      isAccountingStyle: isBracketed || Boolean(lastSign),
    }),
    unit: unitBefore ?? unitAfter,
  };
}

/** A numeral's text as a 64-bit integer, if it is exactly one. `12.0` is. */
export function wholeValue(text: string): number | bigint | undefined {
  const digits = /^(-?\d+)(?:\.0+)?$/.exec(text)?.[1];
  const value = Number(text);
  if (digits === undefined) return Number.isSafeInteger(value) && fitsDouble(text) ? value : undefined;
  if (Number.isSafeInteger(value)) return value;
  const large = BigInt(digits);
  return BigInt.asIntN(64, large) === large ? large : undefined;
}

/**
 * The value of at most 15 digits, with perhaps a minus and a point, and null for blank text. It is faster than
 * Number(), and as exact: both operands of the division are whole numbers that a double holds.
 */
export function plainValue(text: string): number | null {
  if (text.length === 0) return null;
  const isNegative = text.charCodeAt(0) === 0x2d;
  let digits = 0;
  let divisor = 0;
  for (let at = isNegative ? 1 : 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      divisor *= 10;
    } else if (text[at] === '.') divisor = 1;
    else return null;
  }
  const value = divisor > 1 ? digits / divisor : digits;
  return isNegative ? -value : value;
}
