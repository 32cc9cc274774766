// Draws shares of a whole as a ring, with the total inside it and a list of the shares beside it.

import { cachedIntl } from './axes.js';
import { NEUTRAL, withFreeColors } from './colors.js';
import { spot } from './legend.js';
import type { MarkWriter } from './mark-writer.js';
import { UNSEEN } from './marks.js';
import { type ChartData, hasValue, type Point, type Series, sumOf } from './points.js';
import {
  decoration,
  escapeText,
  FONT_SIZE,
  fitted,
  NARROWEST,
  type Part,
  percent,
  tag,
  textWidth,
  tooltip,
} from './svg.js';
import { shownValue } from './words.js';

/** With more values than this, the smallest are merged into one slice. */
const MOST_SLICES = 9;
const SIZE = 200;
const THICKNESS = 38;
const RADIUS = (SIZE - THICKNESS) / 2;
/** Between two slices, as a share of the ring. */
const GAP = 0.003;
/** As shares of the chart's width: the most that the ring may take, and where the list starts. */
const [RING_WIDTH, LIST_X] = [0.42, 0.46];
const ENTRY = 34;
const INDENT = 16;

interface Slice {
  name: string;
  point: Point;
  color: string;
  share: number;
}

function slicesOf({ base }: ChartData, points: readonly (Point & { value: number })[], total: number): Slice[] {
  const bySize = points.toSorted((a, b) => b.value - a.value);
  const small = new Set(points.length > MOST_SLICES ? bySize.slice(MOST_SLICES - 1) : []);
  const named = points.filter((point) => !small.has(point));
  const colors = withFreeColors(named.map(({ color }) => color));
  const slices = named.map((point, index) => ({ name: base.nameOf(point.at), point, color: colors[index] as string }));
  const rest = { name: `${small.size} others`, point: { at: -1, value: sumOf([...small]) }, color: NEUTRAL };
  return [...slices, ...(small.size > 0 ? [rest] : [])].map((one) => ({ ...one, share: one.point.value / total }));
}

function shareText(share: number, locale: string): string {
  const { format } = cachedIntl(
    `share ${locale}`,
    () => new Intl.NumberFormat(locale, { style: 'percent', maximumFractionDigits: 1 }),
  );
  if (share > 0 && share < 0.001) return `<${format(0.001)}`;
  return share < 1 && share > 0.999 ? `>${format(0.999)}` : format(share);
}

/** Clockwise from the top. It is drawn in halves, since an arc that ends where it starts is not drawn at all. */
function arc(from: number, to: number): string {
  const [start, middle, end] = [from, (from + to) / 2, to].map((turn) => {
    const angle = 2 * Math.PI * turn;
    return [Math.sin(angle), -Math.cos(angle)].map((part) => Number((part * RADIUS).toFixed(2))).join();
  });
  const curve = `A${RADIUS},${RADIUS} 0 0 1 `;
  return `M${start}${curve}${middle}${curve}${end}`;
}

/** `data` has no value below zero, and some above. */
export function ringChart(data: ChartData, writer: MarkWriter): Part {
  const { layer, points } = data.series[0] as Series;
  const total = sumOf(points);
  const slices = slicesOf(data, points.filter(hasValue), total);
  const height = Math.max(SIZE, slices.length * ENTRY);
  const room = NARROWEST * (1 - LIST_X) - INDENT;
  const amountOf = ({ share, point }: Slice): [string, string] => [
    shareText(share, data.settings.locale),
    shownValue(layer, point),
  ];
  const titleOf = (slice: Slice): string => `${slice.name}: ${amountOf(slice)[1]} (${amountOf(slice)[0]})`;

  // The list comes first, so that its entries are the links at which the keyboard stops.
  const entries = slices.map((slice, index) => {
    const y = (height - slices.length * ENTRY) / 2 + index * ENTRY;
    const [share, amount] = amountOf(slice);
    const figures = `${tag('tspan', { 'font-weight': 600 }, escapeText(share))} · ${fitted(amount, room - textWidth(`${share} · `))}`;
    const entry =
      spot(5, y + 10, slice.color) +
      tag('text', { x: INDENT, y: y + 14 }, fitted(slice.name, room)) +
      tag('text', { x: INDENT, y: y + 28 }, figures);
    const { link } = slice.point;
    if (link === undefined) return entry;
    const target = tag('rect', { y: y + 1, width: room + INDENT, height: ENTRY - 2, ...UNSEEN });
    return writer.linked(target + entry, titleOf(slice), link);
  });

  let turn = 0;
  const arcs = slices.map((slice) => {
    const { share, color, point } = slice;
    const gap = share < 1 ? Math.min(GAP, share / 2) / 2 : 0;
    const d = arc(turn + gap, turn + share - gap);
    turn += share;
    return share > 0 ? writer.mark('path', { d, stroke: color }, titleOf(slice), point.link) : '';
  });
  const sum = shownValue(layer, { value: total });
  const size = Math.min(20, (FONT_SIZE * (SIZE - 2 * THICKNESS - 36)) / textWidth(sum));
  const centre = { 'text-anchor': 'middle', dy: '0.35em', 'font-size': size, 'font-weight': 600 };
  const drawn =
    tag('g', { fill: 'none', 'stroke-width': THICKNESS }, arcs.join('')) +
    tag('text', centre, escapeText(sum) + tooltip(`Total: ${sum}`));
  const box = { viewBox: `${-SIZE / 2} ${-SIZE / 2} ${SIZE} ${SIZE}`, preserveAspectRatio: 'xMaxYMid' };
  const ring = tag('svg', { ...box, y: (height - SIZE) / 2, width: percent(RING_WIDTH), height: SIZE }, drawn);
  const list = tag('svg', { x: percent(LIST_X), overflow: 'visible', role: 'none' }, entries.join(''));
  return { markup: list + decoration(ring), height };
}

/** A negative amount is no share of anything, so it is left out. So are zeros, where there is nothing else. */
export function asShares(data: ChartData): ChartData {
  const [series] = data.series;
  if (!series) return data;
  const shares = series.points.filter(({ value = 0 }) => value >= 0);
  const points = sumOf(shares) > 0 ? shares : [];
  return { ...data, series: [{ ...series, points }], leftOut: data.leftOut + series.points.length - shares.length };
}
