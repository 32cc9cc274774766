// A feed's own notice that it has moved, as podcasts give. It is followed once the new address has answered with a feed.
import { messageOf, RowloomError } from '../../base/errors.js';
import { type Fetched, redactURL } from '../../base/fetch.js';
import { isSecret, toAddress, toURL } from '../address.js';
import type { FeedDocument } from '../document.js';
import type { Settings } from '../options.js';
import { type FeedRequest, type LastFetch, readAnswer, requestFeed, requestNamedBy } from './request.js';

/** The feed at its new address. The answer has that as its `permanentURL`, as if a 301 had led there. */
export interface Arrival {
  answer: Fetched;
  document: FeedDocument;
}

/** The feed that a notice leads to, or why it is not followed, or undefined if it leads back. */
export async function followNotice(
  movedTo: string,
  request: FeedRequest<LastFetch>,
  answer: Fetched,
  settings: Settings,
): Promise<Arrival | string | undefined> {
  const here = [request.address.url, answer.url];
  const notice = `The feed says that it has moved to ${redactURL(movedTo)}`;
  try {
    const next = requestNamedBy(movedTo, request, answer);
    if (here.includes(next.address.url)) return undefined;
    // A members' feed often carries the notice of its free twin.
    if (isSecret(request.address) && !isSecret(next.address)) {
      return `${notice}, which lacks the password or token of its present address. To follow it, import that address.`;
    }
    const arrived = await requestFeed(next, settings);
    if (here.includes(arrived.url)) return undefined;
    const document = await readAnswer(arrived, settings);
    const onward = document.hints.movedTo;
    if (onward === null || !here.includes(toAddress(onward).url)) {
      const permanentURL = arrived.permanentURL ?? toURL(next.address).href;
      return { answer: { ...arrived, permanentURL, isPublic: arrived.isPublic || answer.isPublic }, document };
    }
    document.close();
    return undefined;
  } catch (error) {
    settings.fetch.signal?.throwIfAborted();
    return `${notice}, but it keeps its address for now. ${messageOf(error)}`;
  }
}

/** For an answer that is nothing but a notice, which was not followed. `reason` is what `followNotice` gave. */
export function bareNoticeError({ url }: Fetched, reason: string | undefined): RowloomError {
  return new RowloomError(
    'FETCH',
    reason ?? `${redactURL(url)} holds only a notice of a move, which leads back to it.`,
  );
}
