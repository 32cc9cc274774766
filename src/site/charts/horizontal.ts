// Lays out a chart whose values run across. Each category's name stands above its bar, where a long one has room.

import { grouped } from '../../base/groups.js';
import { ascending, type Tick } from './axes.js';
import type { MarkWriter } from './mark-writer.js';
import { type Bar, barsOf, colorOf, UNSEEN } from './marks.js';
import { type ChartData, hasValue } from './points.js';
import type { Mark } from './settings.js';
import { type Span, type Stack, stacksOf } from './stacks.js';
import {
  decoration,
  escapeText,
  fitted,
  gridLine,
  NARROWEST,
  type Part,
  percent,
  tag,
  textWidth,
  widest,
} from './svg.js';
import { type Values, valuesOf, valueTicks } from './value-axis.js';
import { levelOf, shownValue, titleOf } from './words.js';

const BAR = 10;
const LANE = BAR + 1;
/** From the top of a row to the baseline of its name, and to its bars. Then the space below the bars. */
const [NAME_Y, BARS_Y, BELOW] = [12, 17, 7];

interface Frame {
  data: ChartData;
  writer: MarkWriter;
  /** The distance of a value from the left edge, as a share of the width. */
  x(value: number): number;
  /** The height of one category's bars, side by side. */
  thickness: number;
  rowHeight: number;
}

/** As many ticks as have room for their labels. Those at the ends are not centred, and so need more. */
function fittingTicks(values: Values, { settings }: ChartData): Tick[] {
  const choices = [5, 3, 2, 1].map((steps) => valueTicks(values, steps, settings));
  const fits = (ticks: Tick[]): boolean =>
    widest(ticks.map(({ label }) => label)) * 1.5 + 6 < NARROWEST / (ticks.length - 1);
  return choices.find(fits) ?? (choices.at(-1) as Tick[]);
}

function valueLabels(ticks: readonly Tick[], { x }: Frame, y: number): string[] {
  return ticks.map(({ at, label }, index) => {
    const anchor = index === 0 ? 'start' : index === ticks.length - 1 ? 'end' : 'middle';
    return tag('text', { x: percent(x(at)), y, 'text-anchor': anchor }, escapeText(label));
  });
}

/** A category's name, the value that is `shown` beside it, and the track of its marks with a notch at each guide. */
function row(at: number, shown: string, guides: readonly number[], { data, x, thickness, rowHeight }: Frame): string {
  const [y, top] = [at * rowHeight + NAME_Y, at * rowHeight + BARS_Y];
  const name = tag('text', { y }, fitted(data.base.nameOf(at), NARROWEST - textWidth(shown) - 8));
  const value = shown && tag('text', { x: '100%', y, 'text-anchor': 'end', 'font-weight': 600 }, escapeText(shown));
  const middle = top + thickness / 2;
  const track = { x2: '100%', y1: middle, y2: middle, stroke: 'currentColor', 'stroke-opacity': 0.07 };
  const notches = guides.map((guide) =>
    gridLine({ x1: percent(x(guide)), x2: percent(x(guide)), y1: top - 2, y2: top + thickness + 2 }, guide === 0),
  );
  return name + value + tag('line', { ...track, 'stroke-width': thickness }) + notches.join('');
}

function bar({ span, lane, isAlone }: Bar, { data, writer, x, thickness, rowHeight }: Frame): string {
  const [from, to, top] = [x(span.from), x(span.to), span.at * rowHeight];
  const down = { y: top + BARS_Y + lane * LANE, height: BAR };
  const box = { x: percent(Math.min(from, to)), width: percent(Math.abs(to - from)), ...down, fill: colorOf(span) };
  // The only bar of a category takes the clicks on its name too.
  const reach = thickness === BAR ? { y: top, height: rowHeight - 2 } : down;
  const target = (): string => (isAlone ? tag('rect', { width: '100%', ...reach, ...UNSEEN }) : '');
  return writer.mark('rect', box, titleOf(data, span.series, span), span.link, target);
}

function dotOrRule(span: Span, { data, writer, x, thickness, rowHeight }: Frame): string {
  const [place, top, color] = [percent(x(span.to)), span.at * rowHeight + BARS_Y, colorOf(span)];
  const title = titleOf(data, span.series, span);
  if (span.series.layer.mark === 'dot') {
    return writer.mark('circle', { cx: place, cy: top + thickness / 2, r: 5, fill: color }, title, span.link);
  }
  const ends = { x1: place, x2: place, y1: top - 2, y2: top + thickness + 2 };
  return writer.mark('line', { ...ends, stroke: color, 'stroke-width': 2 }, title, undefined);
}

export function horizontalChart(data: ChartData, writer: MarkWriter): Part {
  const stacks = stacksOf(data.series);
  const having = (mark: Mark): Stack[] => stacks.filter((stack) => stack.mark === mark);
  const [spans, lanes] = [stacks.flatMap((stack) => stack.spans), having('bar')];
  const values = valuesOf(spans, lanes.length > 0) as Values;
  // If each category has one value, it is written beside the category's name, and bars need no axis. A rule at a
  // constant value does not count, since the legend gives that value.
  const levels = new Set(data.series.filter((series) => levelOf(series) !== undefined));
  const own = grouped(
    spans.filter(({ series }) => !levels.has(series)),
    ({ at }) => at,
  );
  const hasOneEach = own.size > 0 && [...own.values()].every(({ length }) => length === 1);
  const ticks = hasOneEach && lanes.length > 0 ? [] : fittingTicks(values, data);
  const [least, most] = [ticks[0]?.at ?? values.least, ticks.at(-1)?.at ?? values.most];
  const thickness = Math.max(lanes.length, 1) * LANE - 1;
  const rowHeight = BARS_Y + thickness + BELOW;
  const frame: Frame = { data, writer, thickness, rowHeight, x: (value) => (value - least) / (most - least) };

  const guides = ascending([...ticks.map(({ at }) => at), ...(least < 0 && most >= 0 ? [0] : [])]);
  const rows = ascending(spans.map(({ at }) => at)).map((at) => {
    const span = hasOneEach ? own.get(at)?.[0] : undefined;
    return row(at, span ? shownValue(span.series.layer, span) || '–' : '', guides, frame);
  });
  const thin = [...having('rule'), ...having('dot')].flatMap((stack) => stack.spans.filter(hasValue));
  const marks = [...barsOf(lanes).map((one) => bar(one, frame)), ...thin.map((span) => dotOrRule(span, frame))];
  const height = rows.length * rowHeight;
  const axis = valueLabels(ticks, frame, height + 10);
  return {
    markup: decoration([...rows, ...axis].join('')) + marks.join(''),
    height: height + (axis.length > 0 ? 14 : 0),
  };
}
