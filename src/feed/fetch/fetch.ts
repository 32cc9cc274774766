// From a server's answer to the store: a 304, a notice of a move, or a feed and its older pages.
import { type Fetched, redactURL } from '../../base/fetch.js';
import { isSecret, toAddress, withLoginOf } from '../address.js';
import type { FeedDocument } from '../document.js';
import type { Settings } from '../options.js';
import type { ImportResult } from '../outcome.js';
import { readMoveNotice } from '../read/move-notice.js';
import { timeText } from '../schedule.js';
import { baseOf } from '../secrets.js';
import { findSubscription } from '../store/channels.js';
import { holdHost } from '../store/leases.js';
import { saveUnchanged, saveWebFeed, storedFingerprint, type WebOrigin } from '../store/save.js';
import type { Store } from '../store/store.js';
import { settleAddress } from '../store/subscriptions.js';
import { nextFetch, scheduleText } from './asked-wait.js';
import { type Arrival, bareNoticeError, followNotice } from './moves.js';
import { withOlderPages } from './pages.js';
import { type FeedRequest, readAnswer, requestFeed } from './request.js';

/** An import compares the items even if the feed is as it last was, and looks at older pages. A refresh does neither. */
export type Purpose = 'import' | 'refresh';

/** Stores what a server answered. */
export async function storeAnswer(
  store: Store,
  request: FeedRequest,
  answer: Fetched,
  settings: Settings,
  purpose: Purpose,
): Promise<ImportResult> {
  const { known } = request;
  const twin = await requestForTwin(store, request, answer);
  if (twin) {
    const result = await storeAnswer(store, twin, await requestFeed(twin, settings), settings, purpose);
    return withWarning(result, `The address leads to a feed that is already here, as channel ${result.channelId}.`);
  }
  if (answer.status === 304 && known && (known.etag || known.lastModified)) {
    const origin = originOf(request, answer, settings, known.askedSchedule);
    return saveUnchanged(store, known, {
      ...origin,
      etag: origin.etag ?? known.etag,
      lastModified: origin.lastModified ?? known.lastModified,
      lastDownload: known.lastDownload ?? origin.lastDownload,
    });
  }
  const hold = answer.status === 429 && settings.holds.on(answer.url);
  if (hold && store.isCurrent) await holdHost(store, hold);

  const save = (arrival: Arrival): Promise<ImportResult> => storeArrival(store, request, arrival, settings, purpose);
  const bareNotice = answer.status === 200 ? readMoveNotice(answer.bytes, baseOf(answer.url)) : null;
  if (bareNotice !== null) {
    const moved = await followNotice(bareNotice, request, answer, settings);
    if (typeof moved === 'object') return save(moved);
    throw bareNoticeError(answer, moved);
  }

  const document = await readAnswer(answer, settings);
  try {
    const { movedTo } = document.hints;
    const moved = movedTo === null ? undefined : await followNotice(movedTo, request, answer, settings);
    if (typeof moved !== 'object') return withWarning(await save({ answer, document }), moved);
    // Only a channel of its own takes the old feed's last items. The new address may be someone else's channel.
    const last = known && (await save({ answer, document }).catch((error) => closeAndThrow(moved.document, error)));
    const result = await save(moved);
    if (!last) return withWarning(result, `The feed has moved, so it was imported from ${redactURL(moved.answer.url)}`);
    return { ...result, added: last.added + result.added, updated: last.updated + result.updated };
  } finally {
    document.close();
  }
}

/**
 * The request for the stored feed that a new address has been redirected to, if any. That feed is fetched anew, since
 * it may have a login which the redirect lacked.
 */
async function requestForTwin(store: Store, request: FeedRequest, answer: Fetched): Promise<FeedRequest | undefined> {
  const { known } = request;
  if (!store.isCurrent || known?.fingerprint || request.isForTwin) return undefined;
  const movedTo = answer.permanentURL === null ? undefined : toAddress(answer.permanentURL).url;
  for (const url of new Set([...answer.redirects, ...(movedTo ? [movedTo] : [])])) {
    const stored = url === known?.address.url ? undefined : await findSubscription(store.db, url);
    if (!stored) continue;
    const address = withLoginOf(toAddress(url), request.address);
    // A members' feed may redirect to its free version for a while. Following that for good would lose the token.
    if (url !== movedTo && isSecret(request.address) && !isSecret(address)) continue;
    const twin = known ? await settleAddress(store, known, address, answer.status === 200) : stored;
    if (twin.id !== stored.id) return undefined;
    const publicOnly = request.publicOnly || twin.publicOnly;
    return { ...request, known: twin, address: withLoginOf(address, twin.address), publicOnly, isForTwin: true };
  }
  return undefined;
}

function closeAndThrow(document: FeedDocument, error: unknown): never {
  document.close();
  throw error;
}

function withWarning(result: ImportResult, warning: string | undefined): ImportResult {
  return warning === undefined ? result : { ...result, warnings: [...result.warnings, warning] };
}

/** Stores a feed that has been read, and closes it. */
async function storeArrival(
  store: Store,
  request: FeedRequest,
  { answer, document: first }: Arrival,
  settings: Settings,
  purpose: Purpose,
): Promise<ImportResult> {
  const { known } = request;
  const origin = originOf(request, answer, settings, scheduleText(first.hints));
  const whole = purpose === 'import' ? await withOlderPages(first, request, answer, settings) : first;
  try {
    const document = await settings.callbacks.filtered(whole);
    const isAsItWas = purpose === 'refresh' && known?.fingerprint === storedFingerprint(document);
    if (isAsItWas) return await saveUnchanged(store, known, origin);
    return await settings.callbacks.store(document, () => saveWebFeed(store, document, origin));
  } finally {
    whole.close();
  }
}

function originOf(request: FeedRequest, answer: Fetched, settings: Settings, askedSchedule: string | null): WebOrigin {
  const { address, publicOnly, known } = request;
  const moved = answer.permanentURL === null ? undefined : toAddress(answer.permanentURL);
  // A stored feed keeps `public_only`. Only the user's own import, answered from a private address, clears it.
  const wasRestricted = known ? known.publicOnly && (publicOnly || answer.isPublic) : publicOnly;
  return {
    known,
    address: moved ?? address,
    publicOnly: wasRestricted || (moved !== undefined && answer.isPublic),
    etag: answer.headers.etag || null,
    lastModified: answer.headers['last-modified'] || null,
    lastDownload: timeText(),
    askedSchedule,
    ...nextFetch(settings.intervalMs, answer.headers, askedSchedule),
  };
}
