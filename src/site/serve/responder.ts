// Turns a request into a reply: finds the file, and chooses the status. It runs no SQL itself.
// A reply that is ready is returned without a promise, which is most of what makes a cached page fast.
import { argumentError, codeOf, messageOf, RowloomError } from '../../base/errors.js';
import { ESCAPERS } from '../../dom/write/escape.js';
import { HTML_EXTENSION } from '../../template/files/parse-file.js';
import { Cookies } from '../access/cookies.js';
import { type Access, RequestChecks } from '../access/request-checks.js';
import { defaultPolicy } from '../compile/csp.js';
import { listSite, type SiteFile } from '../files/folder.js';
import { decodePart, encodePath, RETURN_PARAMETER } from '../files/path-names.js';
import { type Match, Routes } from '../files/routes.js';
import { HTML } from '../http/content-types.js';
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
  unstored,
  withHeaders,
} from '../http/replies.js';
import { staticReply } from '../http/static-files.js';
import { streamedReply } from '../http/streamed-page.js';
import { compilingJob, type Failure, type Renderers, type Sources } from '../jobs/jobs.js';
import type { Writer } from '../jobs/posts.js';
import { failureOf } from '../jobs/renderer.js';
import { RELATIVE, type Settings } from '../options.js';
import type { Visitor } from '../plan/rendering.js';
import { statusPage } from '../run/status-page.js';
import { Gate, type Pass } from './gate.js';
import { keyOf } from './page-cache.js';
import { type Obstacle, type PageResult, PageSource } from './page-source.js';
import type { PostHost, Replying } from './post-replies.js';
import { Posts } from './posts.js';

interface ResponderOptions extends Access {
  folder: string;
  settings: Settings;
  /** The SQLite file, which is never served. */
  databaseFile: string | null;
  renderers: Renderers;
  writer: Writer;
  /** How long a page that is not repeatable is kept, or false for no cache at all. */
  keepMs: number | false;
  csp: string | false | undefined;
  onError(error: Error): void;
}

/**
 * What a visitor is told when a limit is passed. The error itself names files and queries, so it is only for the
 * author.
 */
const TOO_MUCH =
  '<p>That is more than a chart, a table or a workbook can hold. Go back and choose fewer rows, or download them as CSV.</p>';

const asText = (text: string | undefined): string => (text ? `<pre>${ESCAPERS.html.text.escape(text)}</pre>` : '');

/** A GET or HEAD request, or one that is answered with a page that stands in for its own. */
interface ReadRequest {
  request: HttpRequest;
  /** The visitor as they were before the gate, so with no grant and no session's user. */
  visitor: Visitor;
  /** Tells this page from others in the cache. */
  path: string;
  /** 200, or that of the stand-in: 403 or 404. */
  status: number;
  /**
   * Set if a folder was requested without its final slash: the address to redirect to, once the gate has admitted the
   * visitor.
   */
  movedTo?: string;
}

/**
 * Whether a request is for a page that the visitor will see. The sign-in page and 404.html are also sent in reply to
 * requests for pictures and style sheets, which must not use up the notice.
 */
function mayShowNotice({ request, status }: ReadRequest, { file, download }: Match): boolean {
  const accepted = request.header('accept') ?? '';
  const isForPage = status === 200 ? !/^(?:image\/|text\/css)/.test(accepted) : accepted.includes('text/html');
  return isForPage && request.method === 'GET' && download === undefined && HTML_EXTENSION.test(file.path);
}

const after = (reply: Replying, change: (reply: Reply) => Reply): Replying =>
  reply instanceof Promise ? reply.then(change) : change(reply);

/** Answers the requests for one site. */
export class Responder {
  readonly options: ResponderOptions;
  /**
   * A counter that rises when the database changes. It is read after the present requests arrived, so no cached page
   * predates them. With 0, nothing is cached.
   */
  epoch = 0;
  edition = 0;
  sources: Sources = new Map();
  pages: readonly SiteFile[] = [];
  readonly gate: Gate;
  readonly #source: PageSource;
  readonly #csp: string | false | undefined;
  readonly #cookies: Cookies;
  readonly #checks: RequestChecks;
  readonly #posts: Posts;
  /** One static file for each set of guards, so that start-up also compiles the guards that cover no page. */
  #guardedFiles: readonly SiteFile[] = [];
  #common: HeaderList;
  #routes = new Routes([], () => {});
  #showsErrors = false;

  constructor(options: ResponderOptions) {
    const { settings, renderers, writer, keepMs, csp, onError, publicWrites = false, isExposed = false } = options;
    if (settings.base === RELATIVE) throw argumentError('The base of a served site', 'a path such as /news/', RELATIVE);
    this.options = options;
    const headersFor = (policy: string): HeaderList => this.#headersWith(policy);
    const sourcing = { renderers, timeoutMs: settings.statementTimeoutMs, headersFor, onError };
    const [cookies, checks] = [
      new Cookies(settings.base, settings.sessions?.ageMs ?? 0),
      new RequestChecks(settings, options),
    ];
    const admissions = new PageSource({ ...sourcing, keepMs: keepMs === false ? false : 0 });
    const gate = new Gate({ settings, cookies, source: admissions, hasOutsideUsers: options.userOf !== undefined });
    this.gate = gate;
    this.#cookies = cookies;
    this.#checks = checks;
    this.#source = new PageSource({ ...sourcing, keepMs });
    this.#csp = typeof csp === 'string' ? csp.replace(/\s+/g, ' ').trim() : csp;
    this.#common = this.#headersWith(defaultPolicy());
    const { maxFormBytes } = settings.limits;
    this.#posts = new Posts({
      host: this.#postHost(),
      gate,
      cookies,
      checks,
      writer,
      maxFormBytes,
      publicWrites,
      isExposed,
    });
  }

  get takesPosts(): boolean {
    return this.options.settings.allowWrites || this.gate.signInPage !== undefined;
  }

  /** Lists the folder, and forgets the pages that have been compiled. */
  load(onProblem: (error: RowloomError) => void): void {
    this.edition++;
    this.sources = new Map();
    const listing = listSite(this.options.folder, this.options.databaseFile);
    const { files, warnings } = listing;
    for (const { path, text } of warnings)
      this.options.onError(new RowloomError('SITE', text, { position: { file: path } }));
    this.pages = files.filter((file) => file.isPage);
    const others = files.filter(({ isPage, guards }) => !isPage && guards.length > 0);
    this.#guardedFiles = [...new Map(others.map((file) => [file.guards, file])).values()];
    this.#routes = new Routes(files, onProblem);
    this.gate.load(listing, this.#routes, this.edition, onProblem);
    this.#common = this.#headersWith(defaultPolicy());
  }

  /** For an author who is watching: adds `reloadScript` to every HTML page, and shows errors. */
  showAuthor(reloadScript: Buffer): void {
    this.#source.reloadScript = reloadScript;
    this.#showsErrors = true;
  }

  /** Compiles every page and guard now, rather than at its first request. Returns the errors, in the order of the pages. */
  async prepare(): Promise<Error[]> {
    const { sources, edition } = this;
    const compile = async (file: SiteFile): Promise<Error[]> => {
      const outcome = await this.#source.compiled(compilingJob(file, edition));
      if (outcome.kind === 'compiled') for (const [name, source] of outcome.sources) sources.set(name, source);
      return outcome.kind === 'failed' ? [outcome.error] : [];
    };
    return (await Promise.all([...this.pages, ...this.#guardedFiles].map(compile))).flat();
  }

  /** Never throws or rejects. */
  respond(request: HttpRequest): Replying {
    try {
      const reply = this.#answer(request);
      return reply instanceof Promise ? reply.catch((error) => this.fault(error)) : reply;
    } catch (error) {
      return this.fault(error);
    }
  }

  #answer(request: HttpRequest): Replying {
    const { takesPosts } = this;
    const objection = takesPosts ? this.#checks.toHost(request) : undefined;
    if (objection) return this.#status(objection.status, [], asText(objection.text));
    const { settings, userOf } = this.options;
    const user = userOf?.(request);
    if (userOf && user === undefined) return this.#status(401, CHALLENGE);
    const isReading = request.method === 'GET' || request.method === 'HEAD';
    if (!isReading && !takesPosts) return this.#status(405, ONLY_READING);
    const { target } = request;
    const { base, url } = settings;
    const mark = target.indexOf('?');
    const path = mark < 0 ? target : target.slice(0, mark);
    const search = mark < 0 ? '' : target.slice(mark);
    if (!path.startsWith(base)) {
      return path === '/' || `${path}/` === base ? this.#status(302, ['location', base + search]) : this.#status(404);
    }
    const names = path.slice(base.length).split('/').map(decodePart) as string[];
    if (names.some((name) => name === undefined)) return this.#status(400);
    const isFolder = names.at(-1) === '';
    if (isFolder) names[names.length - 1] = 'index.html';
    const match = this.#routes.find(names, isFolder);
    const visitor: Visitor = { search, siteURL: url ?? request.origin() + base, isLive: true, user };
    if (!isReading) return this.#posts.answer({ request, visitor, names, edition: this.edition }, match);
    if (match) return this.#file({ request, visitor, path, status: 200 }, match);
    const index = isFolder ? undefined : this.#routes.find([...names, 'index.html'], true);
    if (!index) return this.#standIn(request, visitor, 404);
    return this.#file({ request, visitor, path, status: 200, movedTo: `${base}${encodePath(names)}/${search}` }, index);
  }

  /** A database server does not report changes, so the site's own writes also start a new epoch. */
  get #epoch(): number {
    return this.#source.hasCache && this.epoch !== 0 ? this.epoch + this.#posts.intake.writes : 0;
  }

  /** Every GET or HEAD of a file goes through here, and so through the gate. */
  #file(reading: ReadRequest, match: Match): Replying {
    const pass = this.gate.admit(reading.request, reading.visitor, match, this.#epoch);
    if (pass instanceof Promise || !pass.isAdmitted) return this.#unlessRefused(reading, match, pass);
    return this.#admitted(reading, match, pass);
  }

  async #unlessRefused(reading: ReadRequest, match: Match, coming: Pass | Promise<Pass | Obstacle>): Promise<Reply> {
    const [{ request, visitor, status }, { edition }] = [reading, this];
    const pass = await coming;
    if (pass.kind !== 'pass') return this.#obstacle(pass);
    if (!pass.isAdmitted && !(await this.gate.isOpen(match))) return this.#denied(request, visitor, pass.visitor.user);
    if (edition === this.edition) return this.#admitted(reading, match, pass);
    // The folder has been listed again meanwhile, and the file may have other guards by now.
    return status === 200 ? this.#answer(request) : this.#status(status);
  }

  #admitted(reading: ReadRequest, match: Match, pass: Pass): Replying {
    if (reading.movedTo) return this.#status(302, ['location', reading.movedTo]);
    return match.file.isPage ? this.#page(reading, match, pass) : this.#static(reading, match);
  }

  #denied(request: HttpRequest, visitor: Visitor, user: string | undefined): Replying {
    const { signInAddress } = this.gate;
    if (user !== undefined || signInAddress === undefined) return this.#standIn(request, visitor, 403);
    const isFront = request.target === this.options.settings.base;
    return redirectTo(
      signInAddress + (isFront ? '' : `?${new URLSearchParams({ [RETURN_PARAMETER]: request.target })}`),
    );
  }

  /** The site's own 403.html or 404.html, if it has one. */
  #standIn(request: HttpRequest, visitor: Visitor, status: 403 | 404): Replying {
    const match = this.#fixedPage([`${status}.html`]);
    if (!match) return this.#status(status);
    // A path without a slash keeps this apart, in the cache, from a request for the file itself.
    return this.#file({ request, visitor: { ...visitor, search: '' }, path: String(status), status }, match);
  }

  async #static({ request, visitor }: ReadRequest, { file }: Match): Promise<Reply> {
    return (await staticReply(file, request, this.#common)) ?? this.#standIn(request, visitor, 404);
  }

  #page(reading: ReadRequest, match: Match, pass: Pass): Replying {
    const { request, path } = reading;
    const waiting = this.#cookies.notice(request, pass.visitor.siteURL);
    const notice = waiting !== undefined && mayShowNotice(reading, match) ? waiting : undefined;
    const visitor = notice === undefined ? pass.visitor : { ...pass.visitor, notice };
    const epoch = notice === undefined ? this.#epoch : 0;
    const job = { match, visitor, edition: this.edition, epoch };
    const key = epoch === 0 ? undefined : keyOf(path, visitor);
    const kept = key === undefined ? undefined : (this.#source.kept(key, job) as PageResult | undefined);
    const reply = kept
      ? this.#replyOf(kept, reading)
      : this.#source.get(job, key, request).then((result) => this.#replyOf(result, reading));
    // Back must show neither a notice again, nor a user's page once they have signed out.
    if (notice === undefined) return pass.token === undefined ? reply : after(reply, unstored);
    return after(reply, (ready) =>
      withHeaders(unstored(ready), this.#cookies.set('notice', undefined, visitor.siteURL)),
    );
  }

  #replyOf(result: PageResult, reading: ReadRequest): Replying {
    const { request, visitor, status } = reading;
    switch (result.kind) {
      case 'rendered':
        return result.replyTo(request, status);
      case 'stream':
        return streamedReply(result, request, status, this.options.onError).catch((error) =>
          failureOf(error).blame === 'unavailable' ? this.#status(503, RETRY_AFTER) : this.#status(500),
        );
      case 'missing':
        return status === 200 ? this.#standIn(request, visitor, 404) : this.#status(status);
      default:
        if (result.kind === 'failed' && this.#isWrongAddress(result))
          return this.#replyOf({ kind: 'missing' }, reading);
        return this.#obstacle(result);
    }
  }

  #obstacle(obstacle: Obstacle): Reply {
    if (obstacle.kind === 'failed') return this.#failure(obstacle);
    return obstacle.kind === 'left' ? LEFT_REPLY : this.#status(503, RETRY_AFTER);
  }

  #fixedPage(names: readonly string[]): Match | undefined {
    const match = this.#routes.find(names);
    return match?.values.size === 0 && match.number === 1 ? match : undefined;
  }

  #postHost(): PostHost {
    return {
      source: this.#source,
      base: this.options.settings.base,
      common: () => this.#common,
      edition: () => this.edition,
      fixedPage: (names) => this.#fixedPage(names),
      statusReply: (status, headers, markup) => this.#status(status, headers, markup),
      replyToFailure: (failure) => (this.#isWrongAddress(failure) ? undefined : this.#failure(failure)),
      replyToDenied: (request, visitor, user) => this.#denied(request, visitor, user),
      onError: this.options.onError,
    };
  }

  /** A word where a number belongs is just a wrong address. Any other error may be the page's own, and is reported. */
  #isWrongAddress({ blame, error }: Failure): boolean {
    if (blame !== 'path') return false;
    if (codeOf(error) === 'PARAMETER') return true;
    if (!this.#showsErrors) this.options.onError(error);
    return !this.#showsErrors;
  }

  #failure({ blame, error }: Failure): Reply {
    this.options.onError(error);
    const detail = this.#showsErrors ? asText(error.message) : '';
    const advice = codeOf(error) === 'LIMIT' ? TOO_MUCH : '';
    if (blame === 'path' || blame === 'search') return this.#status(400, [], detail || advice);
    return blame === 'page' ? this.#status(500, [], detail) : this.#status(503, RETRY_AFTER, detail);
  }

  /** Reports an error that is not the visitor's, and gives its reply. */
  fault(error: unknown): Reply {
    return this.#failure({
      kind: 'failed',
      blame: 'page',
      error: error instanceof Error ? error : new Error(messageOf(error)),
    });
  }

  #headersWith(policy: string): HeaderList {
    const { takesPosts } = this;
    const csp = this.#csp ?? (takesPosts ? policy.replace("frame-ancestors 'self'", "frame-ancestors 'none'") : policy);
    const caching = this.gate.isPersonal ? 'private, no-cache' : 'no-cache';
    const headers = ['cache-control', caching, 'vary', 'accept-encoding', 'x-content-type-options', 'nosniff'];
    // Forms must not be framed, even where the user's own policy has no frame-ancestors.
    if (takesPosts) headers.push('x-frame-options', 'DENY');
    return csp ? [...headers, 'content-security-policy', csp] : headers;
  }

  #status(status: number, more: HeaderList = [], markup = ''): Reply {
    const page = statusPage(status, markup);
    const { reloadScript } = this.#source;
    const body = reloadScript ? Buffer.concat([page, reloadScript]) : page;
    return replyWith(status, [...this.#common, 'content-type', HTML, ...more], body);
  }
}
