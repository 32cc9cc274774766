// Turns a column's values into places along an axis, and offers ticks for it. Every axis is a line of numbers:
// a category is at its index, and a time at its month or millisecond.

import { BoundedCache } from '../../base/cache.js';
import type { Locale } from '../../template/formatters.js';
import { isAbsent, toText } from '../../template/values.js';
import type { Scale } from './settings.js';

export interface Tick {
  at: number;
  label: string;
  /** A second line, such as the year under a month. */
  below?: string | undefined;
}

/** The axis along which marks are placed, as opposed to the axis of their values. */
export interface BaseAxis {
  kind: Scale;
  /** Each row's place on the axis, or undefined if it has none. */
  places: (number | undefined)[];
  /** The length of axis that one mark stands for. Without it, that is the least distance between two marks. */
  slot?: number | undefined;
  /** Names a row's place in full. */
  nameOf(place: number): string;
  /** Labels some of the rows' places, which are in order. */
  ticksAt(places: readonly number[]): Tick[];
  /** Sets of round ticks between two places, from the densest to the sparsest. */
  roundTicks(from: number, to: number): Iterable<Tick[]>;
}

/** With more places than this, nobody reads single marks off the axis, so its labels need not name them. */
export const DENSE = 120;

const intlObjects = new BoundedCache<string, unknown>(200);

/** Caches an Intl formatter, which takes longer to make than a small chart takes to draw. */
export const cachedIntl = <Value>(key: string, make: () => Value): Value =>
  (intlObjects.get(key) ?? intlObjects.set(key, make())) as Value;

export const isBlank = (value: unknown): boolean => isAbsent(value) || value === '';

export const categoryName = (value: unknown): string => (isBlank(value) ? '(none)' : toText(value));

/** A number, a bigint, or a numeral such as a server gives for a long decimal. */
export function numberOf(value: unknown): number | undefined {
  const isNumeral = typeof value === 'string' && /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i.test(value);
  const number = isNumeral || typeof value === 'number' || typeof value === 'bigint' ? Number(value) : Number.NaN;
  // Sums of anything larger could overflow.
  return Math.abs(number) < 1e300 ? number : undefined;
}

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least * (1 - 1e-9)) ?? 10);
}

/** `step` times each whole number from `first` to `last`, without the noise of 3 × 0.1. */
export const multiples = (step: number, first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(15)) || 0);

/** The multiples of `step` from `from` to `to`, both included. */
export const multiplesBetween = (step: number, from: number, to: number): number[] =>
  multiples(step, Math.ceil(from / step), Math.floor(to / step));

export const ascending = (places: Iterable<number>): number[] => [...new Set(places)].sort((a, b) => a - b);

/** The least distance between two of these places, which are in order. */
export const leastGap = (places: readonly number[]): number =>
  places.length > 1 ? Math.min(...places.slice(1).map((place, index) => place - (places[index] as number))) : 1;

const labelledBy = (nameOf: BaseAxis['nameOf']): Pick<BaseAxis, 'nameOf' | 'ticksAt'> => ({
  nameOf,
  ticksAt: (places) => places.map((at) => ({ at, label: nameOf(at) })),
});

/** Categories, in the order in which the query first gives them. */
export function categoryAxis(values: readonly unknown[]): BaseAxis {
  const names = values.map(categoryName);
  const distinct = [...new Set(names)];
  const indexes = new Map(distinct.map((name, index) => [name, index]));
  return {
    kind: 'category',
    places: names.map((name) => indexes.get(name)),
    ...labelledBy((place) => distinct[place] as string),
    roundTicks: () => [],
  };
}

/** Whether there are places, and every value that is not blank has one. */
export const placesAll = (values: readonly unknown[], places: readonly unknown[]): boolean =>
  places.some((place) => place !== undefined) &&
  places.every((place, row) => place !== undefined || isBlank(values[row]));

export const isYear = (value: number): boolean => Number.isInteger(value) && value >= 1000 && value < 3000;

/** Undefined if a value is no number, unless the axis `isDeclared`. */
export function numberAxis(values: readonly unknown[], { locale }: Locale, isDeclared: boolean): BaseAxis | undefined {
  const places = values.map(numberOf);
  if (!isDeclared && !placesAll(values, places)) return undefined;
  const known = places.filter((place) => place !== undefined);
  const useGrouping = !known.every(isYear);
  const { format } = cachedIntl(
    `number ${locale} ${useGrouping}`,
    () => new Intl.NumberFormat(locale, { maximumSignificantDigits: 15, useGrouping }),
  );
  const labels = labelledBy(format);
  return {
    kind: 'number',
    places,
    ...labels,
    *roundTicks(from, to) {
      const finest = Math.max(Math.abs(from) * 1e-14, Math.abs(to) * 1e-14, known.every(Number.isInteger) ? 1 : 1e-300);
      for (let step = roundStep(Math.max((to - from) / 10, finest)); step <= to - from; step = roundStep(step * 1.5)) {
        yield labels.ticksAt(multiplesBetween(step, from, to));
      }
    },
  };
}
