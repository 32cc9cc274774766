// Shapes the marks of an upright chart. Places across are percentages, so that they fill any width: see svg.ts.

import { grouped } from '../../base/groups.js';
import type { MarkWriter } from './mark-writer.js';
import { type ChartData, hasValue, type Point } from './points.js';
import type { Span, Stack } from './stacks.js';
import { type Attributes, decoration, percent, tag, tooltip } from './svg.js';
import { shownValue, titleOf } from './words.js';

/** Where the marks of one stack go. */
export interface Frame {
  data: ChartData;
  writer: MarkWriter;
  height: number;
  /** The distance of a place from the left edge, as a share of the width. */
  x(place: number): number;
  /** The distance of a value from the top, in pixels. */
  y(value: number): number;
  /** The share of the width that one place stands for. */
  slot: number;
}

/** The width that paths are drawn in, before they are stretched. */
const WIDTH = 1000;
/** Up to this many, each point of a line has a dot, and so a tooltip. */
const MOST_DOTTED = 120;

export const DASHED: Attributes = { 'stroke-width': 1.5, 'stroke-dasharray': '5 3' };
export const UNSEEN: Attributes = { fill: 'transparent' };

export const colorOf = ({ color, series }: Span): string => color ?? series.color;

/** The stretches of a line between its gaps. */
export function runsOf<Some extends Point>(points: readonly Some[]): Some[][] {
  const runs: Some[][] = [[]];
  for (const point of points) {
    if (hasValue(point)) runs.at(-1)?.push(point);
    else runs.push([]);
  }
  return runs.filter((run) => run.length > 0);
}

/** A path's coordinates cannot be percentages, so paths go in an `<svg>` that stretches, while their strokes do not. */
function stretched(paths: readonly Attributes[], { height }: Frame): string {
  const box = { viewBox: `0 0 ${WIDTH} ${height}`, preserveAspectRatio: 'none', height, overflow: 'visible' };
  const drawn = paths.map((path) => tag('path', { ...path, 'vector-effect': 'non-scaling-stroke' }));
  // An area would otherwise take the clicks that are meant for the dots under it.
  return decoration(tag('svg', box, drawn.join('')), { 'pointer-events': 'none' });
}

const corners = (run: readonly Span[], end: 'from' | 'to', { x, y }: Frame): string =>
  run.map((span) => `${Number((x(span.at) * WIDTH).toFixed(2))},${Number(y(span[end]).toFixed(1))}`).join('L');

function dot(span: Span, look: Attributes, { data, writer, x, y }: Frame): string {
  const centre = { cx: percent(x(span.at)), cy: y(span.to) };
  const target = (): string => tag('circle', { ...centre, r: 9, ...UNSEEN });
  const attributes = { ...centre, ...look, fill: colorOf(span) };
  return writer.mark('circle', attributes, titleOf(data, span.series, span), span.link, target);
}

export function dots({ spans }: Stack, frame: Frame): string {
  const look = { r: 3.5, 'fill-opacity': 0.8 };
  return spans.map((span) => (hasValue(span) ? dot(span, look, frame) : '')).join('');
}

/** Lines, with the areas under them if they are areas. */
export function lines({ mark, spans }: Stack, frame: Frame): string {
  const paths: Attributes[] = [];
  const dotted: Span[][] = [];
  for (const [{ color, layer }, own] of grouped(spans, ({ series }) => series)) {
    const runs = runsOf(own);
    if (runs.length === 0) continue;
    const tops = runs.map((run) => `M${corners(run, 'to', frame)}`);
    if (mark === 'area') {
      const shapes = runs.map((run, index) => `${tops[index]}L${corners(run.toReversed(), 'from', frame)}Z`);
      paths.push({ d: shapes.join(''), fill: color, 'fill-opacity': 0.3 });
    }
    paths.push({ d: tops.join(''), fill: 'none', stroke: color, 'stroke-width': 2, 'stroke-linejoin': 'round' });
    const count = frame.data.series.reduce((sum, one) => sum + (one.layer === layer ? one.points.length : 0), 0);
    // A link needs a dot, and so does a point with a gap on both sides, which a line alone would not show.
    const needsDot = (span: Span, run: Span[]): boolean => count <= MOST_DOTTED || run.length === 1 || !!span.link;
    dotted.push(runs.flatMap((run) => run.filter((span) => !span.isFiller && needsDot(span, run))));
  }
  const drawn = dotted.flat().map((span) => dot(span, { r: 2.5 }, frame));
  return stretched(paths, frame) + drawn.join('');
}

/** A dashed line over each stretch of places that has one value. The first and last run on to the edges. */
export function rules({ spans }: Stack, { x, y, slot }: Frame): string {
  const starts = spans.flatMap((span, index) => (index > 0 && span.value === spans[index - 1]?.value ? [] : index));
  const drawn = starts.map((start, index) => {
    const next = starts[index + 1];
    const first = spans[start] as Span;
    if (!hasValue(first)) return '';
    const left = start === 0 ? 0 : x(first.at) - slot / 2;
    const right = next === undefined ? 1 : x((spans[next - 1] as Span).at) + slot / 2;
    const ends = { x1: percent(left), x2: percent(right), y1: y(first.to), y2: y(first.to) };
    const { name, layer, color } = first.series;
    const title = `${name && `${name}: `}${shownValue(layer, first)}`;
    return tag('line', { ...ends, stroke: color, ...DASHED }, tooltip(title));
  });
  return decoration(drawn.join(''));
}

/** A bar, and which of the stacks that stand side by side at its place it belongs to. */
export interface Bar {
  span: Span;
  lane: number;
  /** Whether it has its lane to itself, so that its link may fill the lane. */
  isAlone: boolean;
}

/** In the order of reading, which is that of the Tab key too. */
export function barsOf(stacks: readonly Stack[]): Bar[] {
  const bars = stacks.flatMap((stack, lane) =>
    [...grouped(stack.spans.filter(hasValue), ({ at }) => at).values()].flatMap((spans) =>
      spans.map((span) => ({ span, lane, isAlone: spans.length === 1 })),
    ),
  );
  return bars.sort((a, b) => a.span.at - b.span.at);
}

/** `width` is the share of the chart's width that all the `lanes` of one place have. */
export function bar({ span, lane, isAlone }: Bar, lanes: number, width: number, frame: Frame): string {
  const { data, writer, x, y, height } = frame;
  const gap = lanes > 1 ? (width / lanes) * 0.08 : 0;
  const left = x(span.at) - width / 2 + (width / lanes) * lane + gap / 2;
  const across = { x: percent(left), width: percent(width / lanes - gap) };
  const [from, to] = [y(span.from), y(span.to)];
  const box = { ...across, y: Math.min(from, to), height: Math.abs(to - from), fill: colorOf(span) };
  const target = (): string => (isAlone ? tag('rect', { ...across, height, ...UNSEEN }) : '');
  return writer.mark('rect', box, titleOf(data, span.series, span), span.link, target);
}
