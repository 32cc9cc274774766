// Chooses and writes the labels under an upright chart.
// A reader takes the label under a bar for that bar's name, so no label may stand under a bar that it does not name.

import { type BaseAxis, DENSE, leastGap, type Tick } from './axes.js';
import {
  decoration,
  escapeText,
  FONT_SIZE,
  fitted,
  gridLine,
  type Part,
  percent,
  tag,
  textWidth,
  widest,
} from './svg.js';

/** How the places lie in the area of the marks. */
export interface Spread {
  /** The places of the marks, in order. */
  places: readonly number[];
  /** The distance of a place from the left edge, as a share of the width. */
  x(place: number): number;
  /** In the units of the places. Zero without bars. */
  barWidth: number;
}

/** In pixels on a phone: the width of the marks' area, and the space to the left of it. */
export interface Room {
  width: number;
  before: number;
}

const LINE = FONT_SIZE + 3;
const LABEL_GAP = 6;
const LONGEST_TURNED = 96;
/** A line over at most this many dates is labelled point by point, as bars are. */
const FEW_TIMES = 40;
/** The most labels that could fit side by side. */
const MOST_LABELS = 24;

/** Some of the places, from the first on, that are at least `distance` apart. */
function thinned(places: readonly number[], distance: number): number[] {
  const some: number[] = [];
  for (const place of places) {
    if (some.length === 0 || place - (some.at(-1) as number) >= distance * (1 - 1e-9)) some.push(place);
  }
  return some;
}

/** Sets of ticks that name the marks above them: all the marks if there is room, and else some. */
function* namingTicks(base: BaseAxis, { places, barWidth }: Spread, round: readonly Tick[][]): Generator<Tick[]> {
  const marked = new Set(places);
  const isClear = ({ at }: Tick): boolean => marked.has(at) || places.every((one) => Math.abs(one - at) > barWidth / 2);
  const namedBy = (ticks: Tick[]): number => ticks.filter(({ at }) => marked.has(at)).length;
  yield* round.filter((ticks) => namedBy(ticks) === places.length && ticks.every(isClear));
  if (places.length <= MOST_LABELS) yield base.ticksAt(places);
  yield* round.filter((ticks) => ticks.length > 2 && namedBy(ticks) === ticks.length);
  const [length, gap] = [(places.at(-1) as number) - (places[0] as number), leastGap(places)];
  for (let steps = 12; steps > 0; steps--) yield base.ticksAt(thinned(places, Math.ceil(length / steps / gap) * gap));
}

/** From the best to the last resort. */
function* tickChoices(base: BaseAxis, spread: Spread): Generator<Tick[]> {
  const { places, barWidth } = spread;
  if (base.kind === 'category') return yield base.ticksAt(places);
  const [first, last] = [places[0] as number, places.at(-1) as number];
  const round = [...base.roundTicks(first, last)].filter((ticks) => ticks.length > 1);
  const mostNamed = barWidth > 0 ? DENSE : base.kind === 'time' ? FEW_TIMES : 0;
  if (places.length > mostNamed) yield* round;
  if (first < last) yield* namingTicks(base, spread, round);
  yield [{ at: first, label: base.nameOf(first) }];
}

function fitSideBySide(ticks: readonly Tick[], { x }: Spread, { width }: Room): boolean {
  const lineFits = (line: 'label' | 'below'): boolean =>
    ticks
      .filter((tick) => tick[line] !== undefined)
      .every((tick, index, all) => {
        const before = all[index - 1];
        const needed = (textWidth(tick[line] ?? '') + textWidth(before?.[line] ?? '')) / 2 + LABEL_GAP;
        return !before || needed <= (x(tick.at) - x(before.at)) * width;
      });
  return lineFits('label') && lineFits('below');
}

/** The labels, and how many pixels they stick out to the left and right of the marks' area on a phone. */
export type Labels = Part & { overhangs: [number, number] };

function levelLabels(ticks: readonly Tick[], hasNotches: boolean, { x }: Spread, { width }: Room): Labels {
  const drawn = ticks.map(({ at, label, below }) => {
    const place = percent(x(at));
    const notch = hasNotches ? gridLine({ x1: place, x2: place, y2: 4 }, true) : '';
    const second = below ? tag('text', { x: place, y: LINE * 2 + 2 }, escapeText(below)) : '';
    return notch + tag('text', { x: place, y: LINE + 2 }, fitted(label, width)) + second;
  });
  const [first, last] = [ticks[0] as Tick, ticks.at(-1) as Tick];
  const half = ({ label, below = '' }: Tick): number => Math.min(widest([label, below]), width) / 2;
  return {
    markup: decoration(drawn.join(''), { 'text-anchor': 'middle' }),
    height: LINE * (ticks.some((tick) => tick.below) ? 2 : 1) + 6,
    overhangs: [half(first) - x(first.at) * width, half(last) - (1 - x(last.at)) * width],
  };
}

/** Categories that do not fit side by side are turned. Only if they still collide are some left unnamed. */
function turnedLabels(ticks: readonly Tick[], { x }: Spread, { width, before }: Room): Labels {
  const room = (x(1) - x(0)) * width;
  const kept = ticks.filter((_, index) => index % Math.ceil((FONT_SIZE - 2) / room) === 0);
  const length = Math.min(widest(kept.map(({ label }) => label)), LONGEST_TURNED);
  const staysInside = ({ at, label }: Tick): boolean =>
    Math.min(textWidth(label), length) * Math.SQRT1_2 <= before + x(at) * width;
  const angle = room >= FONT_SIZE * 1.5 && kept.every(staysInside) ? 45 : 90;
  const turned = kept.map(({ at, label }) => {
    const text = tag('text', { transform: `rotate(-${angle})`, dy: '0.32em' }, fitted(label, length));
    return tag('svg', { x: percent(x(at)), y: 9, overflow: 'visible' }, text);
  });
  const height = length * Math.sin((angle * Math.PI) / 180) + LINE;
  return { markup: decoration(turned.join(''), { 'text-anchor': 'end' }), height, overhangs: [0, 0] };
}

export function baseLabels(base: BaseAxis, spread: Spread, room: Room): Labels {
  let ticks: Tick[] = [];
  for (ticks of tickChoices(base, spread)) {
    if (fitSideBySide(ticks, spread, room)) return levelLabels(ticks, base.kind !== 'category', spread, room);
  }
  return turnedLabels(ticks, spread, room);
}
