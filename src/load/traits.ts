// What one value says about its column, as bits. A column's type follows from the bits that all of its values have,
// and those that any has. Plain numbers and ISO dates, which are nearly all values, are known without a pattern.
import { fitsDouble } from '../db/tables/digits.js';
import type { JsonNumber } from '../formats/json/value.js';
import { isRealDay, readDate } from './dates.js';
import { type Numeral, readNumeral, wholeValue } from './numbers.js';
import { meansNoValue } from './tidy.js';

/** An array or object of a JSON file, as JSON. */
export interface Nested {
  kind: 'nested';
  text: string;
}

/** A field of CSV that is empty or only spaces, and whose quotes show that it is a text and not NULL. */
interface BlankText {
  kind: 'blank';
  text: string;
}

/** A value as a source has it. */
export type Cell = string | boolean | JsonNumber | Nested | BlankText | null | undefined;

/** A blank value has no traits. */
export const BLANK = 0;

// Each other value has one of these.
export const NUMBER = 1 << 0;
export const DATE = 1 << 1;
export const TRUTH = 1 << 2;
export const NESTED = 1 << 3;
export const WORDS = 1 << 4;

/** A short number of only digits, a minus and a point, or a date that starts as ISO 8601 does. */
export const PLAIN = 1 << 5;
/** It may be a code or a word. It counts as its kind only beside a value that is `SURE`. */
export const DOUBTFUL = 1 << 6;
export const SURE = 1 << 7;

/** All the traits of `NA`, a dash and their like, which may be words or stand for no value. */
export const NO_VALUE: number = WORDS | DOUBTFUL;

export const NEEDS_POINT = 1 << 8;
export const NEEDS_COMMA = 1 << 9;
/** `1.234` and `1,234`, each of which can be read as a decimal or as thousands. */
export const AMBIGUOUS_POINT = 1 << 10;
export const AMBIGUOUS_COMMA = 1 << 11;
export const FRACTION_IF_POINT = 1 << 12;
export const FRACTION_IF_COMMA = 1 << 13;
/** An integer that a double cannot hold. */
export const LARGE = 1 << 14;
/** Digits that a number would lose. */
export const CODE = 1 << 15;
export const HAS_UNIT = 1 << 16;
/** A string among values that have types of their own. It stays one. */
export const QUOTED = 1 << 17;

/** `2026-03-25 10:00-11:00`, whose end may be a time zone or a second time. */
export const MAY_BE_RANGE = 1 << 18;
export const NEEDS_DMY = 1 << 19;
export const NEEDS_MDY = 1 << 20;
/** `03/04/2026` and `03.04.2026`. */
export const AMBIGUOUS_DAY = 1 << 21;
export const AMBIGUOUS_DOTTED_DAY = 1 << 22;
export const HAS_TIME = 1 << 23;
export const HAS_ZONE = 1 << 24;
export const SHORT_YEAR = 1 << 25;

export const IS_TRUE = 1 << 26;
export const IS_FALSE = 1 << 27;
/** `y` and `n` go together, and `t` and `f`. A column that mixes them holds grades or codes. */
export const YES_OR_NO = 1 << 28;
export const TRUE_OR_FALSE = 1 << 29;

/** A number with a sign or grouped digits, which shows that the commas of its column divide no list. */
export const UNLIKE_LIST = 1 << 30;

const truths = (words: string, traits: number): [string, number][] =>
  words.split(' ').map((word) => [word, TRUTH | traits]);

/** With the words that spreadsheets write in other languages. */
const TRUTHS = new Map([
  ...truths('true wahr vrai verdadero verdadeiro', IS_TRUE | TRUE_OR_FALSE | SURE),
  ...truths('false falsch faux falso onwaar usann falskt', IS_FALSE | TRUE_OR_FALSE | SURE),
  ...truths('t vero waar sann sant', IS_TRUE | TRUE_OR_FALSE),
  ...truths('f', IS_FALSE | TRUE_OR_FALSE),
  ...truths('yes', IS_TRUE | YES_OR_NO | SURE),
  ...truths('y ja oui sí', IS_TRUE | YES_OR_NO),
  ...truths('no n nein nei nej nee non', IS_FALSE | YES_OR_NO),
]);
const LONGEST_TRUTH = 10;
const TIME_RANGE = / \d\d?:\d\d(?:\s?[ap]m)? ?-\d\d(?::\d\d)?$/i;

const [MINUS, COMMA, POINT, ZERO] = [0x2d, 0x2c, 0x2e, 0x30];
/** A double keeps any number of this many digits. */
const SAFE_DIGITS = 15;

function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - ZERO;
  return digit >= 0 && digit <= 9 ? digit : Number.NaN;
}

function endOfDigits(text: string, start: number): number {
  let at = start;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < ZERO || code > ZERO + 9) break;
  }
  return at;
}

/** The traits of `-12`, `4.5` or `4,5`, and 0 for any other spelling. */
export function simpleNumberTraits(text: string): number {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  const end = endOfDigits(text, start);
  const wholeDigits = end - start;
  if (wholeDigits === 0 || text.length > SAFE_DIGITS) return 0;
  const first = text.charCodeAt(start) - ZERO;
  if (first === 0 && wholeDigits > 1) return 0;
  if (end === text.length) return start === 1 ? NUMBER | PLAIN | SURE : NUMBER | PLAIN;
  const mark = text.charCodeAt(end);
  const decimals = text.length - end - 1;
  if ((mark !== POINT && mark !== COMMA) || decimals === 0 || endOfDigits(text, end + 1) < text.length) return 0;
  const mayBeThousands = decimals === 3 && wholeDigits <= 3 && first !== 0;
  if (mark === POINT)
    return NUMBER | SURE | PLAIN | FRACTION_IF_POINT | (mayBeThousands ? AMBIGUOUS_POINT : NEEDS_POINT);
  const signed = start === 1 ? UNLIKE_LIST : 0;
  return NUMBER | SURE | FRACTION_IF_COMMA | signed | (mayBeThousands ? AMBIGUOUS_COMMA : NEEDS_COMMA);
}

function isIsoDay(text: string): boolean {
  if (text.length !== 10 || text.charCodeAt(4) !== MINUS || text.charCodeAt(7) !== MINUS) return false;
  const year = digitAt(text, 0) * 1000 + digitAt(text, 1) * 100 + digitAt(text, 2) * 10 + digitAt(text, 3);
  const month = digitAt(text, 5) * 10 + digitAt(text, 6);
  const day = digitAt(text, 8) * 10 + digitAt(text, 9);
  return !Number.isNaN(year + month + day) && isRealDay(year, month, day);
}

function sizeTraits(text: string, hasFraction: boolean): number {
  if (hasFraction) return fitsDouble(text) ? 0 : CODE;
  const value = wholeValue(text);
  if (value === undefined) return CODE;
  return typeof value === 'bigint' ? LARGE : 0;
}

const CERTAINTIES: Record<Numeral['certainty'], number> = { code: CODE, doubtful: DOUBTFUL, neutral: 0, sure: SURE };

function numberTraits(text: string): number {
  const withPoint = readNumeral(text, 'point');
  const withComma = readNumeral(text, 'comma');
  const numeral = withPoint ?? withComma;
  if (!numeral) return 0;
  let traits = NUMBER | CERTAINTIES[numeral.certainty] | sizeTraits(numeral.text, numeral.hasFraction);
  if (numeral.unit) traits |= HAS_UNIT;
  if (/[^\d,]/.test(text)) traits |= UNLIKE_LIST;
  if (withPoint?.hasFraction) traits |= FRACTION_IF_POINT;
  if (withComma?.hasFraction) traits |= FRACTION_IF_COMMA;
  if (!withPoint || !withComma) return traits | (withPoint ? NEEDS_POINT : NEEDS_COMMA);
  if (withPoint.text === withComma.text) return traits;
  return traits | (text.includes(',') ? AMBIGUOUS_COMMA : AMBIGUOUS_POINT);
}

function dateTraits(text: string, firstYear: number): number {
  const date = readDate(text, firstYear);
  if (!date) return 0;
  let traits = DATE;
  if (text.startsWith(date.dmy ?? '?')) traits |= PLAIN;
  if (date.time !== undefined) traits |= HAS_TIME;
  if (date.offset !== undefined) traits |= HAS_ZONE;
  if (date.offset !== undefined && TIME_RANGE.test(text)) traits |= MAY_BE_RANGE;
  // 20-11-12 may be a bank's code, or have its year first.
  if (date.hasShortYear) traits |= date.separator === '-' ? SHORT_YEAR | DOUBTFUL : SHORT_YEAR;
  if (date.dmy === date.mdy) return traits;
  if (!date.dmy || !date.mdy) return traits | (date.dmy ? NEEDS_DMY : NEEDS_MDY);
  return traits | (date.separator === '.' ? AMBIGUOUS_DOTTED_DAY : AMBIGUOUS_DAY);
}

export function truthTraits(text: string): number {
  const traits = TRUTHS.get(text) ?? (text.length <= LONGEST_TRUTH ? TRUTHS.get(text.toLowerCase()) : 0) ?? 0;
  // `NO` in capitals may be Norway's country code, so only these two spellings are sure.
  return text === 'no' || text === 'No' ? traits | SURE : traits;
}

function textTraits(given: string, firstYear: number): number {
  if (given === '') return BLANK;
  const simple = simpleNumberTraits(given);
  if (simple !== 0) return simple;
  if (isIsoDay(given)) return DATE | PLAIN;
  const text = given.trim();
  if (text === '') return BLANK;
  const word = Number.isNaN(digitAt(text, 0)) ? truthTraits(text) || (meansNoValue(text) ? NO_VALUE : 0) : 0;
  const traits = word || dateTraits(text, firstYear) || numberTraits(text) || WORDS;
  return text === given ? traits : traits & ~PLAIN;
}

function jsonNumberTraits(text: string): number {
  const hasFraction = /[.eE]/.test(text);
  const size = text.length <= SAFE_DIGITS && !/[eE]/.test(text) ? PLAIN : sizeTraits(text, hasFraction);
  return NUMBER | SURE | size | (hasFraction ? FRACTION_IF_POINT | FRACTION_IF_COMMA : 0);
}

export function traitsOf(cell: Cell, isTyped: boolean, firstYear: number): number {
  if (typeof cell === 'string') {
    const traits = textTraits(cell, firstYear);
    if (!isTyped) return traits;
    if (traits & TRUTH) return WORDS;
    return traits & NUMBER ? traits | QUOTED : traits;
  }
  if (cell === null || cell === undefined) return BLANK;
  if (typeof cell === 'boolean') return truthTraits(String(cell));
  if (cell.kind === 'number') return jsonNumberTraits(cell.text);
  return cell.kind === 'nested' ? NESTED : BLANK;
}

/** A cell that is not blank, as it was written. */
export const textOfCell = (cell: NonNullable<Cell>): string => (typeof cell === 'object' ? cell.text : String(cell));
