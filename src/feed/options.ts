import { setMaxListeners } from 'node:events';
import type { FetchOptions } from '../base/fetch.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { between, type OptionKinds } from '../base/options.js';
import { DAY_MS } from '../base/time.js';
import { isWebAddress } from './address.js';
import { Callbacks, type ItemOptions } from './callbacks.js';
import { HostHolds } from './host-holds.js';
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
export interface BatchOptions extends ReadOptions, ItemOptions {
  /** Fetches at once, in all. Default 16. */
  concurrency?: number | undefined;
  /** Fetches at once from one host. Default 4. */
  perHost?: number | undefined;
  /** Called as each feed is done, and awaited. */
  onFeed?: ((outcome: FeedOutcome) => unknown) | undefined;
}

/** The options, with their defaults. */
export interface Settings {
  fetch: FetchOptions & { limits: Limits };
  concurrency: number;
  perHost: number;
  intervalMs: number;
  pages: number;
  /** The hosts that have asked this call to wait. */
  holds: HostHolds;
  callbacks: Callbacks;
}

const READ_OPTIONS: OptionKinds = {
  limits: 'any',
  signal: { expected: 'an AbortSignal', test: (value) => value instanceof AbortSignal },
  lookup: 'internal',
  isPublicAddress: 'internal',
};

const STORE_OPTIONS: OptionKinds = { filter: 'function', onItem: 'function', ...READ_OPTIONS };

export const IMPORT_OPTIONS: OptionKinds = {
  url: {
    expected: 'an http or https URL',
    test: (value) => isWebAddress(value) && URL.canParse(String(value)),
    isSecret: true,
  },
  publicOnly: 'boolean',
  pages: between(1, 1000),
  ...STORE_OPTIONS,
};

export const BATCH_OPTIONS: OptionKinds = {
  concurrency: between(1, 1000),
  perHost: between(1, 1000),
  onFeed: 'function',
  ...STORE_OPTIONS,
};

export const WORKER_OPTIONS: OptionKinds = {
  intervalMs: between(1000, 366 * DAY_MS),
  leaseMs: between(2000, DAY_MS),
  ...BATCH_OPTIONS,
};

/** With `stop`, the settings' signal also aborts when that does, as it does when a callback fails. */
export function settingsOf(
  options: BatchOptions & {
    publicOnly?: boolean | undefined;
    intervalMs?: number | undefined;
    pages?: number | undefined;
  },
  stop?: AbortController,
): Settings {
  const signal = stop ? stopSignal(stop, options.signal) : options.signal;
  const { lookup, isPublicAddress, publicOnly, intervalMs = DEFAULT_INTERVAL_MS } = options;
  return {
    fetch: { limits: resolveLimits(options.limits), signal, lookup, isPublicAddress, publicOnly },
    concurrency: options.concurrency ?? 16,
    perHost: options.perHost ?? 4,
    intervalMs,
    pages: options.pages ?? 1,
    holds: new HostHolds(intervalMs),
    callbacks: new Callbacks(options, stop ?? new AbortController(), signal),
  };
}

/** A signal that aborts with `own` or with the caller's, and that any number of fetches may listen to. */
function stopSignal(own: AbortController, callers: AbortSignal | undefined): AbortSignal {
  const signal = callers ? AbortSignal.any([own.signal, callers]) : own.signal;
  setMaxListeners(0, signal);
  return signal;
}
