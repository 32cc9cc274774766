// Chooses the round values that enclose a chart's marks, and labels them.

import { number } from '../../template/formats/numbers.js';
import type { Format, Locale } from '../../template/formatters.js';
import { toText } from '../../template/values.js';
import { cachedIntl, multiples, roundStep, type Tick } from './axes.js';
import { hasValue } from './points.js';
import type { Span } from './stacks.js';

/** What one axis has to show. */
export interface Values {
  least: number;
  most: number;
  areWhole: boolean;
  format: Format;
}

/** Ticks at `step` times each whole number from `first` to `last`. */
interface Ruler {
  step: number;
  first: number;
  last: number;
}

/** How many times wider a step may become, to suit a format that rounds. A wider one would flatten the marks. */
const WIDENINGS = [1, 2, 4];
/** About how many steps an axis may have, where it must agree with another. */
const SHARED_STEPS = [5, 3, 7];

/** Undefined if none of the spans has a value. The first that has gives the axis its format. */
export function valuesOf(all: readonly Span[], needsZero: boolean): Values | undefined {
  const spans = all.filter(hasValue);
  if (!spans[0]) return undefined;
  const least = spans.reduce((low, { to }) => Math.min(low, to), Number.POSITIVE_INFINITY);
  const most = spans.reduce((high, { to }) => Math.max(high, to), Number.NEGATIVE_INFINITY);
  // Zero is left off only where it would flatten a line.
  const isFarFromZero = most > least && most - least < Math.min(Math.abs(least), Math.abs(most));
  const hasZero = needsZero || !isFarFromZero;
  return {
    least: hasZero ? Math.min(least, 0) : least,
    most: least === 0 && most === 0 ? 1 : hasZero ? Math.max(most, 0) : most,
    areWhole: spans.every(({ value }) => Number.isInteger(value)),
    format: spans[0].series.layer.format,
  };
}

/** Drops the fraction if it is zero in every label: $20 and $40, not $20.00 and $40.00. */
function withoutZeroFractions(labels: string[], locale: string): string[] {
  const numbers = cachedIntl(`plain ${locale}`, () => new Intl.NumberFormat(locale));
  const point = numbers.formatToParts(0.5).find(({ type }) => type === 'decimal')?.value;
  const zeros = new RegExp(`(?<=\\d)[${point}]0+(?=\\D*$)`);
  return labels.every((label) => zeros.test(label)) ? labels.map((label) => label.replace(zeros, '')) : labels;
}

/**
 * Whether the format gives every tick a label of its own. `percent`, for one, shows both 1.5% and 2% as 2%. One tick
 * past the last is tried too, since two ticks alone may hide the rounding.
 */
function tellsApart(format: Format, { step, first, last }: Ruler): boolean {
  const labels = multiples(step, first, last + 1).map((value) => toText(format(value)));
  return new Set(labels).size === labels.length;
}

function rulerOf({ least, most, areWhole, format }: Values, steps: number): Ruler {
  // A double has 15 digits, so a finer step would give the same tick twice.
  const finest = Math.max(Math.abs(most) * 1e-14, Math.abs(least) * 1e-14, areWhole ? 1 : 1e-300);
  const narrowest = roundStep(Math.max((most - least) / steps, finest));
  const rulers = WIDENINGS.map((times): Ruler => {
    const step = roundStep(narrowest * times);
    const first = Math.floor(least / step + 1e-9);
    return { step, first, last: Math.max(Math.ceil(most / step - 1e-9), first + 1) };
  });
  return rulers.find((ruler) => tellsApart(format, ruler)) ?? (rulers[0] as Ruler);
}

function ticksOf(ruler: Ruler, values: Values, locale: Locale): Tick[] {
  const places = multiples(ruler.step, ruler.first, ruler.last);
  const format = tellsApart(values.format, ruler) ? values.format : number(locale, '');
  const labels = places.map((value) => toText(format(value)));
  return withoutZeroFractions(labels, locale.locale).map((label, index) => ({ at: places[index] as number, label }));
}

/** Round values that enclose the marks, in about `steps` steps or fewer. The first and last are the axis's ends. */
export const valueTicks = (values: Values, steps: number, locale: Locale): Tick[] =>
  ticksOf(rulerOf(values, steps), values, locale);

/** Lengthens two rulers until they have the same grid lines, and the same one for zero if both have it. */
function aligned(rulers: readonly Ruler[]): Ruler[] {
  const first = Math.min(...rulers.map((ruler) => ruler.first));
  const last = Math.max(...rulers.map((ruler) => ruler.last));
  if (rulers.every((ruler) => ruler.first <= 0 && ruler.last >= 0))
    return rulers.map(({ step }) => ({ step, first, last }));
  const count = Math.max(...rulers.map((ruler) => ruler.last - ruler.first));
  return rulers.map((ruler) =>
    ruler.last <= 0 ? { ...ruler, first: ruler.last - count } : { ...ruler, last: ruler.first + count },
  );
}

/** The ticks of two axes that share their grid lines, with the steps that leave the least of either empty. */
export function pairedTicks(left: Values, right: Values, locale: Locale): Tick[][] {
  const both = [left, right];
  const choices = SHARED_STEPS.flatMap((ofLeft) =>
    SHARED_STEPS.map((ofRight) => aligned([rulerOf(left, ofLeft), rulerOf(right, ofRight)])),
  );
  const filling = (rulers: Ruler[]): number =>
    Math.min(
      ...rulers.map(({ step, first, last }, side) => {
        const { least, most } = both[side] as Values;
        return last - first > 8 ? 0 : (most - least) / (step * (last - first));
      }),
    );
  const best = choices.reduce((a, b) => (filling(b) > filling(a) ? b : a));
  return best.map((ruler, side) => ticksOf(ruler, both[side] as Values, locale));
}
