// What a column holds, in the same words on every database. Each dialect's catalog.ts works it out.

export type TypeKind =
  /** A column of SQLite's that has no type. */
  | 'any'
  | 'boolean'
  | 'bytes'
  | 'text'
  | 'integer'
  | 'decimal'
  /** Floating point, of 32 and of 64 bits. */
  | 'single'
  | 'double'
  | 'money'
  /** MySQL's BIT, a whole number. */
  | 'bits'
  /** PostgreSQL's BIT, a text of zeros and ones. */
  | 'bitString'
  | 'year'
  | 'date'
  | 'datetime'
  | 'time'
  | 'interval'
  | 'json'
  | 'xml'
  | 'uuid'
  | 'array'
  | 'range'
  /** MySQL's geometries and vectors, which it reads only from bytes. */
  | 'shape'
  | 'other';

export const INTERVAL_UNITS = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const;

export type IntervalUnit = (typeof INTERVAL_UNITS)[number];

/**
 * On a database with loose types, only `convertsNumerals` affects what is stored. The other fields only describe the
 * declared type.
 */
export interface ValueType {
  kind: TypeKind;
  /** The decimals that a number or a second keeps, where that is limited. At -2 it keeps only hundreds. */
  scale?: number | undefined;
  /** The most characters, bytes or bits. */
  length?: number | undefined;
  /** Whether `length` counts the bytes of a text. */
  countsBytes?: boolean | undefined;
  /** Whether a shorter value is filled up to `length`. */
  isPadded?: boolean | undefined;
  isUnsigned?: boolean | undefined;
  /** Whether a time keeps its offset from UTC, or is converted by it. */
  hasZone?: boolean | undefined;
  /** The labels of an enum or a set, in order. */
  choices?: readonly string[] | undefined;
  /** Whether a value is any number of the `choices`, with commas between. */
  isSet?: boolean | undefined;
  /** The type of an array's elements or of a range's bounds, with the character that separates them. */
  element?: (ValueType & { delimiter: string }) | undefined;
  /** The smallest unit that an interval keeps. */
  unit?: IntervalUnit | undefined;
  /** Whether the numbers inside JSON become doubles. */
  hasDoubles?: boolean | undefined;
  /** What the server writes before the cents of money. */
  decimalMark?: string | undefined;
  /** Whether text that looks like a number is stored as one, so that `007` becomes 7. */
  convertsNumerals?: boolean | undefined;
}

/** The numbers in the bracket of a type as SQL words it: 10 and 2, for `decimal(10, 2)`. */
export function modifiersOf(type: string): (number | undefined)[] {
  const [, ...digits] = /\(\s*(\d+)\s*(?:,\s*(-?\d+)\s*)?\)/.exec(type) ?? [];
  return digits.map((one) => (one === undefined ? undefined : Number(one)));
}
