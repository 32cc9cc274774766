// What --tidy needs to know of a column: the one unit that its numbers have, and which words stand for no value.
import { currencyCode } from '../base/currencies.js';
import { MOST_DECIMALS, type Unit } from '../db/units.js';
import type { ValueOnLine } from './lookalikes.js';
import { type DecimalMark, readNumeral } from './numbers.js';

/** As R, pandas, spreadsheets, database clients and people write it. */
const NO_VALUE = new Set(String.raw`na n/a n.a. #n/a #na <na> null (null) nan nat \n - -- – — −`.split(' '));
const LONGEST_NO_VALUE = 6;

/** Takes trimmed text. */
export const meansNoValue = (text: string): boolean =>
  text.length <= LONGEST_NO_VALUE && NO_VALUE.has(text.toLowerCase());

const identityOf = (sign: string): string => currencyCode(sign) ?? sign.toLowerCase().replace('.', '');

/** Whether two signs mean one unit, as `$` and `USD` do. */
export const isSameUnit = (one: string, other: string): boolean =>
  one === other || identityOf(one) === identityOf(other);

/** Currencies whose amounts are nearly always written with a decimal point. */
const WITH_POINT = new Set('USD GBP JPY INR CAD AUD NZD CNY HKD SGD KRW MXN CHF ILS THB PHP TWD'.split(' '));

export const unitName = (sign: string): string => (sign === '%' ? 'percentages' : `amounts in ${sign}`);

/** The unit that shows the values of both. */
export const widerUnit = (one: Unit, other: Unit): Unit => ({
  sign: one.sign,
  decimals: [Math.min(one.decimals[0], other.decimals[0]), Math.max(one.decimals[1], other.decimals[1])],
});

/** Watches the numbers of a column for their units. */
export class Units {
  /** The first value with a unit. */
  first: (ValueOnLine & { sign: string }) | undefined;
  /** The first number that has no unit and is not zero. */
  bare: ValueOnLine | undefined;
  #other: ValueOnLine | undefined;
  readonly #decimals: Record<DecimalMark, [least: number, most: number]> = {
    point: [MOST_DECIMALS, 0],
    comma: [MOST_DECIMALS, 0],
  };

  /** Takes a trimmed number. */
  add(text: string, line: number, hasUnit: boolean): void {
    if (!hasUnit && !this.bare && /[1-9]/.test(text)) this.bare = { text, line };
    if (!hasUnit && !this.first) return;
    const sign = hasUnit ? (readNumeral(text, 'point') ?? readNumeral(text, 'comma'))?.unit : undefined;
    if (sign !== undefined) {
      this.first ??= { text, line, sign };
      if (!this.#other && !isSameUnit(sign, this.first.sign)) this.#other = { text, line };
    }
    const [, mark, digits = ''] = /([.,])(\d+)\D*$/.exec(text) ?? [];
    this.#widen('point', mark === '.' ? digits.length : 0);
    this.#widen('comma', mark === ',' ? digits.length : 0);
  }

  #widen(mark: DecimalMark, count: number): void {
    const range = this.#decimals[mark];
    range[0] = Math.min(range[0], count);
    range[1] = Math.min(MOST_DECIMALS, Math.max(range[1], count));
  }

  /**
   * A value that does not share the first value's unit. A bare number counts only beside percentages: sheets often put
   * a currency sign on one amount alone, but 15 beside 12% may mean 15% or 1500%.
   */
  get misfit(): ValueOnLine | undefined {
    return this.#other ?? (this.first?.sign === '%' ? this.bare : undefined);
  }

  /** A text that changes whenever the unit, its decimals or the misfit does. */
  get findings(): string {
    return this.first ? `${this.misfit?.line} ${this.#decimals.point} ${this.#decimals.comma}` : '';
  }

  /** Whether the currency is one that is written `$1,200.00`. Undefined for a column that is not of money. */
  get suggestsPoint(): boolean | undefined {
    if (!this.first || this.first.sign === '%') return undefined;
    return WITH_POINT.has(identityOf(this.first.sign));
  }

  /** Undefined unless the numbers have a unit, and only one. */
  unit(mark: DecimalMark = 'point'): Unit | undefined {
    return this.first && !this.misfit ? { sign: this.first.sign, decimals: [...this.#decimals[mark]] } : undefined;
  }
}
