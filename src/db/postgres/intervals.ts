// PostgreSQL's spellings of an interval: `1 day 02:30`, `3 hours` and `P1DT2H`.
import type { IntervalUnit } from '../sql/value-types.js';

/** An interval's three fields, none of which is ever carried into a larger one. */
type Field = 'months' | 'days' | 'micros';

const SECOND = 1e6;
const DAY = 86_400 * SECOND;

/** The units, by how their names start. The first pattern that matches decides, and any other word means seconds. */
const WORDS: [RegExp, Field, number][] = [
  [/^(?:ms|millis)/, 'micros', 1000],
  [/^(?:us|micro)/, 'micros', 1],
  [/^mil/, 'months', 12_000],
  [/^c/, 'months', 1200],
  [/^dec/, 'months', 120],
  [/^y/, 'months', 12],
  [/^mon/, 'months', 1],
  [/^w/, 'days', 7],
  [/^d/, 'days', 1],
  [/^h/, 'micros', 3600 * SECOND],
  [/^m/, 'micros', 60 * SECOND],
];

function fieldsOf(text: string): Record<Field, number> {
  const spelled = text
    .toLowerCase()
    // In ISO 8601, M is months before the T and minutes after it.
    .replace(/^(\s*p[^t]*?)m/, '$1mon')
    .replace(/(?<=[a-z])t(?=[-\d])/, ' ')
    .replace(/(\d+)\s+(?=[-+]?\d+:)/, '$1d ')
    .replace(/(-?)(\d+):(\d+)(?::([\d.]+))?/, (_, sign, h, m, s = 0) => `${sign}${h}h ${sign}${m}m ${sign}${s}s`)
    .replace(/^\s*(-?)(\d+)-(\d+)/, '$1$2y $1$3mon');
  const fields = { months: 0, days: 0, micros: 0 };
  for (const [, amount, word = ''] of spelled.matchAll(/(-?[\d.]+)\s*([a-z]*)/g)) {
    const [, field = 'micros', size = SECOND] = WORDS.find(([start]) => start.test(word)) ?? [];
    fields[field] += Number(amount) * size;
  }
  const days = fields.days + (fields.months % 1) * 30;
  return { months: Math.trunc(fields.months), days: Math.trunc(days), micros: fields.micros + (days % 1) * DAY };
}

const isMultiple = (micros: number, step: number): boolean =>
  Math.abs(micros - Math.round(micros / step) * step) < 0.01;

/** Whether an interval has nothing smaller than `unit`, or for seconds, than `scale` decimals of them. */
export function isWholeIn(text: string, unit: IntervalUnit, scale: number): boolean {
  const { months, days, micros } = fieldsOf(text);
  const steps = { hour: 3600 * SECOND, minute: 60 * SECOND, second: 10 ** (6 - scale) };
  if (unit === 'hour' || unit === 'minute' || unit === 'second') return isMultiple(micros, steps[unit]);
  return Math.abs(micros) < 0.01 && (unit === 'day' || days === 0) && (unit !== 'year' || months % 12 === 0);
}
