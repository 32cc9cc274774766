import { setMaxListeners } from 'node:events';
import type { FetchOptions } from '../base/fetch.js';
import { type Limits, resolveLimits } from '../base/limits.js';
import { between, type OptionKinds } from '../base/options.js';
import { DAY_MS } from '../base/time.js';
import { isWebAddress } from './address.js';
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
  pages: number;
  /** The hosts that have asked this call to wait. */
  holds: HostHolds;
}

const READ_OPTIONS: OptionKinds = {
  limits: 'any',
  signal: { expected: 'an AbortSignal', test: (value) => value instanceof AbortSignal },
  lookup: 'internal',
  isPublicAddress: 'internal',
};

export const IMPORT_OPTIONS: OptionKinds = {
  url: {
    expected: 'an http or https URL',
    test: (value) => isWebAddress(value) && URL.canParse(String(value)),
    isSecret: true,
  },
  publicOnly: 'boolean',
  pages: between(1, 1000),
  ...READ_OPTIONS,
};

export const BATCH_OPTIONS: OptionKinds = {
  concurrency: between(1, 1000),
  perHost: between(1, 1000),
  onFeed: 'function',
  ...READ_OPTIONS,
};

export const WORKER_OPTIONS: OptionKinds = {
  intervalMs: between(1000, 366 * DAY_MS),
  leaseMs: between(2000, DAY_MS),
  ...BATCH_OPTIONS,
};

export function settingsOf(
  options: BatchOptions & {
    publicOnly?: boolean | undefined;
    intervalMs?: number | undefined;
    pages?: number | undefined;
  },
): Settings {
  const { signal, lookup, isPublicAddress, publicOnly, intervalMs = DEFAULT_INTERVAL_MS } = options;
  return {
    fetch: { limits: resolveLimits(options.limits), signal, lookup, isPublicAddress, publicOnly },
    concurrency: options.concurrency ?? 16,
    perHost: options.perHost ?? 4,
    intervalMs,
    pages: options.pages ?? 1,
    holds: new HostHolds(intervalMs),
  };
}

/** A signal that aborts with `own` or with the caller's, and that any number of fetches may listen to. */
export function stopSignal(own: AbortController, callers: AbortSignal | undefined): AbortSignal {
  const signal = callers ? AbortSignal.any([own.signal, callers]) : own.signal;
  setMaxListeners(0, signal);
  return signal;
}
