import { messageOf } from '../../base/errors.js';
import type { Fetched } from '../../base/fetch.js';
import { type FeedDocument, joinPages } from '../document.js';
import type { Settings } from '../options.js';
import { type FeedRequest, readAnswer, requestFeed, requestNamedBy } from './request.js';

/**
 * A feed's first page joined with as many older ones as the settings allow. It says so where there are more.
 * Together they may have `maxBytes`, since all are read before any is stored.
 */
export async function withOlderPages(
  first: FeedDocument,
  firstRequest: FeedRequest,
  firstAnswer: Fetched,
  settings: Settings,
): Promise<FeedDocument> {
  const pages = [first];
  const visited = new Set([firstRequest.address.url, firstAnswer.url]);
  let [request, answer] = [firstRequest, firstAnswer];
  let bytes = answer.bytes.length;
  for (let next = first.hints.nextPage; next !== null && !visited.has(next); ) {
    if (pages.length >= settings.pages) return joinPages(pages, moreWarning(pages.length));
    if (bytes >= settings.fetch.limits.maxBytes) {
      return joinPages(
        pages,
        `The feed has older items, but its first ${pages.length} pages reach the limit maxBytes.`,
      );
    }
    try {
      request = requestNamedBy(next, request, answer);
      answer = await requestFeed(request, settings);
      const page = await readAnswer(answer, settings);
      pages.push(page);
      visited.add(next).add(answer.url);
      bytes += answer.bytes.length;
      next = page.keys.length > 0 ? page.hints.nextPage : null;
    } catch (error) {
      if (!settings.fetch.signal?.aborted) {
        return joinPages(
          pages,
          `Page ${pages.length + 1} of the feed and any after it are missing. ${messageOf(error)}`,
        );
      }
      for (const page of pages) page.close();
      throw error;
    }
  }
  return joinPages(pages);
}

export function moreWarning(pagesRead: number): string {
  const read = pagesRead === 1 ? 'only its first page was' : `only its first ${pagesRead} pages were`;
  return `The feed has older items, and ${read} read. Import its address with a higher --pages (the option pages) for more.`;
}
