import { InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../base/errors.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { DAY_MS, MINUTE_MS } from '../base/time.js';

/** Splits `name=value` at its first `=`. */
export function splitPair(text: string): [name: string, value: string] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as name=value.');
  return [text.slice(0, at), text.slice(at + 1)];
}

export function dbOption(): Option {
  return new Option('--db <database>', 'a SQLite file, or a postgres:// or mysql:// address')
    .env('ROWLOOM_DB')
    .default('./rowloom.db');
}

export function jsonOption(): Option {
  return new Option('--json', 'print the result as JSON');
}

/** Gives `options.limit`, ready to pass on as `limits`. */
export function limitOption(): Option {
  return new Option('--limit <name=number>', 'change a limit on input, such as maxBytes (repeatable)').argParser(
    (text: string, earlier: Partial<Limits> | undefined): Partial<Limits> => {
      const [name, value] = splitPair(text);
      try {
        return resolveLimits({ ...earlier, [name]: value.trim() === '' ? Number.NaN : Number(value) });
      } catch (error) {
        throw new InvalidArgumentError(messageOf(error));
      }
    },
  );
}

/** A parser for an option that takes a whole number in a range. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  return (text) => {
    const number = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (!(number >= least && number <= most)) throw new InvalidArgumentError(`Give a whole number ${range}.`);
    return number;
  };
}

/** A parser for a flag that takes a list with commas, and may be repeated. */
export function listOf<Item>(read: (text: string) => Item): (text: string, earlier?: Item[]) => Item[] {
  return (text, earlier = []) => [...earlier, ...text.split(',').map((item) => read(item.trim()))];
}

const UNIT_MS = {
  s: 1000,
  m: MINUTE_MS,
  min: MINUTE_MS,
  h: 3_600_000,
  d: DAY_MS,
  w: 7 * DAY_MS,
  mo: 30 * DAY_MS,
  y: 365 * DAY_MS,
};

/** Reads `90s`, `30m` or `30min`, `12h`, `30d`, `2w`, `6mo` or `1y` as milliseconds. */
export function duration(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([smhdwy]|min|mo)$/.exec(text) ?? [];
  if (!unit) throw new InvalidArgumentError('Give a number and a unit, such as 90s, 30min, 12h, 30d, 2w, 6mo or 1y.');
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}
