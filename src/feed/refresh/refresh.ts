import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../../base/errors.js';
import { checkOptions } from '../../base/options.js';
import type { DatabaseTarget } from '../../db/connect.js';
import { WORKER_OPTIONS } from '../options.js';
import { type FeedOutcome, type FeedReport, reportOf } from '../outcome.js';
import { DEFAULT_INTERVAL_MS, timeText } from '../schedule.js';
import { shortenWaits, type Wanted } from '../store/leases.js';
import { eraseDeleted } from '../store/private-file.js';
import { inspectSchema } from '../store/schema.js';
import { type Store, withStore } from '../store/store.js';
import { RefreshWorker, type WorkerOptions } from './worker.js';

const LONGEST_PAUSE_MS = 5000;

/** The options of `refreshFeeds`. */
export interface RefreshOptions extends WorkerOptions {
  /** Fetches every feed that isn't gone, due or not. */
  all?: boolean | undefined;
}

/** The options of `watchFeeds`. */
export interface WatchOptions extends WorkerOptions {
  /** Called when the database fails. The loop goes on, and recovers when the database does. */
  onError?: ((error: Error) => unknown) | undefined;
}

/**
 * Fetches the feeds that are due and stores what is new. A feed that fails is named in the report, is tried
 * again later, and stops no other. It rejects only if the database or a callback fails, or the signal aborts.
 *
 * @example
 * const { added, failed } = await refreshFeeds('feeds.db');
 */
export async function refreshFeeds(db: DatabaseTarget, options: RefreshOptions = {}): Promise<FeedReport> {
  checkOptions(options, { all: 'boolean', ...WORKER_OPTIONS });
  const outcomes: FeedOutcome[] = [];
  const onFeed = (outcome: FeedOutcome): unknown => {
    outcomes.push(outcome);
    return options.onFeed?.(outcome);
  };
  await withStore(db, async (store) => {
    if (options.intervalMs !== undefined) await shortenWaits(store, options.intervalMs);
    const worker = new RefreshWorker(store, { ...options, onFeed });
    await claimAll(worker, options.all ? { afterId: -1 } : { dueBy: timeText() }).catch((error) => worker.stop(error));
    await worker.finish();
    worker.signal.throwIfAborted();
    await eraseDeleted(store.db);
  });
  return reportOf(outcomes.sort((a, b) => Number(a.channelId) - Number(b.channelId)));
}

async function claimAll(worker: RefreshWorker, wanted: Wanted): Promise<void> {
  for (let ids = await worker.takeOn(wanted); ids.length > 0; ) {
    ids = await worker.takeOn('afterId' in wanted ? { afterId: ids.at(-1) as number } : wanted);
  }
}

/**
 * Refreshes feeds as they come due, until `options.signal` aborts, and then resolves. Any number of these may
 * share a database: each feed goes to one of them. It rejects if the database can't be used at the start.
 */
export async function watchFeeds(db: DatabaseTarget, options: WatchOptions = {}): Promise<void> {
  checkOptions(options, { onError: 'function', ...WORKER_OPTIONS });
  await withStore(db, async (store) => {
    const { intervalMs = DEFAULT_INTERVAL_MS, leaseMs = Number.POSITIVE_INFINITY } = options;
    const pauseMs = Math.min(LONGEST_PAUSE_MS, intervalMs / 4, leaseMs / 4);
    const onError = withoutRepeats(options.onError);
    const worker = new RefreshWorker(store, options, onError);
    const { signal } = worker;
    try {
      while (!signal.aborted) {
        await watchOnce(store, worker, options).catch((error: unknown) => {
          // A newer release has upgraded the tables, and this one must not write to them.
          if (codeOf(error) === 'SCHEMA') throw error;
          return onError(error);
        });
        await sleep(pauseMs, undefined, { signal }).catch(() => {});
      }
    } catch (error) {
      worker.stop(error);
    }
    await worker.finish();
    if (!options.signal?.aborted) signal.throwIfAborted();
  });
}

async function watchOnce(store: Store, worker: RefreshWorker, { intervalMs }: WatchOptions): Promise<void> {
  await inspectSchema(store.db, store.dialect);
  await eraseDeleted(store.db);
  if (intervalMs !== undefined) await shortenWaits(store, intervalMs);
  await claimAll(worker, { dueBy: timeText() });
}

/** One outage fails every feed in hand, and then every claim. Each message is passed on once a minute. */
function withoutRepeats(onError: WatchOptions['onError']): (error: unknown) => Promise<void> {
  const seen = new Set<string>();
  let since = 0;
  return async (error) => {
    if (Date.now() - since > 60_000) {
      seen.clear();
      since = Date.now();
    }
    if (seen.has(messageOf(error))) return;
    seen.add(messageOf(error));
    await onError?.(error instanceof Error ? error : new Error(String(error)));
  };
}
