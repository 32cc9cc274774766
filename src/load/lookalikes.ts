// Versions, section numbers and lists look like numbers, but `1.10` is not `1.1`, and `1,2` is not 1.2. No one value
// tells them apart, so the signs are the column's name, and how its values are written beside each other.
import { describeValue } from '../base/errors.js';
import { plainValue } from './numbers.js';

const lastWord = (words: string): RegExp => new RegExp(`(?:^|_)(?:${words.replaceAll(' ', '|')})$`, 'i');

export const NAME_OF_A_VERSION = lastWord('version ver versjon firmware');
export const NAME_OF_A_CODE = lastWord('release revision build section chapter clause paragraph code sku phone tel');
export const NAME_OF_A_LIST = lastWord('ids tags codes list');
export const NAME_OF_A_COUNT = lastWord('count people population inhabitants einwohner employees visitors views votes');
export const NAME_OF_A_QUANTITY =
  /price|pr[ei]+[sx]|amount|be(?:trag|drag)|cost|total|sum|balance|sal[de]|fee|tax|rate|rating|score|weight|value|qty|quantity/i;

const [POINT, ZERO] = [0x2e, 0x30];
const [SHORT, PADDED] = [1, 2];

/** A value and its line. */
export interface ValueOnLine {
  text: string;
  line: number;
}

export const shown = ({ text, line }: ValueOnLine): string => `${describeValue(text)} on line ${line}`;

/** Watches a column for `1.10` beside `1.9` or `1.1`. A program that writes numbers pads them all, or none. */
export class Paddings {
  /** The first value such as `1.10`. */
  padded: ValueOnLine | undefined;
  /** Whether some value is such as `1.9`. */
  hasShort = false;
  /** The first value that equals an earlier one only as a number. */
  twin: ValueOnLine | undefined;
  /** For each value from 0.0 to 99.9, in tenths: whether it has been seen `SHORT`, `PADDED` or both. */
  #spellings: Uint8Array | undefined;

  /** Takes a plain number with a decimal point. */
  add(text: string, line: number): void {
    const point = text.charCodeAt(1) === POINT ? 1 : 2;
    const decimals = text.length - point - 1;
    const isPadded = decimals === 2 && text.charCodeAt(point + 2) === ZERO && text.charCodeAt(point + 1) !== ZERO;
    if ((decimals !== 1 && !isPadded) || text.charCodeAt(point) !== POINT || text.startsWith('-')) return;
    if (isPadded) this.padded ??= { text, line };
    else this.hasShort = true;
    const tenths = Math.round((plainValue(text) as number) * 10);
    this.#spellings ??= new Uint8Array(1000);
    const spellings = (this.#spellings[tenths] as number) | (isPadded ? PADDED : SHORT);
    this.#spellings[tenths] = spellings;
    if (spellings === (SHORT | PADDED)) this.twin ??= { text, line };
  }
}

/** Watches a column for signs that its `12.500` is twelve and a half thousand. Measurements seldom end in zeros. */
export class Thousands {
  /** The first value that ends in 0. */
  round: ValueOnLine | undefined;
  #count = 0;
  #hundreds = 0;

  /** Takes a number with three digits after its point. */
  add(text: string, line: number): void {
    this.#count++;
    const end = text.lastIndexOf('.') + 3;
    if (text.charCodeAt(end) !== ZERO) return;
    this.round ??= { text, line };
    if (text.charCodeAt(end - 1) === ZERO) this.#hundreds++;
  }

  /**
   * Whether at least a third of the values end in 00. One final zero shows little, since programs pad two decimals to
   * three.
   */
  get areOftenRound(): boolean {
    return this.#hundreds > 0 && this.#hundreds * 3 >= this.#count;
  }
}
