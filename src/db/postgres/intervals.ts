// PostgreSQL's spellings of an interval: `1 day 02:30`, `3 hours` and `P1DT2H`.
import { INTERVAL_UNITS, type IntervalUnit } from '../sql/value-types.js';

/** By how each word starts. The first that matches decides. */
const WORDS: [RegExp, IntervalUnit][] = [
  [/^(?:y|dec|c|mil(?!lis))/, 'year'],
  [/^mon/, 'month'],
  [/^[wd]/, 'day'],
  [/^h/, 'hour'],
  [/^m(?:in|$)/, 'minute'],
];

/** The smallest unit that `text` has any of. A number alone counts in `bare`, and a fraction may reach any unit. */
export function smallestUnitIn(text: string, bare: IntervalUnit): IntervalUnit {
  const spelled = text
    .toLowerCase()
    // In ISO 8601, M is months before the T and minutes after it.
    .replace(/^(\s*p[^t]*?)m/, '$1mon')
    .replace(/(?<=[a-z])t(?=[-\d])/, ' ')
    .replace(/(\d+):(\d+)(?::([\d.]+))?/, (_, hours, minutes, seconds = 0) => `${hours}h ${minutes}m ${seconds}s`)
    .replace(/^\s*(-?\d+)-(\d+)/, '$1y $2mon');
  const ranks = Array.from(spelled.matchAll(/([\d.]+)\s*([a-z]*)/g), ([, amount, word = '']) => {
    const [, named = 'second'] = word === '' ? [undefined, bare] : (WORDS.find(([start]) => start.test(word)) ?? []);
    return Number(amount) === 0 ? 0 : INTERVAL_UNITS.indexOf(Number.isInteger(Number(amount)) ? named : 'second');
  });
  return INTERVAL_UNITS[ranks.reduce((most, rank) => Math.max(most, rank), 0)] as IntervalUnit;
}
