import { InvalidArgumentError, Option } from 'commander';
import { duration, wholeNumber } from './options.js';

export function concurrencyOption(): Option {
  return new Option('--concurrency <n>', 'fetches at once (default: 16)').argParser(wholeNumber(1, 1000));
}

export function perHostOption(): Option {
  return new Option('--per-host <n>', 'fetches at once from one host (default: 4)').argParser(wholeNumber(1, 1000));
}

export function printNewOption(): Option {
  return new Option(
    '--print-new',
    'print a line of JSON for each added item, and all else to standard error',
  ).conflicts('json');
}

/** A parser for a duration in a range, such as from `1s` to `1y`. */
export function durationBetween(least: string, most: string): (text: string) => number {
  return (text) => {
    const ms = Math.round(duration(text));
    if (ms < duration(least) || ms > duration(most)) throw new InvalidArgumentError(`Give from ${least} to ${most}.`);
    return ms;
  };
}
