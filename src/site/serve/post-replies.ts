// Turns what became of a post into a reply. A refusal is shown in a page of the site wherever one can be had.
import type { SiteFile } from '../files/folder.js';
import { encodePath } from '../files/path-names.js';
import type { Match } from '../files/routes.js';
import { noticeMarkup } from '../forms/post/notice.js';
import type { RefusedPost } from '../forms/post/refused-page.js';
import { type HeaderList, type HttpRequest, ONLY_READING, RETRY_AFTER, type Reply } from '../http/replies.js';
import { compilingJob, type Failure } from '../jobs/jobs.js';
import type { Refusal } from '../plan/action.js';
import type { Visitor } from '../plan/rendering.js';
import type { Received } from './intake.js';
import type { PageSource } from './page-source.js';

const NOT_SAVED = 'The database is busy or away, so nothing was saved. Try again in a moment.';
const IN_DOUBT = 'This was cut off, and was saved either whole or not at all. Look before you send it again.';
const NO_PAGE = 'There is no page at this address. Nothing was saved.';
const ALSO_POSTING = ['allow', 'GET, HEAD, POST'];
/** The refusals that a visitor can meet through no fault of their browser. */
const SHOWN_IN_SITE = [403, 404, 413, 422];

/** What these replies need of the responder. */
export interface PostHost {
  source: PageSource;
  base: string;
  find(names: readonly string[]): Match | undefined;
  statusReply(status: number, headers: HeaderList, markup?: string): Reply;
  /** Undefined if the failure only says that the address is wrong. */
  replyToFailure(failure: Failure): Reply | undefined;
  onError(error: Error): void;
}

export interface PostRequest {
  request: HttpRequest;
  visitor: Visitor;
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

export class PostReplies {
  readonly #host: PostHost;
  readonly #hasForms = new WeakMap<SiteFile, Promise<boolean>>();

  constructor(host: PostHost) {
    this.#host = host;
  }

  to(received: Received, post: PostRequest, match: Match): Reply | Promise<Reply> {
    switch (received.kind) {
      case 'stored':
        return { status: 303, headers: ['location', received.location, 'content-length', '0'], body: undefined };
      case 'objection':
        return this.#plain({ status: received.status, refusal: saying(received.text) }, post, received.headers);
      case 'rejected':
        if (SHOWN_IN_SITE.includes(received.status)) return this.#inSite(received, post, match);
        return this.#plain(received, post, received.status === 405 ? ONLY_READING : []);
      case 'failed': {
        const { blame, error, isInDoubt, refusal } = received;
        if (blame !== 'unavailable' && blame !== 'locked') {
          const missing = { status: 404, refusal: saying(NO_PAGE, refusal) };
          return this.#host.replyToFailure(received) ?? this.#inSite(missing, post, match);
        }
        this.#host.onError(error);
        const refused = { status: 503, refusal: saying(isInDoubt ? IN_DOUBT : NOT_SAVED, refusal) };
        // Retry-After would invite a client to write twice.
        const headers = isInDoubt ? [] : RETRY_AFTER;
        return refusal ? this.#inSite(refused, post, match, headers) : this.#plain(refused, post, headers);
      }
    }
  }

  /** Nothing typed is shown, since without the page there is no telling which fields are passwords. */
  toMissingPage(post: PostRequest): Reply | Promise<Reply> {
    const refused = { status: 404, refusal: saying(NO_PAGE) };
    const notFound = this.#fixedPage(['404.html']);
    return notFound ? this.#inSite(refused, post, notFound) : this.#plain(refused, post);
  }

  /** For a method that no page takes. */
  async toOtherMethod(file: SiteFile, edition: number): Promise<Reply> {
    const hasForms =
      this.#hasForms.get(file) ??
      new Promise<boolean>((resolve) => {
        this.#host.source.renderWhenUnlocked(compilingJob(file, edition), (outcome) => {
          if (outcome.kind !== 'compiled') this.#hasForms.delete(file);
          resolve(outcome.kind === 'compiled' && outcome.hasForms);
        });
      });
    this.#hasForms.set(file, hasForms);
    return this.#host.statusReply(405, (await hasForms) ? ALSO_POSTING : ONLY_READING);
  }

  async #inSite(refused: Refused, post: PostRequest, match: Match, headers: HeaderList = []): Promise<Reply> {
    const { request, visitor, edition } = post;
    const { status, refusal, excerpt } = refused;
    const notFound = this.#fixedPage(['404.html'])?.file;
    const shown = { status, refusal, excerpt, notFound, wayBack: this.#pageAbove(post.names) };
    const result = await this.#host.source.get(
      { match, visitor, edition, epoch: 0, refused: shown },
      undefined,
      request,
    );
    if (result.kind === 'failed' && status !== 503) this.#host.onError(result.error);
    if (result.kind !== 'rendered') return this.#plain(refused, post, headers);
    const reply = await result.replyTo(request, status);
    return { ...reply, headers: [...reply.headers, ...headers] };
  }

  #plain({ status, refusal, excerpt }: Refused, { names }: PostRequest, headers: HeaderList = []): Reply {
    // An excerpt may hold passwords.
    const shown = excerpt ? { ...refusal, typed: [] } : refusal;
    return this.#host.statusReply(status, headers, noticeMarkup(shown, this.#pageAbove(names)));
  }

  /** The nearest page that depends on no row, from this one up: `book.html` for `book/7/edit.html`. */
  #pageAbove(names: readonly string[]): string {
    const { base } = this.#host;
    for (let depth = names.length; depth > 0; depth--) {
      const folder = names.slice(0, depth - 1);
      const name = names[depth - 1] as string;
      if (this.#fixedPage([...folder, name, 'index.html'])) return `${base}${encodePath([...folder, name])}/`;
      const page = [...folder, depth === names.length ? name : `${name}.html`];
      if (name !== 'index.html' && this.#fixedPage(page)) return base + encodePath(page);
    }
    return base;
  }

  #fixedPage(names: readonly string[]): Match | undefined {
    const match = this.#host.find(names);
    return match?.values.size === 0 && match.number === 1 ? match : undefined;
  }
}
