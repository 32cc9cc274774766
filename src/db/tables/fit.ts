// Checks a value against the type of its column, before it is sent. Even a strict server silently rounds, cuts or
// reinterprets some values. Those are refused here, or respelled so that the server reads them as they were meant.
// Values that the server refuses by itself are left to it.
import type { ParameterValue } from '../driver.js';
import { arrayLiteral, elementsOf, JSON_TOKEN } from '../postgres/arrays.js';
import { isWholeIn } from '../postgres/intervals.js';
import type { TypeKind, ValueType } from '../sql/value-types.js';
import type { Traits } from '../traits.js';
import { decimalsOf, fitsDouble, keepsDigits, NUMERAL, withoutLast } from './digits.js';

/** A value that its column cannot hold. The message continues "The value …". */
export class Misfit extends Error {}

/** A value that its column would round. */
export class Rounding extends Misfit {}

type Value = NonNullable<ParameterValue>;

/** Gives what to bind for a value, or throws a `Misfit`. */
export type Fitter = (value: Value) => Value;

interface Column {
  type: ValueType;
  traits: Traits;
  /** Called with the problem of a value that would be rounded. */
  onRounding(problem: string): void;
}

/** Checks a value, which is also given as `text`, and returns what to bind for it. */
type Rule = (value: Value, text: string, column: Column) => Value;

const MOST_LISTED_CHOICES = 12;
const DAY_AND_TIME = /^\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?$/;
const CLOCK = /\d:\d\d(?::\d\d(?:\.\d+)?)?\s*(?:[ap]m\b)?\s*/i;
const OTHER_ZONE = /^(?!(?:z|utc|gmt|[-+]00?(?::?00)?|bc|ad)\s*$)[-+a-z]/i;

const textOf = (value: Value): string => (typeof value === 'boolean' ? String(Number(value)) : String(value));

function checkDecimals(numeral: string, { type: { scale = 0 }, onRounding }: Column): void {
  if (decimalsOf(numeral) <= scale) return;
  if (scale > 0) onRounding(`has more than ${scale} decimal${scale === 1 ? '' : 's'}.`);
  else onRounding(scale === 0 ? 'is not a whole number.' : `is not a multiple of ${10 ** -scale}.`);
}

const number: Rule = (value, text, column) => {
  const { kind, scale } = column.type;
  if (!NUMERAL.test(text)) return value;
  if (kind === 'integer' || scale !== undefined) checkDecimals(text, column);
  if (kind === 'integer' || kind === 'decimal') return value;
  const isKept = kind === 'single' ? keepsDigits(Math.fround(Number(text)), text) : fitsDouble(text);
  if (!isKept) column.onRounding('has more digits than the column keeps.');
  return value;
};

/**
 * MySQL's boolean is an integer or a BIT. A BIT would store the byte of the text `1`, so 0 and 1 are sent as numbers.
 */
const boolean: Rule = (value, text, column) =>
  text === '0' || text === '1' ? Number(text) : number(value, text, { ...column, type: { kind: 'integer' } });

/** PostgreSQL reads money by the server's locale, and skips a separator of thousands wherever it stands. */
const money: Rule = (_, text, column) => {
  const { decimalMark = '.' } = column.type;
  const isPlain = /^-?\d+(?:\.\d+)?$/.test(text);
  const spelled = isPlain ? text.replace('.', decimalMark) : text;
  const [whole = '', fraction = '', more] = (/\d(?:.*\d)?/s.exec(spelled)?.[0] ?? '').split(decimalMark);
  const isAmount = /^(?:\d+|\d{1,3}(?:[^\da-z]\d{2,3})*[^\da-z]\d{3})$/i.test(whole) && /^\d*$/.test(fraction);
  if (!isAmount || more !== undefined) throw new Misfit('is not an amount of money.');
  checkDecimals(
    spelled.includes(decimalMark + whole) && fraction === '' ? `.${whole}` : `${whole.replace(/\D/g, '')}.${fraction}`,
    column,
  );
  return spelled;
};

/** MySQL would store the bytes of a text, so that `5` became 53. */
const bits: Rule = (_, text, { type: { length = 64 } }) => {
  const whole = /^\s*\d{1,20}\s*$/.test(text) ? BigInt(text) : -1n;
  const most = 2n ** BigInt(length) - 1n;
  if (whole < 0n || whole > most) throw new Misfit(`is not a whole number from 0 to ${most}.`);
  return Buffer.from(whole.toString(16).padStart(16, '0'), 'hex');
};

/** MySQL would add a century to one or two digits. */
const year: Rule = (_, text) => {
  const [, digits] = /^\s*(\d{4}|0)(?:\.0*)?\s*$/.exec(text) ?? [];
  if (digits !== undefined) return digits.padStart(4, '0');
  throw new Misfit('is not a year of four digits.');
};

const tooManyDecimals = (scale: number): string => `has more than ${scale} decimals in its seconds.`;

function checkSeconds(text: string, { type: { scale = 6 }, onRounding }: Column): void {
  const [, fraction] = /(?::\d\d?|^\s*\d{6,14})(\.\d+)/.exec(text) ?? [];
  if (fraction === undefined || decimalsOf(fraction) <= scale) return;
  onRounding(tooManyDecimals(scale));
}

function checkZone(text: string, { type }: Column): void {
  const [, afterClock = ''] = text.split(CLOCK);
  if (!type.hasZone && OTHER_ZONE.test(afterClock)) throw new Misfit('has a time zone, which the column would drop.');
}

/** PostgreSQL would settle `03/04/2026` by a setting of its own. */
function checkOrder(text: string): void {
  const [, first, second] = (/^\s*(\d\d?)[-/.](\d\d?)[-/.]\d/.exec(text) ?? []).map(Number);
  if (first !== second && Math.max(first as number, second as number) <= 12) {
    throw new Misfit('is ambiguous, with the day or the month first. Write it as 2026-03-14.');
  }
}

const date: Rule = (value, text, { onRounding }) => {
  checkOrder(text);
  if (/[1-9]/.test(/\d\d?:\d\d[\d:.]*/.exec(text)?.[0] ?? ''))
    onRounding('has a time of day, which a column of dates would lose.');
  return value;
};

const datetime: Rule = (value, text, column) => {
  checkOrder(text);
  checkSeconds(text, column);
  checkZone(text, column);
  return DAY_AND_TIME.test(text) ? column.traits.spellTime(text) : value;
};

const time: Rule = (_, text, column) => {
  if (/\d[-/.]\d+[-/.]\d/.test(text)) throw new Misfit('has a date, which a column of times would lose.');
  // To MySQL, 1230 is twelve minutes and thirty seconds.
  if (/^\s*-?\d{1,5}(?:\.\d*)?\s*$/.test(text) && Number(text) !== 0) throw new Misfit('is not a time, such as 12:30.');
  checkSeconds(text, column);
  checkZone(text, column);
  return text;
};

const interval: Rule = (_, text, { type: { unit = 'second', scale = 6 }, onRounding }) => {
  // The server parses a parameter without regard to the column's unit, so a bare number would mean seconds.
  const spelled = NUMERAL.test(text) ? `${text} ${unit}` : text;
  if (isWholeIn(spelled, unit, scale)) return spelled;
  onRounding(unit === 'second' ? tooManyDecimals(scale) : `is not a whole number of ${unit}s.`);
  return spelled;
};

/** MySQL keeps a number in JSON as a 64-bit integer or a double. */
const json: Rule = (value, text, { type, onRounding }) => {
  const isRounded = (token: string): boolean =>
    NUMERAL.test(token) &&
    !(/^-?\d+$/.test(token) && BigInt(token) < 2n ** 64n && BigInt(token) >= -(2n ** 63n)) &&
    !fitsDouble(token);
  if (type.hasDoubles && /[\d.]{16}/.test(text) && text.match(JSON_TOKEN)?.some(isRounded)) {
    onRounding('has a number with more digits than the column keeps.');
  }
  return value;
};

/** MySQL reads a number that is not one of an enum's labels as a position in the list of labels. */
function checkChoice(text: string, { choices = [], isSet }: ValueType): void {
  if (!NUMERAL.test(text) || choices.includes(text)) return;
  const listed = choices.length <= MOST_LISTED_CHOICES ? choices.join(', ') : "the column's choices";
  throw new Misfit(`is not ${isSet ? 'among' : 'one of'} ${listed}.`);
}

/** A server cuts the spaces at the end of a text that is too long, and PostgreSQL's `name` cuts anything. */
const text: Rule = (_, text, { type }) => {
  const { length = Number.POSITIVE_INFINITY, countsBytes, isPadded } = type;
  if (type.choices) checkChoice(text, type);
  // PostgreSQL writes a byte of its "char" as `\303`.
  const kept = isPadded ? withoutLast(' ', text) : countsBytes ? text.replace(/^\\\d{3}$/, '?') : text;
  const isTooLong = countsBytes ? Buffer.byteLength(kept) > length : kept.length > length && [...kept].length > length;
  if (isTooLong)
    throw new Misfit(`is longer than the ${length} ${countsBytes ? 'bytes' : 'characters'} that the column holds.`);
  return text;
};

const bytes: Rule = (value, text, { type: { length, isPadded } }) => {
  const size = value instanceof Uint8Array ? value.length : Buffer.byteLength(text);
  if (isPadded && size !== length) throw new Misfit(`does not have the ${length} bytes that the column holds.`);
  return value;
};

const range: Rule = (_, text, column) => {
  const type = column.type.element as ValueType;
  for (const bound of text.split(/[,()[\]{}"]+/)) RULES[type.kind]?.(bound, bound, { ...column, type });
  return text;
};

/** Takes JSON, which is how a query gives an array, as well as PostgreSQL's own spelling. */
const array: Rule = (_, text, column) => {
  const type = column.type.element as NonNullable<ValueType['element']>;
  const fitElement = (element: string): string => {
    const fitted = RULES[type.kind]?.(element, element, { ...column, type }) ?? element;
    return typeof fitted === 'string' ? fitted : element;
  };
  const literal = arrayLiteral(text, type, fitElement);
  if (literal === undefined) for (const element of elementsOf(text, type.delimiter)) fitElement(element);
  return literal ?? text;
};

const RULES: Partial<Record<TypeKind, Rule>> = {
  ...{ integer: number, decimal: number, single: number, double: number, money, bits, year },
  ...{ date, datetime, time, interval, text, bytes, json, array, range },
  boolean,
};

/** SQLite stores a value as it is, unless it makes a number of it. */
const loose: Rule = (value, text, { type: { kind, convertsNumerals }, onRounding }) => {
  if (!convertsNumerals || !NUMERAL.test(text)) return value;
  const isInteger = /^\s*[-+]?\d+\s*$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  if (['integer', 'decimal', 'double', 'boolean', 'json'].includes(kind)) {
    if (!(isInteger && kind !== 'double') && !fitsDouble(text)) onRounding('has more digits than the column keeps.');
  } else if (typeof value === 'string' && String(isInteger ? BigInt(text) : Number(text)) !== text) {
    throw new Misfit('would be changed into a number by SQLite. Declare the column as TEXT.');
  }
  return value;
};

function refuseRounding(problem: string): never {
  throw new Rounding(problem);
}

/** Undefined for a type that changes no value. With `mayRound`, the database may drop a value's last digits. */
export function fitterFor(type: ValueType, traits: Traits, mayRound = false): Fitter | undefined {
  const rule = traits.hasLooseTypes ? type.convertsNumerals && loose : RULES[type.kind];
  if (!rule) return undefined;
  const column: Column = { type, traits, onRounding: mayRound ? () => {} : refuseRounding };
  return (value) =>
    typeof value === 'object' && rule !== bytes
      ? value
      : rule(value, typeof value === 'object' ? '' : textOf(value), column);
}
