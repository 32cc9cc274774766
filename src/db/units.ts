// The unit of a column of numbers, kept in the column's own definition so that it needs no table of ours.
//
// It is written as a spreadsheet's number format, such as `$0.00` or `0.#%`: after the type on SQLite, which takes any
// words there, and as the column's comment on the servers.
import { CURRENCY } from '../base/currencies.js';

export interface Unit {
  /** A currency's sign or code, or `%`. A percentage is stored as a fraction. */
  sign: string;
  /** The fewest and the most decimals that its values were written with. */
  decimals: [least: number, most: number];
}

export const MOST_DECIMALS = 10;

const FORMAT = new RegExp(`^(?:(${CURRENCY}) ?)?0(?:\\.(?=[0#]{1,${MOST_DECIMALS}}%?$)(0*)(#*))?(%)?$`, 'u');

export function unitFormat({ sign, decimals: [least, most] }: Unit): string {
  const digits = most > 0 ? `0.${'0'.repeat(least).padEnd(most, '#')}` : '0';
  return sign === '%' ? `${digits}%` : `${sign}${/\p{L}$/u.test(sign) ? ' ' : ''}${digits}`;
}

/** Reads what `unitFormat` wrote. Undefined for text that is not a format with a currency or a percent sign. */
export function readUnit(format: string): Unit | undefined {
  const [, currency, fixed = '', optional = '', percent] = FORMAT.exec(format) ?? [];
  const sign = currency ?? percent;
  return sign === undefined ? undefined : { sign, decimals: [fixed.length, fixed.length + optional.length] };
}
