import { RowloomError } from '../../base/errors.js';
import { type Fetched, fetchURL, redactURL } from '../../base/fetch.js';
import { DAY_MS } from '../../base/time.js';
import { type Address, toAddress, toURL, withLoginOf } from '../address.js';
import { type FeedDocument, readDocument } from '../document.js';
import { describeHold } from '../host-holds.js';
import type { Settings } from '../options.js';
import { timeText } from '../schedule.js';
import type { Subscription } from '../store/channels.js';

const ACCEPT =
  'application/atom+xml, application/rss+xml, application/feed+json, application/rdf+xml, ' +
  'application/xml;q=0.9, text/xml;q=0.9, */*;q=0.5';
/** A server can be stuck on 304, so its word is taken for this long and no longer. */
const TRUST_IN_304_MS = 7 * DAY_MS;

/** What is known of the last download, by which a server can say that nothing is new. */
export type LastFetch = Pick<Subscription, 'etag' | 'lastModified' | 'lastDownload'>;

/** One feed to fetch. */
export interface FeedRequest<Known extends LastFetch = Subscription> {
  address: Address;
  /** Whether someone other than the user chose the address, so that it may not be private. */
  publicOnly: boolean;
  known: Known | undefined;
  /** Asks for the whole feed even if it is stored, as when the user imports its address. */
  isUnconditional?: boolean;
  /** Whether a new address was redirected to this stored feed. Its own redirects are then not searched for a twin. */
  isForTwin?: boolean;
}

/** Fetches a feed, asking for it only if it has changed. Any status is an answer. */
export async function requestFeed(request: FeedRequest<LastFetch>, settings: Settings): Promise<Fetched> {
  const { address, publicOnly } = request;
  const hold = settings.holds.on(address.url);
  if (hold) throw new RowloomError('FETCH', `Did not fetch ${redactURL(address.url)}: ${describeHold(hold)}.`);
  const headers = { accept: ACCEPT, ...conditionsOf(request) };
  const answer = await fetchURL(toURL(address), { ...settings.fetch, headers, publicOnly });
  settings.holds.note(answer);
  return answer;
}

function conditionsOf({ known, isUnconditional }: FeedRequest<LastFetch>): Record<string, string> {
  if (!known) return {};
  if (isUnconditional) return { 'cache-control': 'no-cache' };
  if (known.lastDownload !== null && known.lastDownload < timeText(Date.now() - TRUST_IN_304_MS)) return {};
  const conditions: Record<string, string> = {};
  if (known.etag) conditions['if-none-match'] = known.etag;
  // No change could come after a date far in the future. A day allows for a wrong time zone.
  const isFuture = Date.parse(known.lastModified ?? '') > Date.now() + DAY_MS;
  if (known.lastModified && !isFuture) conditions['if-modified-since'] = known.lastModified;
  return conditions;
}

/** The request for an address that an answer names. It has the rules of a redirect: see docs/reference/fetching.md. */
export function requestNamedBy(url: string, from: FeedRequest<LastFetch>, answer: Fetched): FeedRequest {
  const address = withLoginOf(toAddress(url), from.address);
  return { address, publicOnly: from.publicOnly || answer.isPublic, known: undefined };
}

export async function refuseFailure({ url, status }: Fetched): Promise<void> {
  if (status >= 200 && status <= 299) return;
  // Loaded with the HTTP client, which a program that only parses feeds never needs.
  const { statusError } = await import('../../base/http/failures.js');
  throw statusError(url, status);
}

/** Reads the feed in an answer, or throws for its status. */
export async function readAnswer(answer: Fetched, settings: Settings): Promise<FeedDocument> {
  await refuseFailure(answer);
  const options = { url: answer.url, contentType: answer.headers['content-type'], limits: settings.fetch.limits };
  return readDocument(answer.bytes, redactURL(answer.url), options);
}
