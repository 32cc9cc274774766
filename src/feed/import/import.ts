import { resolve } from 'node:path';
import { codeOf, RowloomError } from '../../base/errors.js';
import { type Fetched, redactURL } from '../../base/fetch.js';
import { checkOptions } from '../../base/options.js';
import { readSource, type Source } from '../../base/source.js';
import type { DatabaseTarget } from '../../db/connect.js';
import { type Address, isWebAddress, toAddress, withLoginOf } from '../address.js';
import type { ItemOptions } from '../callbacks.js';
import { type FeedDocument, readDocument } from '../document.js';
import { storeAnswer } from '../fetch/fetch.js';
import { tryLinkedFeeds } from '../fetch/linked-feed.js';
import { moreWarning } from '../fetch/pages.js';
import { type FeedRequest, requestFeed } from '../fetch/request.js';
import { isOPML } from '../opml.js';
import { IMPORT_OPTIONS, type ReadOptions, type Settings, settingsOf } from '../options.js';
import type { ImportResult } from '../outcome.js';
import { nextCheck } from '../schedule.js';
import { withoutTypedSecret } from '../secrets.js';
import { checkWithoutFetch, findSubscription } from '../store/channels.js';
import { saveLocalFeed, saveWebFeed } from '../store/save.js';
import { type Store, withNewOrExistingStore } from '../store/store.js';

/** The options of `importFeed`. */
export interface ImportOptions extends ReadOptions, ItemOptions {
  /** For a file, bytes or a stream: the feed's address. It identifies the channel, and refreshes fetch it. */
  url?: string | URL | undefined;
  /** Refuses local files and private addresses, now and in later refreshes: for a source that a stranger gave. */
  publicOnly?: boolean | undefined;
  /** The most pages to read of a feed that links to older ones, up to 1,000. Default 1. */
  pages?: number | undefined;
}

/** An address to import, and who chose it. */
export interface Lead {
  address: Address;
  chosenBy: 'user' | 'private source' | 'public source';
  /** Whether it is an entry of an OPML list. */
  isListed?: boolean;
}

/** A source that turned out to be an OPML list of feeds. */
export interface FeedList {
  list: Uint8Array;
  contentType?: string | undefined;
  /** Null for a list that was not fetched. */
  from: { url: string; address: Address } | null;
  isPublic: boolean;
}

/**
 * Reads one feed from a URL, a path, bytes or a stream, and stores it. Either all of it is stored, or none.
 * The address of a web page imports the feed that the page links to.
 *
 * @example
 * const { channelId, added } = await importFeed('feeds.db', 'https://example.com/feed.xml');
 */
export async function importFeed(
  db: DatabaseTarget,
  source: Source,
  options: ImportOptions = {},
): Promise<ImportResult> {
  checkOptions(options, IMPORT_OPTIONS);
  checkURLOption(source, options.url);
  const settings = settingsOf(options, options.filter || options.onItem ? new AbortController() : undefined);
  return withNewOrExistingStore(db, async (store) => {
    const result = isWebAddress(source)
      ? await importAddress(store, typedLead(source, settings), settings)
      : await importContent(store, source, settings, options.url);
    if ('channelId' in result) return result;
    const message = 'The source is an OPML list of feeds, not a feed. Import all of them with importFeeds().';
    throw new RowloomError('NOT_A_FEED', message);
  });
}

export function checkURLOption(source: Source, url: string | URL | undefined): void {
  if (url === undefined || !isWebAddress(source)) return;
  throw new RowloomError('ARGUMENT', 'The option url is for a file or stream, but this source is an address itself.');
}

export function typedLead(source: string | URL, settings: Settings): Lead {
  return { address: toAddress(source), chosenBy: settings.fetch.publicOnly ? 'public source' : 'user' };
}

/** Imports a file, bytes or a stream. */
export async function importContent(
  store: Store,
  source: Source,
  settings: Settings,
  url?: string | URL,
): Promise<ImportResult | FeedList> {
  const address = url === undefined ? undefined : toAddress(url);
  const content = await readContent(source, address, settings).catch((error: unknown) => {
    throw withoutTypedSecret(error, source);
  });
  if ('list' in content) return content;
  const { document: whole, name } = content;
  if (whole.hints.nextPage !== null) whole.warnings.push(moreWarning(1));
  const { publicOnly = false } = settings.fetch;
  const file = typeof source === 'string' || source instanceof URL ? resolve(name) : null;
  try {
    const document = await settings.callbacks.filtered(whole);
    const origin = { ...checkWithoutFetch(nextCheck(settings.intervalMs)), known: undefined, publicOnly, file };
    return await settings.callbacks.store(document, () =>
      address ? saveWebFeed(store, document, { ...origin, address }) : saveLocalFeed(store, document, file),
    );
  } finally {
    whole.close();
  }
}

/** A function of its own, so that the bytes can be freed while the items are stored. */
async function readContent(
  source: Source,
  address: Address | undefined,
  { fetch }: Settings,
): Promise<FeedList | { document: FeedDocument; name: string }> {
  const { bytes, name } = await readSource(source, fetch);
  const { limits, publicOnly = false } = fetch;
  if (isOPML(bytes)) return { list: bytes, from: address ? { url: address.url, address } : null, isPublic: publicOnly };
  return { document: readDocument(bytes, name, { url: address?.url, limits }), name };
}

/** Imports the feed at an address, or the one that the page there links to. */
export async function importAddress(store: Store, lead: Lead, settings: Settings): Promise<ImportResult | FeedList> {
  // A list may be imported every hour, but an address that the user types gets past a server stuck on 304.
  const request = { ...(await requestFor(store, lead)), isUnconditional: !lead.isListed || settings.pages > 1 };
  const answer = await requestFeed(request, settings);
  if (answer.status === 200 && isOPML(answer.bytes)) {
    return {
      list: answer.bytes,
      contentType: answer.headers['content-type'],
      from: { url: answer.url, address: request.address },
      isPublic: answer.isPublic,
    };
  }
  try {
    return await storeAnswer(store, request, answer, settings, 'import');
  } catch (error) {
    if (codeOf(error) !== 'NOT_A_FEED' || settings.fetch.signal?.aborted) throw error;
    return importLinkedFeed(store, request, answer, settings, error);
  }
}

async function requestFor(store: Store, { address, chosenBy }: Lead): Promise<FeedRequest> {
  // The stored feed may have a login that the fetch needs.
  if (store.version > 0) await store.upgrade();
  const known = store.isCurrent ? await findSubscription(store.db, address.url) : undefined;
  return {
    known,
    address: known ? withLoginOf(address, known.address) : address,
    publicOnly: chosenBy === 'public source' || (chosenBy !== 'user' && known?.publicOnly === true),
  };
}

async function importLinkedFeed(
  store: Store,
  pageRequest: FeedRequest,
  page: Fetched,
  settings: Settings,
  notAFeed: unknown,
): Promise<ImportResult> {
  const chosenBy = page.isPublic || pageRequest.publicOnly ? 'public source' : 'private source';
  return tryLinkedFeeds(page, settings, notAFeed, async (link) => {
    const address = withLoginOf(toAddress(link), pageRequest.address);
    const request = { ...pageRequest, ...(await requestFor(store, { address, chosenBy })) };
    const result = await storeAnswer(store, request, await requestFeed(request, settings), settings, 'import');
    const found = `This is a web page, so the feed that it links to was imported: ${redactURL(address.url)}`;
    return { ...result, warnings: [found, ...result.warnings] };
  });
}
