import { setMaxListeners } from 'node:events';
import { argumentError, RowloomError } from '../base/errors.js';
import type { FetchOptions } from '../base/fetch.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { didYouMean } from '../base/suggest.js';
import { isWebAddress } from './address.js';
import type { FeedOutcome } from './outcome.js';
import { DEFAULT_INTERVAL_MS } from './schedule.js';

/** What every call that reads feeds takes. */
export interface ReadOptions {
  limits?: Partial<Limits> | undefined;
  /** Stops the call. Feeds that were already stored stay. */
  signal?: AbortSignal | undefined;
  /** @internal */
  lookup?: FetchOptions['lookup'];
  /** @internal */
  isPublicAddress?: FetchOptions['isPublicAddress'];
}

/** What every call that reads many feeds takes. */
export interface BatchOptions extends ReadOptions {
  /** Fetches at once, in all. Default 16. */
  concurrency?: number | undefined;
  /** Fetches at once from one host. Default 4. */
  perHost?: number | undefined;
  /** Called as each feed is done. */
  onFeed?: ((outcome: FeedOutcome) => void) | undefined;
}

/** The options, with their defaults. */
export interface Settings {
  fetch: FetchOptions & { limits: Limits };
  concurrency: number;
  perHost: number;
  intervalMs: number;
}

type Check = [expected: string, test: (value: unknown) => boolean];

const between = (least: number, most: number): Check => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
];
const FLAG: Check = ['true or false', (value) => typeof value === 'boolean'];
const FUNCTION: Check = ['a function', (value) => typeof value === 'function'];
const DAY_MS = 86_400_000;

const CHECKS = {
  limits: ['an object', (value) => typeof value === 'object'],
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
  lookup: FUNCTION,
  isPublicAddress: FUNCTION,
  concurrency: between(1, 1000),
  perHost: between(1, 1000),
  onFeed: FUNCTION,
  onError: FUNCTION,
  url: ['an http or https URL', (value) => isWebAddress(value) && URL.canParse(String(value))],
  publicOnly: FLAG,
  all: FLAG,
  intervalMs: between(1000, 366 * DAY_MS),
  leaseMs: between(2000, DAY_MS),
  max: between(1, Number.MAX_SAFE_INTEGER),
  channelId: between(0, Number.MAX_SAFE_INTEGER),
  olderThanMs: ['a number of 0 or more', (value) => typeof value === 'number' && value >= 0],
} satisfies Record<string, Check>;

type OptionName = keyof typeof CHECKS;

export const READ_OPTIONS: readonly OptionName[] = ['limits', 'signal', 'lookup', 'isPublicAddress'];
export const BATCH_OPTIONS: readonly OptionName[] = [...READ_OPTIONS, 'concurrency', 'perHost', 'onFeed'];

/** Refuses an option that `call` doesn't take, so that a misspelt `publicOnly` can't go unnoticed. */
export function checkOptions(call: string, options: unknown, names: readonly OptionName[]): void {
  if (typeof options !== 'object' || options === null) throw argumentError('The options', 'an object', options);
  for (const [name, value] of Object.entries(options)) {
    if (!names.includes(name as OptionName)) {
      throw new RowloomError('ARGUMENT', `${call}() has no option "${name}".${didYouMean(name, names)}`);
    }
    const [expected, test] = CHECKS[name as OptionName];
    if (value === undefined || test(value)) continue;
    // An address may hold a password.
    if (name === 'url') throw new RowloomError('ARGUMENT', `The option url must be ${expected}.`);
    throw argumentError(`The option ${name}`, expected, value);
  }
}

export function settingsOf(
  options: BatchOptions & { publicOnly?: boolean | undefined; intervalMs?: number | undefined },
): Settings {
  const { signal, lookup, isPublicAddress, publicOnly } = options;
  return {
    fetch: { limits: resolveLimits(options.limits), signal, lookup, isPublicAddress, publicOnly },
    concurrency: options.concurrency ?? 16,
    perHost: options.perHost ?? 4,
    intervalMs: options.intervalMs ?? DEFAULT_INTERVAL_MS,
  };
}

/** A signal that aborts with `own` or with the caller's, and that any number of fetches may listen to. */
export function stopSignal(own: AbortController, callers: AbortSignal | undefined): AbortSignal {
  const signal = callers ? AbortSignal.any([own.signal, callers]) : own.signal;
  setMaxListeners(0, signal);
  return signal;
}
