// A chart in words: the tooltip of a mark, and the summary that a screen reader gives for the picture.

import { grouped } from '../../base/groups.js';
import { toText } from '../../template/values.js';
import { type ChartData, capitalized, hasValue, layerName, type Point, type Series, sumOf, wordsOf } from './points.js';
import { type Layer, MARKS } from './settings.js';
import { stackKey } from './stacks.js';

export const NO_DATA = 'No data';

/** Up to this many values are read out one by one. */
const MOST_LISTED = 60;

export const shownValue = ({ format }: Layer, { value, exact }: Omit<Point, 'at'>): string =>
  value === undefined ? '' : toText(format(exact ?? value));

export const titleOf = ({ base }: ChartData, { layer, name }: Series, point: Point): string =>
  `${base.nameOf(point.at)}${name && `, ${name}`}: ${shownValue(layer, point)}`;

/** The one value that a rule has at every place, if it has only one. */
export function levelOf({ layer, points }: Series): string | undefined {
  const [first] = points;
  const isLevel = layer.mark === 'rule' && first && hasValue(first) && points.every((one) => one.value === first.value);
  return isLevel ? shownValue(layer, first) : undefined;
}

const LIST = new Intl.ListFormat('en-GB');

const listed = (names: readonly string[]): string => LIST.format(new Set(names));

interface Entry {
  series: Series;
  point: Point & { value: number };
}

const entriesOf = (all: readonly Series[]): Entry[] =>
  all.flatMap((series) => series.points.filter(hasValue).map((point) => ({ series, point })));

/** The eye compares whole stacks, so their extremes are those of the totals. */
function totalsOf(all: readonly Series[]): Entry[] {
  const stacks = grouped(all, stackKey);
  return [...stacks.values()].flatMap((stack) =>
    Array.from(grouped(entriesOf(stack), ({ point }) => point.at).values(), (parts) => {
      if (parts.length === 1) return parts[0];
      const [{ series, point }] = parts;
      const name = stack.length > 1 ? 'total' : series.name;
      return { series: { ...series, name }, point: { at: point.at, value: sumOf(parts.map((part) => part.point)) } };
    }),
  );
}

function extremes(data: ChartData, all: readonly [Series, ...Series[]]): string {
  const level = all.length === 1 ? levelOf(all[0]) : undefined;
  if (level !== undefined) return `${level}.`;
  const entries = MARKS[all[0].layer.mark].addsUp ? totalsOf(all) : entriesOf(all);
  // The summary has just named a layer that has only one series, so do not repeat the name.
  const isNamed = all.length > 1 || all[0].layer.series !== undefined;
  const title = ({ series, point }: Entry): string => titleOf(data, isNamed ? series : { ...series, name: '' }, point);
  if (entries.length < 2) return `${entries[0] ? title(entries[0]) : NO_DATA}.`;
  const highest = entries.reduce((a, b) => (b.point.value >= a.point.value ? b : a));
  const lowest = entries.reduce((a, b) => (b.point.value < a.point.value ? b : a));
  return `${entries.length} values. Highest is ${title(highest)}. Lowest is ${title(lowest)}.`;
}

export function summaryOf(data: ChartData): string {
  const { base, layers } = data.settings;
  const marks = listed(layers.map(({ mark }) => (mark === 'spark' ? 'line' : mark)));
  const by = listed([base, ...layers.flatMap(({ series }) => series ?? [])].map(wordsOf));
  const subject = `${capitalized(marks)} chart of ${listed(layers.map(layerName))} by ${by}.`;
  const groups = [...grouped(data.series, (one) => (one.layer.isStacked ? stackKey(one) : one.layer)).values()];
  const parts = groups.map((group) => {
    const side = group[0].layer.side === 'right' ? ', on the right axis' : '';
    const name = groups.length > 1 ? `${listed(group.map(({ layer }) => layerName(layer)))}${side}: ` : '';
    return capitalized(name) + extremes(data, group);
  });
  return `${subject} ${parts.join(' ') || `${NO_DATA}.`}`;
}

/** Every value, unless there are too many, or the summary has said it all. */
export function listOf(data: ChartData): string {
  const entries = entriesOf(data.series.filter((series) => levelOf(series) === undefined));
  if (entries.length < 2 || entries.length > MOST_LISTED) return '';
  return entries.map(({ series, point }) => titleOf(data, series, point)).join('; ');
}

export const omissionOf = (leftOut: number, rows: number): string =>
  leftOut > 0 ? `${leftOut} of ${rows} rows cannot be drawn.` : '';
