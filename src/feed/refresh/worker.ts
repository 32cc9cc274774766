import { codeOf, messageOf } from '../../base/errors.js';
import { type Fetched, redactURL } from '../../base/fetch.js';
import { withoutFeedScheme } from '../../base/http/urls.js';
import { hasLogin, toAddress, toURL, withLoginOf } from '../address.js';
import { storeAnswer } from '../fetch/fetch.js';
import { tryLinkedFeeds } from '../fetch/linked-feed.js';
import { type FeedRequest, requestFeed, requestNamedBy } from '../fetch/request.js';
import { describeHold } from '../host-holds.js';
import type { BatchOptions } from '../options.js';
import { type Settings, settingsOf } from '../options.js';
import { type FeedOutcome, failed, type ImportResult, succeeded } from '../outcome.js';
import { nextRetry } from '../schedule.js';
import { type Subscription, saveFailure } from '../store/channels.js';
import { Leases, putOff, type Wanted } from '../store/leases.js';
import { isStoreFailure, type Store } from '../store/store.js';
import { settleAddress } from '../store/subscriptions.js';
import { Throttle } from '../throttle.js';

/** What `refreshFeeds` and `watchFeeds` both take. */
export interface WorkerOptions extends BatchOptions {
  /** How often a healthy feed is fetched. Default one hour. */
  intervalMs?: number | undefined;
  /** How long the feeds of a worker that has died stay claimed. Default one minute. */
  leaseMs?: number | undefined;
}

const DEFAULT_LEASE_MS = 60_000;
/** Feeds held for each fetch that may run, so that one busy host doesn't idle the worker. */
const HELD_PER_FETCH = 4;

/** Claims feeds, keeps their leases alive, and refreshes them. */
export class RefreshWorker {
  readonly signal: AbortSignal;
  readonly #store: Store;
  readonly #settings: Settings;
  readonly #leases: Leases;
  readonly #throttle: Throttle;
  readonly #onFeed: WorkerOptions['onFeed'];
  readonly #onStoreFailure: ((error: unknown) => unknown) | undefined;
  readonly #stop = new AbortController();
  readonly #held = new Map<number, Promise<void>>();
  /** Feeds given up without a result. Until the worker ends they wait out their leases, so a full disk causes no storm. */
  readonly #dropped = new Set<number>();
  readonly #heartbeat: NodeJS.Timeout;
  #renewal: Promise<void> | undefined;
  #wake: (() => void) | undefined;

  /** Without `onStoreFailure`, a failure of the database stops the worker. */
  constructor(store: Store, options: WorkerOptions, onStoreFailure?: (error: unknown) => unknown) {
    const { leaseMs = DEFAULT_LEASE_MS } = options;
    this.#store = store;
    this.#settings = settingsOf(options, this.#stop);
    this.signal = this.#settings.fetch.signal as AbortSignal;
    this.#leases = new Leases(store, leaseMs);
    this.#throttle = new Throttle(this.#settings);
    this.#onFeed = options.onFeed;
    this.#onStoreFailure = onStoreFailure;
    this.#heartbeat = setInterval(() => this.#renew(), leaseMs / 4);
  }

  /** Waits for room, then starts on more feeds and returns their ids. None means that nothing is left to claim. */
  async takeOn(wanted: Wanted): Promise<number[]> {
    const most = this.#settings.concurrency * HELD_PER_FETCH;
    while (this.#held.size > most * 0.75) await new Promise<void>((wake) => (this.#wake = wake));
    if (this.signal.aborted) return [];
    const feeds = await this.#leases.claim(wanted, most - this.#held.size);
    // A lease of our own can lapse while the database is away.
    for (const feed of feeds) if (!this.#held.has(feed.id)) this.#held.set(feed.id, this.#run(feed));
    return feeds.map((feed) => feed.id);
  }

  /** Stops the fetches under way. `signal` then gives the reason. */
  stop(reason: unknown): void {
    this.#stop.abort(reason);
  }

  /** Waits for the feeds in hand, and hands back any that were left undone. */
  async finish(): Promise<void> {
    await Promise.all(this.#held.values());
    clearInterval(this.#heartbeat);
    await this.#renewal;
    // If this fails, the leases lapse by themselves.
    await this.#leases.release(this.#dropped).catch(() => {});
  }

  async #run(feed: Subscription): Promise<void> {
    try {
      const outcome = await this.#throttle.run(feed.address.url, () => this.#refresh(feed));
      this.#dropped.delete(feed.id);
      await this.#settings.callbacks.run(() => this.#onFeed?.(outcome));
    } catch (error) {
      this.#dropped.add(feed.id);
      if (!this.#onStoreFailure) this.stop(error);
      else if (!this.signal.aborted) await this.#settings.callbacks.run(() => this.#onStoreFailure?.(error));
    } finally {
      this.#held.delete(feed.id);
      this.#wake?.();
    }
  }

  async #refresh(claimed: Subscription): Promise<FeedOutcome> {
    this.signal.throwIfAborted();
    let known = claimed;
    const source = redactURL(known.address.url);
    const hold = this.#settings.holds.on(known.address.url);
    if (hold) {
      await putOff(this.#store, known.id, hold.until);
      const warnings = [`Not fetched: ${describeHold(hold)}.`];
      return succeeded(source, { channelId: known.id, added: 0, updated: 0, unchanged: 0, warnings });
    }
    let answer: Fetched | undefined;
    try {
      // A row made by hand may have any text as its url, such as another spelling of a stored feed's.
      const typed = toAddress(withoutFeedScheme(known.address.url.trim()));
      const { username, password } = hasLogin(known.address) ? known.address : typed;
      const address = { url: typed.url, username, password };
      known = await settleAddress(this.#store, known, address, false);
      const request = { known, address: withLoginOf(address, known.address), publicOnly: known.publicOnly };
      answer = await requestFeed(request, this.#settings);
      return succeeded(source, await this.#storeAnswer(request, answer));
    } catch (error) {
      if (this.signal.aborted || isStoreFailure(error)) throw error;
      const nextCheck = nextRetry(this.#settings.intervalMs, known.errorCount + 1, answer?.headers['retry-after']);
      await saveFailure(this.#store.db, known, {
        message: messageOf(error),
        gone: answer?.status === 410,
        nextCheck,
      });
      return failed(source, known.id, error);
    }
  }

  /** An address that was inserted by hand may be a web page's, until it has once given a feed. */
  async #storeAnswer(request: FeedRequest, answer: Fetched): Promise<ImportResult> {
    const settings = this.#settings;
    try {
      return await storeAnswer(this.#store, request, answer, settings, 'refresh');
    } catch (error) {
      if (codeOf(error) !== 'NOT_A_FEED' || request.known?.fingerprint !== null) throw error;
      return tryLinkedFeeds(answer, settings, error, async (link) => {
        const linked = requestNamedBy(link, request, answer);
        const feed = await requestFeed(linked, settings);
        // Store the feed's address in place of the page's, as if the page had redirected to it permanently.
        const moved = { ...feed, permanentURL: feed.permanentURL ?? toURL(linked.address).href };
        return storeAnswer(this.#store, { ...linked, known: request.known }, moved, settings, 'refresh');
      });
    }
  }

  #renew(): void {
    // A database that is away shows up in the next claim or write.
    this.#renewal ??= this.#leases
      .renew(this.#held.keys())
      .catch(() => {})
      .finally(() => {
        this.#renewal = undefined;
      });
  }
}
