// Settles where each mark starts and ends on its axis of values. Stacks grow up from zero, and down from it.

import { grouped } from '../../base/groups.js';
import { ascending } from './axes.js';
import { hasValue, type Point, type Series } from './points.js';
import { MARKS, type Mark, type Side } from './settings.js';

export interface Span extends Point {
  from: number;
  to: number;
  series: Series;
  /** Stands in for a value that a stacked area lacks, and so has no dot. */
  isFiller?: boolean;
}

/** Series that are drawn on top of each other, or one that is drawn alone. */
export interface Stack {
  mark: Mark;
  side: Side;
  /** By series, and then by place. */
  spans: Span[];
}

/** Bars or areas of one axis make one stack, also across layers. */
export const stackKey = (series: Series): unknown =>
  series.layer.isStacked ? `${series.layer.mark} ${series.layer.side}` : series;

const inOrder = (points: readonly Point[]): Point[] => points.toSorted((a, b) => a.at - b.at);

/** Adds a zero at each place where a series has no value, since a stack of areas would otherwise have holes. */
function filled({ points }: Series, places: readonly number[]): (Point & Pick<Span, 'isFiller'>)[] {
  const given = points.filter(hasValue);
  const taken = new Set(given.map(({ at }) => at));
  const fillers = places.filter((at) => !taken.has(at)).map((at) => ({ at, value: 0, isFiller: true }));
  return inOrder([...given, ...fillers]);
}

function stacked(all: readonly [Series, ...Series[]]): Stack {
  const { mark, side } = all[0].layer;
  const needsFillers = mark === 'area' && all.length > 1;
  const places = needsFillers ? ascending(all.flatMap(({ points }) => points.map(({ at }) => at))) : [];
  const [below, above] = [new Map<number, number>(), new Map<number, number>()];
  const spans = all.flatMap((series) => {
    // A filler stays on the side of zero that its series is on.
    const isBelow = needsFillers && series.points.every(({ value = 0 }) => value <= 0);
    return (needsFillers ? filled(series, places) : inOrder(series.points)).map((point) => {
      const { at, value = 0 } = point;
      if (!MARKS[mark].addsUp) return { ...point, series, from: value, to: value };
      const tops = value < 0 || isBelow ? below : above;
      const from = tops.get(at) ?? 0;
      tops.set(at, from + value);
      return { ...point, series, from, to: from + value };
    });
  });
  return { mark, side, spans };
}

export const stacksOf = (series: readonly Series[]): Stack[] => Array.from(grouped(series, stackKey).values(), stacked);
