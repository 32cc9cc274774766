// Fetches a feed and parses it. It makes the same requests as an import, and stores nothing.
import { argumentError, codeOf, RowloomError } from '../../base/errors.js';
import { type Fetched, redactURL } from '../../base/fetch.js';
import { checkOptions, isRecord, type OptionKinds } from '../../base/options.js';
import { toAddress } from '../address.js';
import { hashOf } from '../identity.js';
import type { Feed, FieldPaths, Item, ItemWithFields } from '../model.js';
import { IMPORT_OPTIONS, type ReadOptions, type Settings, settingsOf } from '../options.js';
import { readMoveNotice } from '../read/move-notice.js';
import { readOwnPaths } from '../read/own-paths.js';
import { type FieldOptions, parseFeed } from '../read/parse.js';
import { tokensOf } from '../secrets.js';
import { tryLinkedFeeds } from './linked-feed.js';
import { bareNoticeError, followNotice } from './moves.js';
import { type FeedRequest, type LastFetch, refuseFailure, requestFeed, requestNamedBy } from './request.js';

/** What a server needs to say that a feed has not changed. Keep it whole, as JSON if need be, for the next fetch. */
export interface FeedValidators {
  etag: string | null;
  lastModified: string | null;
  /** Set if a web page or a notice of a move led to the feed: a digest of the one address that these are valid for. */
  scope?: string;
}

/** The options of `fetchFeed`. */
export interface FetchFeedOptions extends ReadOptions, FieldOptions {
  /** Those of the last result. With them the server may answer that nothing is new. */
  validators?: Partial<FeedValidators> | null | undefined;
  /** Refuses private addresses: for an address that a stranger gave. */
  publicOnly?: boolean | undefined;
}

interface FetchFacts {
  /** The address that answered, without any login. */
  url: string;
  /** The address to fetch from now on, without any login, if the feed has moved for good or a web page led to it. */
  movedTo: string | null;
  validators: FeedValidators;
}

/** What `fetchFeed` gives: a feed, unless `notModified` is true. */
export type FetchedFeed<Entry extends Item = Item> =
  (FetchFacts & Feed<Entry> & { notModified: false }) | (FetchFacts & { notModified: true });

type Request = FeedRequest<LastFetch>;

interface Call {
  options: FetchFeedOptions;
  settings: Settings;
}

const isValidator = ([name, value]: [string, unknown]): boolean =>
  ['etag', 'lastModified', 'scope'].includes(name) && (value == null || typeof value === 'string');

const { publicOnly, limits, signal, lookup, isPublicAddress } = IMPORT_OPTIONS;
const OPTIONS = {
  validators: {
    expected: 'the validators of an earlier result, as { etag, lastModified }',
    test: (value: unknown) => value === null || (isRecord(value) && Object.entries(value).every(isValidator)),
  },
  ...{ fields: 'any', namespaces: 'any', publicOnly, limits, signal, lookup, isPublicAddress },
} as OptionKinds;

/**
 * Fetches a feed and reads it as `parseFeed` does, with no database. The address of a web page gives the feed that
 * the page links to.
 *
 * @example
 * const feed = await fetchFeed('https://example.com/jobs.xml', { validators, fields: { salary: 'job:salary' } });
 * if (!feed.notModified) for (const { title, fields } of feed.items) console.log(title, fields.salary);
 */
export function fetchFeed<const Paths extends FieldPaths>(
  url: string | URL,
  options: FetchFeedOptions & { fields: Paths },
): Promise<FetchedFeed<ItemWithFields<Paths>>>;
/** Fetches a feed and reads it as `parseFeed` does, with no database. With `validators`, it may be `notModified`. */
export function fetchFeed(url: string | URL, options?: FetchFeedOptions): Promise<FetchedFeed>;
export async function fetchFeed(url: string | URL, options: FetchFeedOptions = {}): Promise<FetchedFeed> {
  if (typeof url !== 'string' && !(url instanceof URL)) throw argumentError('The address', 'a string or a URL', url);
  checkOptions(options, OPTIONS);
  // Check the paths now. After a 304 nothing is parsed, so a mistake would show only once the feed had changed.
  readOwnPaths(options.fields, options.namespaces);
  const call = { options, settings: settingsOf(options) };
  const first = { address: toAddress(url), publicOnly: options.publicOnly ?? false, known: undefined };
  const request = withValidators(first, options, false);
  const answer = await requestFeed(request, call.settings);
  try {
    return await resultOf(request, answer, call, false);
  } catch (error) {
    if (codeOf(error) !== 'NOT_A_FEED') throw error;
    return tryLinkedFeeds(answer, call.settings, error, async (link) => {
      const linked = withValidators(requestNamedBy(link, request, answer), options, true);
      const result = await resultOf(linked, await requestFeed(linked, call.settings), call, true);
      return withWarning(result, `This is a web page, so the feed that it links to was read: ${redactURL(link)}`);
    });
  }
}

/** A feed's validators must not go to the page that links to it, which may stay the same while the feed changes. */
function withValidators(request: Request, { validators }: FetchFeedOptions, isLinked: boolean): Request {
  const { etag = null, lastModified = null, scope } = validators ?? {};
  const applies = scope ? scope === hashOf(request.address.url) : !isLinked;
  if (!applies || !(etag || lastModified)) return request;
  return { ...request, known: { etag, lastModified, lastDownload: null } };
}

async function resultOf(request: Request, answer: Fetched, call: Call, isLinked: boolean): Promise<FetchedFeed> {
  const facts = factsOf(request, answer, isLinked);
  if (answer.status === 304 && request.known) return { notModified: true, ...facts };
  await refuseFailure(answer);
  const bareNotice = readMoveNotice(answer.bytes, answer.url);
  const feed = bareNotice === null ? feedIn(answer, call) : undefined;
  const notice = feed ? feed.hints.movedTo : bareNotice;
  const moved = notice === null ? undefined : await followNotice(notice, request, answer, call.settings);
  if (typeof moved === 'object') {
    moved.document.close();
    return { notModified: false, ...factsOf(request, moved.answer, true), ...feedIn(moved.answer, call) };
  }
  if (feed) return withWarning({ notModified: false, ...facts, ...feed }, moved);
  throw bareNoticeError(answer, moved);
}

function factsOf({ address, known }: Request, answer: Fetched, isLinked: boolean): FetchFacts {
  const home = answer.permanentURL === null ? address.url : toAddress(answer.permanentURL).url;
  // A 304 need not repeat the validators that still hold.
  const kept = answer.status === 304 ? known : undefined;
  const validators = {
    etag: answer.headers.etag || kept?.etag || null,
    lastModified: answer.headers['last-modified'] || kept?.lastModified || null,
    ...(isLinked && { scope: hashOf(home) }),
  };
  return { url: answer.url, movedTo: isLinked || home !== address.url ? home : null, validators };
}

function feedIn({ url, bytes, headers }: Fetched, { options: { fields, namespaces, limits } }: Call): Feed {
  const tokens = tokensOf(url);
  // If the address has a token, drop quotations from messages. The answer often repeats the token, and a quotation may
  // cut it short, so that searching for the token would miss it.
  const shown = (message: string): string =>
    tokens.length > 0 ? message.replace(/(?::| that starts|, as at) ".*"/, '') : message;
  try {
    const feed = parseFeed(bytes, { url, contentType: headers['content-type'], fields, namespaces, limits });
    return { ...feed, warnings: feed.warnings.map(shown) };
  } catch (error) {
    if (!(error instanceof RowloomError)) throw error;
    const details = tokens.length > 0 ? {} : { cause: error };
    throw new RowloomError(error.code, `Cannot read ${redactURL(url)}: ${shown(error.message)}`, details);
  }
}

function withWarning(result: FetchedFeed, warning: string | undefined): FetchedFeed {
  return result.notModified || warning === undefined ? result : { ...result, warnings: [warning, ...result.warnings] };
}
