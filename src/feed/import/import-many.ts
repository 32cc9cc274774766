import { fileURLToPath } from 'node:url';
import { argumentError, codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { redactURL } from '../../base/fetch.js';
import { checkOptions } from '../../base/options.js';
import type { Source } from '../../base/source.js';
import type { DatabaseTarget } from '../../db/connect.js';
import { isWebAddress, toAddress, withLoginOf } from '../address.js';
import { parseOPML } from '../opml.js';
import { BATCH_OPTIONS, type BatchOptions, IMPORT_OPTIONS, type Settings, settingsOf } from '../options.js';
import {
  type FeedOutcome,
  type FeedReport,
  failed,
  type ImportResult,
  reportOf,
  statusOf,
  succeeded,
} from '../outcome.js';
import { timeText } from '../schedule.js';
import { saveFailure } from '../store/channels.js';
import { addLabels, type Labels } from '../store/labels.js';
import { isStoreFailure, type Store, withNewOrExistingStore } from '../store/store.js';
import { subscribe } from '../store/subscriptions.js';
import { Gate, Throttle } from '../throttle.js';
import { feedFilesIn, isFolder } from './folder.js';
import {
  checkURLOption,
  type FeedList,
  type ImportOptions,
  importAddress,
  importContent,
  type Lead,
  typedLead,
} from './import.js';

/** The options of `importFeeds`. */
export interface ImportManyOptions extends ImportOptions, BatchOptions {}

/**
 * Imports feeds, folders of feeds and OPML lists, each feed in a transaction of its own. A feed that fails is
 * named in the report and stops no other. It rejects only if the database or a callback fails, or the signal aborts.
 *
 * @example
 * const { added, failed } = await importFeeds('feeds.db', ['subscriptions.opml', 'downloads']);
 */
export async function importFeeds(
  db: DatabaseTarget,
  sources: readonly Source[],
  options: ImportManyOptions = {},
): Promise<FeedReport> {
  if (!Array.isArray(sources)) throw argumentError('The sources', 'an array', sources);
  checkOptions(options, { ...IMPORT_OPTIONS, ...BATCH_OPTIONS });
  for (const source of sources) checkURLOption(source, options.url);
  if (options.url !== undefined && (sources.length !== 1 || folderOf(sources[0]) !== undefined)) {
    throw new RowloomError('ARGUMENT', 'The option url is the address of one feed, so it takes one file or stream.');
  }
  return withNewOrExistingStore(db, async (store) => reportOf(await new Importer(store, options).run(sources)));
}

function folderOf(source: Source | undefined): string | undefined {
  const path = source instanceof URL && source.href.startsWith('file:///') ? fileURLToPath(source) : source;
  return typeof path === 'string' && !isWebAddress(path) && isFolder(path) ? path : undefined;
}

function nameOf(source: Source): string {
  if (typeof source === 'string' || source instanceof URL) return redactURL(source);
  const { fd, path } = Object(source) as { fd?: unknown; path?: unknown };
  return fd === 0 ? 'standard input' : typeof path === 'string' ? path : 'the input';
}

/** Whether a fetch may succeed later: it got no answer, or a status that says to try again. */
function isTransient(error: unknown): boolean {
  const status = statusOf(error);
  if (status !== undefined) return status === 408 || status === 429 || status >= 500;
  return codeOf(error) === 'FETCH' || (codeOf(error) === 'LIMIT' && /limit max(?:Idle|Fetch)Ms/.test(messageOf(error)));
}

class Importer {
  readonly #store: Store;
  readonly #options: ImportManyOptions;
  readonly #settings: Settings;
  readonly #throttle: Throttle;
  /** Files go one at a time and in order, so that their channels' ids are the same on every run. */
  readonly #files = new Gate(1);
  /** The import of each address, which happens once however often it is named. */
  readonly #started = new Map<string, Promise<ImportResult | FeedList>>();
  readonly #stop = new AbortController();

  constructor(store: Store, options: ImportManyOptions) {
    this.#store = store;
    this.#options = options;
    this.#settings = settingsOf(options, this.#stop);
    this.#throttle = new Throttle(this.#settings);
  }

  async run(sources: readonly Source[]): Promise<FeedOutcome[]> {
    const outcomes = await Promise.all(sources.map((source) => this.#source(source)));
    this.#settings.fetch.signal?.throwIfAborted();
    return outcomes.flat();
  }

  #source(source: Source): Promise<FeedOutcome[]> {
    const name = nameOf(source);
    return this.#guard(name, async () => {
      if (isWebAddress(source)) return this.#address(typedLead(source, this.#settings));
      const folder = this.#options.publicOnly ? undefined : folderOf(source);
      if (folder) return (await Promise.all(feedFilesIn(folder).map((file) => this.#source(file)))).flat();
      const read = (): Promise<ImportResult | FeedList> =>
        importContent(this.#store, source, this.#settings, this.#options.url);
      return this.#finish(name, await this.#files.run(read), true);
    });
  }

  async #address(lead: Lead, labels?: Labels): Promise<FeedOutcome[]> {
    const { url } = lead.address;
    const key = `${lead.chosenBy === 'public source'} ${url}`;
    const earlier = this.#started.get(key);
    const started =
      earlier ??
      this.#throttle.run(url, () => {
        this.#settings.fetch.signal?.throwIfAborted();
        return importAddress(this.#store, lead, this.#settings);
      });
    this.#started.set(key, started);
    let result: ImportResult | FeedList;
    try {
      result = await started;
    } catch (error) {
      if (labels && isTransient(error) && !this.#settings.fetch.signal?.aborted) {
        const outcome = await this.#keepForLater(lead, labels, error);
        return earlier ? [] : this.#announce(outcome);
      }
      // If an address is named more than once, only its first mention reports the failure.
      if (earlier) return [];
      throw error;
    }
    if (labels && 'channelId' in result) await addLabels(this.#store, result.channelId, labels);
    return earlier ? [] : this.#finish(redactURL(url), result, !lead.isListed);
  }

  /** Subscribes to an entry of a list whose server is down, so that refreshes try it again. */
  async #keepForLater({ address, chosenBy }: Lead, labels: Labels, error: unknown): Promise<FeedOutcome> {
    const { channel, warnings } = await subscribe(this.#store, address, chosenBy === 'public source');
    await addLabels(this.#store, channel.id, labels);
    const outcome = failed(redactURL(address.url), channel.id, error);
    if (channel.fingerprint !== null) return outcome;
    const nextCheck = this.#settings.holds.on(address.url)?.until ?? timeText();
    await saveFailure(this.#store.db, channel, { message: messageOf(error), gone: false, nextCheck });
    return {
      ...outcome,
      warnings: ['It is subscribed all the same, and the next refresh tries it again.', ...warnings],
    };
  }

  async #finish(name: string, result: ImportResult | FeedList, mayBeList: boolean): Promise<FeedOutcome[]> {
    if ('channelId' in result) return this.#announce(succeeded(name, result));
    if (!mayBeList) throw new RowloomError('NOT_A_FEED', `${name} is a list inside a list. Import it by itself.`);

    const { list, contentType, from, isPublic } = result;
    const entries = parseOPML(list, { url: from?.url, contentType, limits: this.#settings.fetch.limits });
    if (entries.length === 0) throw new RowloomError('NOT_A_FEED', `${name} is an OPML file that lists no feeds.`);
    const outcomes = entries.map(({ url, ...labels }) =>
      this.#guard(redactURL(url), () => {
        const address = from ? withLoginOf(toAddress(url), from.address) : toAddress(url);
        return this.#address(
          { address, chosenBy: isPublic ? 'public source' : 'private source', isListed: true },
          labels,
        );
      }),
    );
    return (await Promise.all(outcomes)).flat();
  }

  /** Turns a feed's failure into its outcome. A failure of the whole call stops the others, which `run` awaits. */
  async #guard(name: string, work: () => Promise<FeedOutcome[]>): Promise<FeedOutcome[]> {
    try {
      return await work();
    } catch (error) {
      if (isStoreFailure(error)) this.#stop.abort(error);
      return this.#settings.fetch.signal?.aborted ? [] : this.#announce(failed(name, null, error));
    }
  }

  async #announce(outcome: FeedOutcome): Promise<FeedOutcome[]> {
    await this.#settings.callbacks.run(() => this.#options.onFeed?.(outcome));
    return [outcome];
  }
}
