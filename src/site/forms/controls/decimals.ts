// Exact decimal numbers. With doubles, 0.3 would be no multiple of 0.1, and a long number would lose digits.
import type { SqlValue } from '../../../db/driver.js';
import { narrowInteger } from '../../../db/values.js';

/** `digits` times ten to the `exponent`. */
export interface Decimal {
  digits: bigint;
  exponent: number;
}

/** HTML's floating-point number. Chromium also takes a point straight before the exponent. */
const NUMBER = /^(-?)(?=\.?\d)(\d*)(?:\.(?!$)(\d*))?(?:[eE]([-+]?\d+))?$/;
/** Keeps the arithmetic cheap, and is more than PostgreSQL lets a column declare. */
const MOST_PLACES = 1100;
const BROWSER_DIGITS = 18;
const LEAST_TOO_LONG = 10n ** BigInt(BROWSER_DIGITS);

export const whole = (value: number): Decimal => ({ digits: BigInt(value), exponent: 0 });

export function parseDecimal(text: string | null): Decimal | undefined {
  const found = text !== null && text.length <= MOST_PLACES && NUMBER.exec(text);
  if (!found || !Number.isFinite(Number(text))) return undefined;
  const [, sign, integer = '', fraction = '', power = '0'] = found;
  const all = integer + fraction;
  const significant = all.replace(/0+$/, '');
  if (significant === '') return whole(0);
  const exponent = Number(power) - fraction.length + all.length - significant.length;
  return exponent < -MOST_PLACES ? undefined : { digits: BigInt(sign + significant), exponent };
}

export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

/** Chromium compares numbers by their first 18 digits. */
export function asBrowserSees(value: Decimal): Decimal {
  const size = magnitude(value.digits);
  if (size < LEAST_TOO_LONG) return value;
  const excess = String(size).length - BROWSER_DIGITS;
  return { digits: value.digits / 10n ** BigInt(excess), exponent: value.exponent + excess };
}

/** The numbers as whole multiples of one unit. */
export function aligned<All extends Decimal[]>(...all: All): { [At in keyof All]: bigint } {
  const least = Math.min(...all.map(({ exponent }) => exponent));
  return all.map(({ digits, exponent }) =>
    exponent === least ? digits : digits * 10n ** BigInt(exponent - least),
  ) as { [At in keyof All]: bigint };
}

export function isLess(a: Decimal, b: Decimal): boolean {
  const [left, right] = aligned(a, b);
  return left < right;
}

/** Written out, with no exponent. */
export function decimalText({ digits, exponent }: Decimal): string {
  if (exponent >= 0) return String(digits * 10n ** BigInt(exponent));
  const padded = String(magnitude(digits)).padStart(1 - exponent, '0');
  return `${digits < 0n ? '-' : ''}${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

/** A number or a bigint where that is exact, and else the digits as text, which a DECIMAL column takes whole. */
export function decimalParameter(value: Decimal): SqlValue {
  const text = decimalText(value);
  const integer = value.exponent >= 0 ? BigInt(text) : undefined;
  if (integer !== undefined && BigInt.asIntN(64, integer) === integer) return narrowInteger(integer);
  const nearest = parseDecimal(String(Number(text))) as Decimal;
  return nearest.digits === value.digits && nearest.exponent === value.exponent ? Number(text) : text;
}
