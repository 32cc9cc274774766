import { Readable } from 'node:stream';
import { argumentError } from '../../base/errors.js';
import { checkPublicWrites } from '../access/options.js';
import { checkSessionsPlace } from '../access/sessions-place.js';
import { SiteDatabase } from '../database.js';
import type { Ending, HttpRequest, Reply } from '../http/replies.js';
import { LocalRenderers } from '../jobs/local-renderers.js';
import { LocalWriter } from '../jobs/local-writer.js';
import { settingsOf } from '../options.js';
import { errorListener, SERVING_OPTIONS, type ServingOptions } from './options.js';
import { Responder } from './responder.js';

/** The options of `createHandler`. */
export interface HandlerOptions extends ServingOptions {
  /** Names who is asking, for `site_user`. With this option, a request for which it gives no name gets 401. */
  user?: ((request: Request) => string | null | undefined | Promise<string | null | undefined>) | undefined;
  /** On a site with a sign-in page, lets those post who have not signed in. It needs `allowWrites`. */
  publicWrites?: boolean | undefined;
}

/** Answers a Fetch request. It never rejects. */
export interface SiteHandler {
  (request: Request): Promise<Response>;
  /** Closes the database, unless it is a connection or pool that you passed in. */
  close(): Promise<void>;
}

function responseOf({ status, headers: list, body }: Reply, method: string): Response {
  const headers = new Headers();
  for (let at = 0; at < list.length; at += 2) headers.append(list[at] as string, list[at + 1] as string);
  if (method === 'HEAD') return new Response(null, { status, headers });
  // Without a strategy, Node 20 counts a stream's limit in pieces and not in bytes.
  const strategy = { highWaterMark: 1 };
  const toWeb = Readable.toWeb as (stream: Readable, options: object) => ReadableStream;
  return new Response(body instanceof Readable ? toWeb(body, { strategy }) : body, { status, headers });
}

async function read(request: Request, take: (piece: Uint8Array) => boolean): Promise<Ending> {
  try {
    // Cancelling would make some servers drop the connection before the reply is sent.
    for await (const piece of request.body?.values({ preventCancel: true }) ?? []) {
      if (!take(piece)) return 'unwanted';
    }
    return 'whole';
  } catch {
    return 'cut';
  }
}

function httpRequestOf(request: Request, user: unknown): HttpRequest {
  if (typeof (user ?? '') !== 'string')
    throw argumentError('The result of user()', 'a string, null or undefined', user);
  const url = new URL(request.url);
  return {
    method: request.method,
    target: url.pathname + url.search,
    host: url.host,
    user: (user as string) || undefined,
    origin: () => url.origin,
    header: (name) => request.headers.get(name) ?? undefined,
    read: (take) => read(request, take),
    onLeave: (listener) => (request.signal.aborted ? listener() : request.signal.addEventListener('abort', listener)),
  };
}

/**
 * A folder of pages as a Fetch handler, for a server of your own. To mount it under a path, give that as `base`.
 * Pages run in the calling process and are not cached. `serveSite` does more for a site that stands alone.
 *
 * Cookies are `Secure` if `url`, or else the request's own address, is https. So give `url` behind a proxy that ends TLS.
 *
 * @example
 * const site = createHandler('site', { db: 'rowloom.db', base: '/books/' });
 * app.all('/books/*', (context) => site(context.req.raw));
 */
export function createHandler(folder: string, options: HandlerOptions = {}): SiteHandler {
  const settings = settingsOf('createHandler', folder, options, {
    ...SERVING_OPTIONS,
    user: 'function',
    publicWrites: 'boolean',
  });
  const { user, publicWrites } = options;
  checkPublicWrites(options);
  checkSessionsPlace(folder, settings);
  const writer = new LocalWriter(() => ({ folder, settings }));
  const renderers = new LocalRenderers(folder, settings);
  const responder = new Responder({
    folder,
    settings,
    databaseFile: new SiteDatabase(settings).file,
    renderers,
    writer,
    userOf: user && ((request) => request.user),
    publicWrites,
    keepMs: false,
    csp: options.csp,
    onError: errorListener(options),
  });
  responder.load((error) => {
    throw error;
  });
  const handle = async (request: Request): Promise<Response> => {
    try {
      return responseOf(await responder.respond(httpRequestOf(request, user && (await user(request)))), request.method);
    } catch (error) {
      return responseOf(responder.fault(error), request.method);
    }
  };
  const close = async (): Promise<void> => {
    await renderers.close();
    await writer.close();
  };
  return Object.assign(handle, { close });
}
