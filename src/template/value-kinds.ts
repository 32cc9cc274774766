// What a value from a program is to a template. Databases give only plain values.
import { memoized } from '../base/cache.js';
import { isThenable } from '../base/promises.js';
import { TrustedMarkup } from './trusted.js';

/**
 * - `plain`: it shows as text, as a number, a Date or a decimal does.
 * - `list`: an array, or any other iterable.
 * - `object`: its keys are columns.
 * - `model`: an object with a `toString` of its own. It shows as that text, and has keys where a template asks for them.
 * - `promise` and `function`: a mistake.
 */
export type Kind = 'plain' | 'list' | 'object' | 'model' | 'promise' | 'function';

export const isIterable = (value: object): value is Iterable<unknown> =>
  typeof (value as Iterable<unknown>)[Symbol.iterator] === 'function';

/** In place of a value that could not be read. Its error is thrown only if the template gets to use the value. */
export class Unreadable {
  constructor(readonly error: unknown) {}

  toString(): never {
    throw this.error;
  }
}

const kindsOfClasses = new WeakMap<object, Kind>();

function kindOfPrintable(value: { toJSON?: unknown }): Kind {
  if (ArrayBuffer.isView(value) || value instanceof TrustedMarkup) return 'plain';
  // Dates, URLs and decimals become one JSON value, and the models of an ORM become objects.
  const json: unknown = typeof value.toJSON === 'function' ? value.toJSON() : value.valueOf();
  if (Object(json) !== json) return 'plain';
  return /^\[object .*\]$/.test(String(value)) ? 'object' : 'model';
}

export function kindOf(value: unknown): Kind {
  if (typeof value !== 'object') return typeof value === 'function' ? 'function' : 'plain';
  if (value === null) return 'plain';
  if (Array.isArray(value)) return 'list';
  // A query builder has a `then`, and is as much a missing await as a promise is.
  if (isThenable(value)) return 'promise';
  if (value.toString === Object.prototype.toString || typeof value.toString !== 'function') {
    if (isIterable(value)) return value instanceof Map ? 'object' : 'list';
    return Symbol.asyncIterator in value ? 'promise' : 'object';
  }
  if (value instanceof Unreadable) throw value.error;
  if (Object.hasOwn(value, 'toString')) return 'model';
  const prototype: object = Object.getPrototypeOf(value);
  return (
    kindsOfClasses.get(prototype) ?? (kindsOfClasses.set(prototype, kindOfPrintable(value)).get(prototype) as Kind)
  );
}

const drained = memoized((iterator: Iterable<unknown>): readonly unknown[] => [...iterator]);

/** A list's entries. An iterator can be read only once, and a template may both test it and repeat over it. */
export function arrayOf(list: Iterable<unknown>): readonly unknown[] {
  if (Array.isArray(list)) return list;
  return 'next' in list ? drained(list) : [...list];
}

/** `[null]` counts as empty, since PostgreSQL's json_agg gives that for a LEFT JOIN that finds nothing. */
export const isEmptyList = (list: readonly unknown[]): boolean =>
  list.length === 0 || (list.length === 1 && list[0] === null);

/** Ends a sentence such as `The column "total" is …`. */
export const MISTAKES = {
  promise: 'a promise, or something else that has yet to be read. Is an await missing?',
  function: 'a function. Call it, and pass its result.',
} as const;

export type Mistake = keyof typeof MISTAKES;

export const isMistake = (kind: Kind | undefined): kind is Mistake => kind === 'promise' || kind === 'function';
