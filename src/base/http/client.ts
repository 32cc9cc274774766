import { argumentError, codeOf, RowloomError } from '../errors.js';
import { readStreamBytes } from '../files.js';
import { type Limits, limitError, resolveLimits } from '../limits.js';
import type { Fetched, FetchOptions, Opened } from './contract.js';
import { Cookies } from './cookies.js';
import { Deadline } from './deadline.js';
import { type Answer, exchange } from './exchange.js';
import { isBadCompression, isSloppyHTTP, statusError } from './failures.js';
import { forAnotherOrigin, requestHeaders } from './headers.js';
import { redactURL } from './secrets.js';
import { basicAuthorization, isWebURL, parseURL, withoutCredentials } from './urls.js';

/** Which final statuses are a result rather than an error. */
type Accepted = 'any' | 'success';

interface Arrival {
  answer: Answer;
  url: URL;
  permanentURL: string | null;
  redirects: string[];
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

const isSuccess = (status: number): boolean => status >= 200 && status < 300;

/** Fetches an address and holds its body in memory, up to the limit. */
export async function fetchWhole(address: string | URL, options: FetchOptions, accepted: Accepted): Promise<Fetched> {
  const { body, ...head } = await open(address, options, accepted);
  try {
    return { ...head, bytes: await readStreamBytes(body, head.url, resolveLimits(options.limits)) };
  } catch (error) {
    // A 410 or a 503 says what it says, even if the page that came with it is broken.
    if (!isSuccess(head.status) && codeOf(error) === 'FETCH') return { ...head, bytes: Buffer.alloc(0) };
    const cause = (error as Error | null)?.cause;
    if (isSloppyHTTP(cause, 'body') && !options.tolerant)
      return fetchWhole(address, { ...options, tolerant: true }, accepted);
    // Some sites print a notice before or after their compressed output, and are fine without compression.
    const { headers } = options;
    const mayRetry = isBadCompression(cause) && headers?.['accept-encoding'] !== 'identity';
    if (!mayRetry) throw error;
    return fetchWhole(address, { ...options, headers: { ...headers, 'accept-encoding': 'identity' } }, accepted);
  }
}

/** Fetches an address as far as the headers of its final answer. */
export async function open(address: string | URL, options: FetchOptions, accepted: Accepted): Promise<Opened> {
  const start = checkAddress(address);
  checkFetchOptions(options);
  const limits = resolveLimits(options.limits);
  const deadline = new Deadline(redactURL(start), limits, options.signal);
  try {
    const { answer, url, permanentURL, redirects } = await deadline.spend(follow(start, options, limits, deadline));
    const { status, headers, isPublic } = answer;
    if (accepted === 'success' && !isSuccess(status)) {
      await answer.discard();
      throw statusError(url, status);
    }
    const body = timedBody(answer, deadline);
    return { status, url: withoutCredentials(url).href, permanentURL, redirects, headers, isPublic, body };
  } catch (error) {
    deadline.end();
    throw error;
  }
}

function checkAddress(address: string | URL): URL {
  const isText = typeof address === 'string' || address instanceof URL;
  const url = isText ? parseURL(String(address)) : null;
  if (!url || !isWebURL(url)) {
    throw argumentError('The address to fetch', 'a valid http or https URL', isText ? redactURL(address) : address);
  }
  url.hash = '';
  return url;
}

function checkFetchOptions(options: FetchOptions): void {
  if (typeof options !== 'object' || options === null) throw argumentError('options', 'an object', options);
  const { signal, publicOnly = false } = options;
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw argumentError('signal', 'an AbortSignal', signal);
  if (typeof publicOnly !== 'boolean') throw argumentError('publicOnly', 'true or false', publicOnly);
}

async function follow(start: URL, options: FetchOptions, limits: Limits, deadline: Deadline): Promise<Arrival> {
  let url = start;
  let headers = requestHeaders(options.headers);
  let publicOnly = options.publicOnly ?? false;
  let isPermanent = true;
  let permanentURL: string | null = null;
  const visited: string[] = [];
  const redirects: string[] = [];
  const cookies = new Cookies();

  for (;;) {
    const authorization = basicAuthorization(url);
    const sent = cookies.addTo(authorization ? { authorization, ...headers } : headers, url);
    const answer = await exchange(url, sent, { ...options, publicOnly }, deadline);
    const { location } = answer.headers;
    if (!REDIRECTS.has(answer.status) || !location) return { answer, url, permanentURL, redirects };
    await answer.discard();
    await cookies.keep(answer.cookies, url);

    const next = redirectTarget(url, location);
    if (visited.push(url.href) > limits.maxRedirects) {
      const what = visited.includes(next.href) ? 'redirects in a loop' : 'redirects too many times';
      throw limitError('maxRedirects', limits, `${redactURL(start)} ${what}`);
    }
    if (next.origin !== url.origin) headers = forAnotherOrigin(headers);
    publicOnly ||= answer.isPublic;
    isPermanent &&= answer.status === 301 || answer.status === 308;
    // A detour that comes back, as through a page that sets a cookie, is no move.
    if (next.href === start.href) permanentURL = null;
    else if (isPermanent) permanentURL = next.href;
    redirects.push(withoutCredentials(next).href);
    url = next;
  }
}

function redirectTarget(from: URL, location: string): URL {
  // Headers arrive one character to a byte, and servers do put raw UTF-8 here.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const next = parseURL(escaped, withoutCredentials(from));
  if (!next || !isWebURL(next)) {
    const what = `${redactURL(from)} redirects to ${JSON.stringify(redactURL(location).slice(0, 200))}`;
    throw next
      ? new RowloomError('FORBIDDEN', `${what}, but a redirect may lead only to an http or https address.`)
      : new RowloomError('FETCH', `${what}, which is not a valid address.`);
  }
  if (next.origin === from.origin && !next.username && !next.password) {
    next.username = from.username;
    next.password = from.password;
  }
  next.hash = '';
  return next;
}

/** Not a generator, since one that is returned before its first step never runs its `finally`. */
function timedBody(answer: Answer, deadline: Deadline): AsyncIterableIterator<Uint8Array> {
  const chunks = answer.read();
  const finish = (): IteratorReturnResult<undefined> => {
    answer.close();
    deadline.end();
    chunks.return(undefined).catch(() => {});
    return { done: true, value: undefined };
  };
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      try {
        const next = await deadline.spend(chunks.next());
        return next.done ? finish() : next;
      } catch (error) {
        finish();
        throw error;
      }
    },
    return: async () => finish(),
  };
}
