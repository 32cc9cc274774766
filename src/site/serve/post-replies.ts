// Turns what became of a post into a reply. A refusal is shown in a page of the site wherever one can be had, and a
// post of JSON is answered in JSON.
import { RowloomError } from '../../base/errors.js';
import type { Cookies } from '../access/cookies.js';
import type { Objection } from '../access/request-checks.js';
import { encodePath } from '../files/path-names.js';
import type { Match } from '../files/routes.js';
import { ROW_TYPES } from '../files/row-files.js';
import { isJSONType } from '../forms/controls/body.js';
import { parameterOf } from '../forms/controls/fields.js';
import { noticeMarkup } from '../forms/post/notice.js';
import type { RefusedPost } from '../forms/post/refused-page.js';
import {
  CHALLENGE,
  type HeaderList,
  type HttpRequest,
  LEFT_REPLY,
  ONLY_READING,
  RETRY_AFTER,
  type Reply,
  redirectTo,
  replyWith,
  withHeaders,
} from '../http/replies.js';
import type { Failure } from '../jobs/jobs.js';
import type { Stored } from '../jobs/posts.js';
import type { Refusal } from '../plan/action.js';
import type { Visitor } from '../plan/rendering.js';
import type { Gate, Pass } from './gate.js';
import type { Received } from './intake.js';
import type { Obstacle, PageSource } from './page-source.js';

const NOT_SAVED = 'The database is busy or away, so nothing was saved. Try again in a moment.';
const IN_DOUBT = 'This was cut off, and was saved either whole or not at all. Look before you send it again.';
const NO_PAGE = 'There is no page at this address. Nothing was saved.';
const FAULT = 'The server failed. Nothing was saved.';
const SIGNED_OUT = 'You were not signed in, so that form was not saved. Sign in, and send it again.';
const FORBIDDEN = 'You may not do this. Nothing was saved.';
/**
 * The statuses that are shown in one of the site's pages: that of a refresh, and the refusals that ordinary use can
 * cause.
 */
const SHOWN_IN_SITE = [200, 403, 404, 413, 422, 429, 503];

export type Replying = Reply | Promise<Reply>;

/** What these replies need of the responder. */
export interface PostHost {
  source: PageSource;
  base: string;
  /** The headers of every reply. */
  common(): HeaderList;
  edition(): number;
  /** The page at exactly this path. */
  fixedPage(names: readonly string[]): Match | undefined;
  statusReply(status: number, headers: HeaderList, markup?: string): Reply;
  /** Undefined if the failure only says that the address is wrong. */
  replyToFailure(failure: Failure): Reply | undefined;
  /** For a visitor who is not admitted. `visitor` is as it was before the gate. */
  replyToDenied(request: HttpRequest, visitor: Visitor, user: string | undefined): Replying;
  onError(error: Error): void;
}

export interface PostRequest {
  request: HttpRequest;
  /** The visitor as they were before the gate, so with no grant and no session's user. */
  visitor: Visitor;
  /** The gate's result. Without it, the reply is a plain status page, and not one of the site's pages. */
  pass?: Pass | undefined;
  /** The decoded parts of its path. */
  names: readonly string[];
  edition: number;
}

type Refused = Omit<RefusedPost, 'wayBack'>;

const NOTHING_TYPED: Refusal = { marker: '', typed: [], messages: [] };

const saying = (text: string, refusal = NOTHING_TYPED): Refusal => ({
  ...refusal,
  messages: [{ field: null, text }, ...refusal.messages],
});

const sentJSON = ({ request }: PostRequest): boolean => isJSONType(request.header('content-type') ?? '');

export class PostReplies {
  readonly #host: PostHost;
  readonly #gate: Gate;
  readonly #cookies: Cookies;

  constructor(host: PostHost, gate: Gate, cookies: Cookies) {
    this.#host = host;
    this.#gate = gate;
    this.#cookies = cookies;
  }

  to(received: Received, post: PostRequest, match: Match | undefined): Replying {
    switch (received.kind) {
      case 'stored':
        return this.#stored(received, post);
      case 'objection':
        return this.toObjection(received, post);
      case 'denied':
        return this.toDenied(post, received.user);
      case 'rejected': {
        const { status, warning, retryAfter } = received;
        if (warning) this.#host.onError(new RowloomError('VALUE', warning));
        const headers = retryAfter ? ['retry-after', String(retryAfter)] : status === 405 ? ONLY_READING : [];
        return this.#inSite(received, post, SHOWN_IN_SITE.includes(status) ? match : undefined, headers);
      }
      case 'failed':
        return this.#failed(received, post, match);
    }
  }

  toObjection({ status, text, headers }: Objection, post: PostRequest): Reply {
    return this.#plain({ status, refusal: saying(text) }, post, headers);
  }

  /** The gate could not tell whether the visitor is admitted. */
  toObstacle(obstacle: Obstacle, post: PostRequest): Replying {
    if (obstacle.kind === 'failed') return this.#failed(obstacle, post, undefined);
    return obstacle.kind === 'left'
      ? LEFT_REPLY
      : this.#plain({ status: 503, refusal: saying(NOT_SAVED) }, post, RETRY_AFTER);
  }

  toDenied(post: PostRequest, user: string | undefined): Replying {
    const { request, visitor } = post;
    const maySignIn = user === undefined && this.#gate.signInPage !== undefined;
    if (sentJSON(post)) {
      const objection = maySignIn
        ? { status: 401, text: SIGNED_OUT, headers: CHALLENGE }
        : { status: 403, text: FORBIDDEN };
      return this.toObjection(objection, post);
    }
    const reply = this.#host.replyToDenied(request, visitor, user);
    if (!maySignIn || request.method !== 'POST') return reply;
    return Promise.resolve(reply).then((ready) =>
      withHeaders(ready, this.#cookies.setNotice(SIGNED_OUT, visitor.siteURL)),
    );
  }

  /** Nothing typed is shown, since without the page there is no telling which fields are passwords. */
  toMissingPage(post: PostRequest, notFound: Match | undefined): Replying {
    return this.#inSite({ status: 404, refusal: saying(NO_PAGE) }, post, notFound);
  }

  #stored({ location, notice, json, token, devices }: Stored, { visitor: { siteURL } }: PostRequest): Reply {
    const cookies = this.#cookies;
    const headers = [
      ...(token ? cookies.set('session', token, siteURL) : []),
      ...(devices ? cookies.set('device', devices, siteURL) : []),
      ...(notice ? cookies.setNotice(notice, siteURL) : []),
    ];
    return json === undefined ? redirectTo(location, headers) : this.#json(200, json, headers);
  }

  #failed(failure: Extract<Received, Failure>, post: PostRequest, match: Match | undefined): Replying {
    const { blame, error, isInDoubt, refusal } = failure;
    if (blame !== 'unavailable' && blame !== 'locked') {
      const reply = this.#host.replyToFailure(failure);
      if (!reply) return this.#inSite({ status: 404, refusal: saying(NO_PAGE, refusal) }, post, match);
      return sentJSON(post) ? this.#plain({ status: reply.status, refusal: saying(FAULT) }, post) : reply;
    }
    this.#host.onError(error);
    const refused = { status: 503, refusal: saying(isInDoubt ? IN_DOUBT : NOT_SAVED, refusal) };
    // Retry-After would invite a client to write twice.
    return this.#inSite(refused, post, refusal && match, isInDoubt ? [] : RETRY_AFTER);
  }

  async #inSite(
    refused: Refused,
    post: PostRequest,
    match: Match | undefined,
    headers: HeaderList = [],
  ): Promise<Reply> {
    const { request, pass, edition } = post;
    if (!match || !pass || sentJSON(post)) return this.#plain(refused, post, headers);
    const { status, refusal, excerpt } = refused;
    // 404.html can stand in only for a visitor who has passed its guards too.
    const standIn = this.#host.fixedPage(['404.html'])?.file;
    const isPassed = pass.isAdmitted && standIn?.guards.every((guard) => match.file.guards.includes(guard));
    const shown = {
      status,
      refusal,
      excerpt,
      notFound: isPassed ? standIn : undefined,
      wayBack: this.#pageAbove(post.names),
    };
    const job = { match, visitor: pass.visitor, edition, epoch: 0, refused: shown };
    const result = await this.#host.source.get(job, undefined, request);
    if (result.kind === 'failed' && status !== 503) this.#host.onError(result.error);
    if (result.kind !== 'rendered') return this.#plain(refused, post, headers);
    return withHeaders(await result.replyTo(request, status), headers);
  }

  #plain({ status, refusal, excerpt }: Refused, post: PostRequest, headers: HeaderList = []): Reply {
    if (sentJSON(post)) {
      // An excerpt parses the JSON body as if it were a form, so only the first message, the reason, is meaningful.
      const errors = (excerpt ? refusal.messages.slice(0, 1) : refusal.messages).map(({ field, text, ...where }) => ({
        field: field && parameterOf(field),
        ...where,
        message: text,
      }));
      return this.#json(status, `${JSON.stringify({ errors })}\n`, headers);
    }
    // An excerpt may hold passwords, so its texts are not shown. A refresh (200) that has no page to show is reported
    // as 503.
    const shown = excerpt ? { ...refusal, typed: [] } : status === 200 ? saying(NOT_SAVED, refusal) : refusal;
    return this.#host.statusReply(
      status === 200 ? 503 : status,
      headers,
      noticeMarkup(shown, this.#pageAbove(post.names)),
    );
  }

  #json(status: number, text: string, headers: HeaderList = []): Reply {
    return replyWith(status, [...this.#host.common(), 'content-type', ROW_TYPES.json, ...headers], Buffer.from(text));
  }

  /** The nearest page at or above this path that has no path parameters, such as `book.html` for `book/7/edit.html`. */
  #pageAbove(names: readonly string[]): string {
    const { base, fixedPage } = this.#host;
    for (let depth = names.length; depth > 0; depth--) {
      const folder = names.slice(0, depth - 1);
      const name = names[depth - 1] as string;
      if (fixedPage([...folder, name, 'index.html'])) return `${base}${encodePath([...folder, name])}/`;
      const page = [...folder, depth === names.length ? name : `${name}.html`];
      if (name !== 'index.html' && fixedPage(page)) return base + encodePath(page);
    }
    return base;
  }
}
