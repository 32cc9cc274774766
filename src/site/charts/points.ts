// Reads a chart's rows as series of points, and settles which way it runs.

import { describeValue, RowloomError } from '../../base/errors.js';
import { grouped } from '../../base/groups.js';
import { type BaseAxis, categoryAxis, categoryName, isBlank, numberAxis, numberOf } from './axes.js';
import { COLORS, NEUTRAL, pickedColor, withFreeColors } from './colors.js';
import { type ChartColumn, type ChartSettings, type Layer, type Links, MARKS, type Row } from './settings.js';
import { timeAxis } from './time-axis.js';

export interface Point {
  /** Its place on the base axis. */
  at: number;
  /** Undefined is a gap in a line. */
  value: number | undefined;
  /** A bigint or a long decimal is drawn to the nearest double, but named exactly. */
  exact?: unknown;
  /** From `row-color`. */
  color?: string | undefined;
  link?: string | undefined;
}

/** A layer's points, or those that have one value of its `row-series`. */
export interface Series {
  layer: Layer;
  /** For the legend and tooltips. Empty if there is no other series to distinguish it from. */
  name: string;
  color: string;
  /** In the order of the query. */
  points: Point[];
}

export interface ChartData {
  settings: ChartSettings;
  base: BaseAxis;
  series: Series[];
  /** How many rows have something that cannot be drawn: a value that is no number, or a value without a place. */
  leftOut: number;
}

export const hasValue = <Some extends Point>(point: Some): point is Some & { value: number } =>
  point.value !== undefined;

/** Adds without the noise of 0.1 + 0.2. */
export function sumOf(points: readonly Point[]): number {
  const sum = points.reduce((total, { value = 0 }) => total + value, 0);
  return Number.isInteger(sum) ? sum : Number(sum.toPrecision(15));
}

export const wordsOf = ({ name }: ChartColumn): string => name.replaceAll('_', ' ');

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A rule at a literal number, as in `row-y="100"`, has no column to be named after. */
export const layerName = ({ text, value }: Layer): string =>
  text ?? (value.index === undefined ? 'target' : wordsOf(value));

/** A stray "n/a" does not make a column text, nor does an album called 1984 make it numbers. */
function holdsNumbers({ read }: ChartColumn, rows: readonly Row[]): boolean {
  const given = rows.map(read).filter((value) => !isBlank(value));
  const numbers = given.filter((value) => typeof value === 'number' || numberOf(value) !== undefined);
  return numbers.length * 2 > given.length || given.length === 0;
}

/** Swaps the two columns where only `row-x` has numbers. */
function oriented(settings: ChartSettings, rows: readonly Row[]): ChartSettings {
  const { base, layers, isHorizontal } = settings;
  const layer = layers.find(({ value }) => !holdsNumbers(value, rows));
  if (!layer) return settings;
  const { value, mark, position } = layer;
  const isSwapped = !isHorizontal && holdsNumbers(base, rows);
  if (isSwapped && isHorizontal === undefined && MARKS[mark].canTurn) {
    return { ...settings, isHorizontal: true, base: value, layers: [{ ...layer, value: base }] };
  }
  const sample = rows.map(value.read).find((one) => !isBlank(one) && numberOf(one) === undefined);
  const problem = `row-${isHorizontal ? 'x' : 'y'} needs numbers, but the column "${value.name}" holds ${describeValue(sample)}.`;
  const turning = layers.length > 1 ? 'give each layer row-x, for bars that run across' : 'use row-mark="bar"';
  const advice = isSwapped
    ? `Swap row-x and row-y, or ${turning}.`
    : 'Select the plain number, and format it with row-format.';
  throw new RowloomError('VALUE', `${problem} ${advice}`, { position });
}

function baseAxisOf(settings: ChartSettings, rows: readonly Row[]): BaseAxis {
  const { base, scale, isHorizontal, layers } = settings;
  const values = rows.map(base.read);
  if (isHorizontal || scale === 'category' || layers[0].mark === 'pie') return categoryAxis(values);
  if (scale) return (scale === 'time' ? timeAxis : numberAxis)(values, settings, true) as BaseAxis;
  // Numbers under bars are mostly names, such as years or sizes, and the query gives their order.
  const numbers = layers.some(({ mark }) => mark === 'bar') ? undefined : numberAxis(values, settings, false);
  return numbers ?? timeAxis(values, settings, false) ?? categoryAxis(values);
}

/** Rows that would be drawn as one bar are one point, so that its tooltip gives the height that it has. */
function addedUp(points: readonly Point[]): Point[] {
  const alike = grouped(points, ({ at, color, link }) => `${at} ${color} ${link}`);
  return Array.from(alike.values(), (same) => {
    const [first = same[0], ...others] = same.filter(hasValue);
    return others.length > 0 ? { ...first, value: sumOf(same), exact: undefined } : first;
  });
}

/**
 * Drops repeated points. If one layer has `row-series`, the query has several rows for each place, and the values of
 * the other layers are either repeated in all of them or given in only one.
 */
function withoutRepeats(points: readonly Point[]): Point[] {
  const taken = new Set(points.filter(hasValue).map(({ at }) => at));
  const needed = points.filter((point) => hasValue(point) || !taken.has(point.at));
  return Array.from(grouped(needed, ({ at, value, link }) => `${at} ${value} ${link}`).values(), ([first]) => first);
}

function pointOf(layer: Layer, row: Row, at: number, links: Links): Point {
  const raw = layer.value.read(row);
  const isExact = typeof raw === 'bigint' || (typeof raw === 'string' && /^-?\d[\d.]{15,}$/.test(raw));
  const link = (layer.href && links(layer.href, row)) || undefined;
  return { at, value: numberOf(raw), exact: isExact ? raw : undefined, color: pickedColor(layer, row), link };
}

type Uncolored = Omit<Series, 'color'>;

function seriesOf(layer: Layer, layers: readonly Layer[], placed: readonly [Row, number][], links: Links): Uncolored[] {
  const { series, text, mark } = layer;
  const isNamed = text !== undefined || layers.filter((other) => !series || other.series).length > 1;
  const groups = grouped(placed, ([row]) => (series ? categoryName(series.read(row)) : ''));
  return Array.from(groups, ([value, own]) => {
    const all = own.map(([row, at]) => pointOf(layer, row, at, links));
    const points = MARKS[mark].addsUp ? addedUp(all) : mark === 'dot' ? all : withoutRepeats(all);
    return {
      layer,
      name: [isNamed && (text ?? capitalized(layerName(layer))), value].filter(Boolean).join(', '),
      points,
    };
  });
}

/**
 * Gives each series one colour, which its legend entry and its line need. Points keep colours of their own only in a
 * layer of bars, dots or a pie that has no `row-series`.
 */
function colored(all: readonly Uncolored[]): Series[] {
  const picked = all.map(({ layer, points }) => {
    const { mark, series, color } = layer;
    if (!color) return mark === 'rule' && !series ? 'currentColor' : undefined;
    const colors = new Set(points.map((point) => point.color));
    if (!series && ['bar', 'dot', 'pie'].includes(mark)) return colors.size > 1 ? NEUTRAL : points[0]?.color;
    for (const point of points) point.color = undefined;
    return [...colors].find((one) => one !== NEUTRAL) ?? NEUTRAL;
  });
  if (picked.filter((color) => color !== 'currentColor').length > COLORS.length) throw tooManySeries(all);
  const ofPoints = all.flatMap(({ points }) => points.flatMap(({ color }) => color ?? []));
  return withFreeColors(picked, ofPoints).map((color, index) => ({ ...(all[index] as Uncolored), color }));
}

function tooManySeries(all: readonly Uncolored[]): RowloomError {
  const [{ layer }, ...others] = [...grouped(all, (one) => one.layer).values()].reduce((a, b) =>
    b.length > a.length ? b : a,
  );
  const count = others.length + 1;
  const problem =
    count > COLORS.length
      ? `row-series has ${count} values in "${layer.series?.name}"`
      : `The layers have ${all.length} series in all`;
  const advice = 'Aggregate the smaller ones under one name, with CASE and GROUP BY.';
  const message = `${problem}, and only ${COLORS.length} colours can be told apart. ${advice}`;
  return new RowloomError('LIMIT', message, { position: layer.position });
}

export function readPoints(written: ChartSettings, rows: readonly Row[], links: Links): ChartData {
  const settings = oriented(written, rows);
  const { layers } = settings;
  const base = baseAxisOf(settings, rows);
  const placed: [Row, number][] = [];
  let leftOut = 0;
  rows.forEach((row, index) => {
    const at = base.places[index];
    const isLost = ({ value }: Layer): boolean => {
      const raw = value.read(row);
      return !isBlank(raw) && (at === undefined || numberOf(raw) === undefined);
    };
    if (layers.some(isLost)) leftOut++;
    if (at !== undefined) placed.push([row, at]);
  });
  const series = colored(layers.flatMap((layer) => seriesOf(layer, layers, placed, links)));
  return { settings, base, series, leftOut };
}
