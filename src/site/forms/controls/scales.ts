// The types of <input> whose values lie on a line, and so have min, max and step. The arithmetic is exact.
import { DAY_MS } from '../../../base/time.js';
import { parseDate, parseDateTime, parseMonth, parseTime, parseWeek } from '../../../dom/input-values.js';
import {
  aligned,
  asBrowserSees,
  type Decimal,
  decimalText,
  isLess,
  magnitude,
  parseDecimal,
  whole,
} from './decimals.js';

export interface Scale {
  /** Undefined for text that is no value of the type. */
  parse(text: string | null): Decimal | undefined;
  /** Ends the sentence "Enter …". */
  example: string;
  defaultStep: number;
  /** Turns the attribute `step` into the units of `parse`. */
  stepOf(written: Decimal): Decimal;
  /** What `step` counts. A number has no unit. */
  unit?: string;
  origin?: number;
}

function counting(read: (text: string) => number): Scale['parse'] {
  return (text) => {
    const value = read(text ?? '');
    return Number.isNaN(value) ? undefined : whole(value);
  };
}

/** To the nearest whole number, and at least 1. */
function rounded(value: Decimal): bigint {
  const [amount, one] = aligned(value, whole(1));
  return (2n * amount + one) / (2n * one) || 1n;
}

const wholeUnits = (size: number) => (step: Decimal) => ({ digits: rounded(step) * BigInt(size), exponent: 0 });
const wholeMs = ({ digits, exponent }: Decimal): Decimal => wholeUnits(1)({ digits, exponent: exponent + 3 });

const NUMBER: Scale = {
  parse(text) {
    const value = parseDecimal(text);
    return value && asBrowserSees(value);
  },
  example: 'a number',
  defaultStep: 1,
  stepOf: (step) => step,
};
const CLOCK = { defaultStep: 60, stepOf: wholeMs, unit: 'second' };

export const SCALES = new Map<string, Scale>([
  ['number', NUMBER],
  ['range', NUMBER],
  [
    'date',
    {
      parse: counting(parseDate),
      example: 'a date, such as 2026-03-14',
      defaultStep: 1,
      stepOf: wholeUnits(DAY_MS),
      unit: 'day',
    },
  ],
  [
    'month',
    {
      parse: counting(parseMonth),
      example: 'a month, such as 2026-03',
      defaultStep: 1,
      stepOf: wholeUnits(1),
      unit: 'month',
    },
  ],
  [
    'week',
    {
      parse: counting(parseWeek),
      example: 'a week, such as 2026-W11',
      defaultStep: 1,
      stepOf: wholeUnits(7 * DAY_MS),
      unit: 'week',
      origin: -3 * DAY_MS,
    },
  ],
  ['time', { ...CLOCK, parse: counting(parseTime), example: 'a time, such as 09:30' }],
  [
    'datetime-local',
    { ...CLOCK, parse: counting(parseDateTime), example: 'a date and time, such as 2026-03-14T09:30' },
  ],
]);

/** A limit, and how the form writes it. */
interface Bound {
  at: Decimal;
  text: string;
}

/** The values that one input allows. */
export class Bounds {
  readonly scale: Scale;
  readonly #min: Bound | undefined;
  readonly #max: Bound | undefined;
  /** As written. Undefined for `step="any"`. */
  readonly #step: Decimal | undefined;
  readonly #base: Bound | undefined;
  readonly #type: string;

  constructor(type: string, attribute: (name: string) => string | null) {
    const scale = SCALES.get(type) as Scale;
    const boundOf = (text: string | null): Bound | undefined => {
      const at = scale.parse(text);
      return at && { at, text: text as string };
    };
    const [min, max] = [boundOf(attribute('min')), boundOf(attribute('max'))];
    const step = NUMBER.parse(attribute('step'));
    this.scale = scale;
    this.#type = type;
    this.#min = type === 'range' ? (min ?? boundOf('0')) : min;
    this.#max = type === 'range' ? (max ?? boundOf('100')) : max;
    if (type === 'range' && isLess((this.#max as Bound).at, (this.#min as Bound).at)) this.#max = this.#min;
    this.#base = min ?? boundOf(attribute('value'));
    if (attribute('step')?.toLowerCase() !== 'any')
      this.#step = step && step.digits > 0n ? step : whole(scale.defaultStep);
  }

  /** What is wrong with a value, if anything. */
  problemWith(value: Decimal): string | undefined {
    const [min, max] = [this.#min, this.#max];
    const isBelow = min !== undefined && isLess(value, min.at);
    const isAbove = max !== undefined && isLess(max.at, value);
    const passesMidnight = this.#type === 'time' && min && max && isLess(max.at, min.at);
    const [more, less] = this.scale.unit ? ['later', 'earlier'] : ['more', 'less'];
    if (passesMidnight) {
      if (isBelow && isAbove) return `Enter a time from ${min.text} to ${max.text}.`;
    } else if (isBelow) return `Enter ${min.text} or ${more}.`;
    else if (isAbove) return `Enter ${max.text} or ${less}.`;
    return this.#step && !this.#isOnStep(value, this.#step) ? this.#stepMessage(this.#step) : undefined;
  }

  /** As in Chromium: a number may be off by a float's error, and is not checked beyond 2^53 steps from the base. */
  #isOnStep(value: Decimal, written: Decimal): boolean {
    const base = this.#base?.at ?? whole(this.scale.origin ?? 0);
    const [amount, from, step] = aligned(value, base, this.scale.stepOf(written));
    const distance = magnitude(amount - from);
    const rest = distance % step;
    if (rest === 0n || distance > step << 53n) return true;
    // A slider moves to a step by itself, and errs only by printing it as a double.
    const bits = this.#type === 'range' ? 40n : 24n;
    return !this.scale.unit && [rest, step - rest].some((error) => error << bits <= step);
  }

  #stepMessage(step: Decimal): string {
    const { unit } = this.scale;
    const size = decimalText(step);
    const from = this.#base && this.#base.at.digits !== 0n ? `, starting from ${this.#base.text}` : '';
    if (unit) return `Enter a value in steps of ${size} ${unit}${size === '1' ? '' : 's'}${from}.`;
    const isWhole = size === '1' && (this.#base?.at.exponent ?? 0) >= 0;
    return isWhole ? 'Enter a whole number.' : `Enter a number in steps of ${size}${from}.`;
  }
}
