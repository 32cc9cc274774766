// Every request for a file comes through here, once the routes have chosen that file. The gate has a renderer say who
// the visitor is and whether the file's guards admit them.
//
// That answer is kept only while it cannot have changed: on SQLite, until the next commit. `--cache` never applies.
import { RowloomError } from '../../base/errors.js';
import type { Cookies } from '../access/cookies.js';
import type { Admission } from '../accounts/admission.js';
import { isToken, secretDigest } from '../accounts/sessions.js';
import type { Listing, SiteFile } from '../files/folder.js';
import { mediaTypeOf } from '../files/media-types.js';
import { decodePart, encodePath, onSite } from '../files/path-names.js';
import type { Match, Routes } from '../files/routes.js';
import { misplacedSignIn, signInPageAmong } from '../files/sign-in-page.js';
import type { HttpRequest } from '../http/replies.js';
import { compilingJob, type Job } from '../jobs/jobs.js';
import type { Settings } from '../options.js';
import { admittedAs, type Visitor } from '../plan/rendering.js';
import type { Obstacle, PageSource } from './page-source.js';

/** A visitor who has been through the gate. */
export interface Pass {
  kind: 'pass';
  visitor: Visitor;
  isAdmitted: boolean;
  /** The token of the visitor's session, if that session is valid. */
  token: string | undefined;
}

interface GateOptions {
  settings: Settings;
  cookies: Cookies;
  /** Separate from the source of pages, because `--cache` must never keep an admission for a fixed time. */
  source: PageSource;
  /** Whether a proxy or the user's own server names the users. */
  hasOutsideUsers: boolean;
}

const OPEN_TYPES = /^(?:text\/(?:css|javascript)|image\/)/;

export class Gate {
  signInPage: SiteFile | undefined;
  /** Whether the site has row-sign-in, even if that is misplaced or cannot work. */
  hasAccounts = false;
  /** The site's own 403.html. */
  forbiddenPage: Match | undefined;
  /** Whether two visitors may get different answers for one address. */
  isPersonal: boolean;
  readonly #options: GateOptions;
  #routes: Routes | undefined;
  #edition = 0;
  #openFiles: Promise<ReadonlySet<SiteFile>> | undefined;

  constructor(options: GateOptions) {
    this.#options = options;
    this.isPersonal = options.hasOutsideUsers;
  }

  /** The address of the sign-in page. */
  get signInAddress(): string | undefined {
    return this.signInPage && this.#addressOf(this.signInPage);
  }

  load({ files, hidden }: Listing, routes: Routes, edition: number, onProblem: (error: RowloomError) => void): void {
    const { settings, hasOutsideUsers } = this.#options;
    const page = signInPageAmong(files, settings.limits, onProblem);
    const forbidden = routes.find(['403.html']);
    this.#routes = routes;
    this.#edition = edition;
    this.#openFiles = undefined;
    this.signInPage = hasOutsideUsers || !settings.sessions ? undefined : page;
    this.forbiddenPage = forbidden?.values.size === 0 ? forbidden : undefined;
    this.isPersonal = hasOutsideUsers || page !== undefined || files.some(({ guards }) => guards.length > 0);
    const misplaced =
      !page && settings.allowWrites && !hasOutsideUsers ? misplacedSignIn(hidden, settings.limits) : undefined;
    this.hasAccounts = page !== undefined || misplaced !== undefined;
    if (misplaced) onProblem(misplaced);
    if (!page || this.signInPage) return;
    const problem = hasOutsideUsers
      ? 'row-sign-in cannot be used beside --user-header (userHeader), or the option user of a handler. Keep one.'
      : 'row-sign-in needs a place for its sessions. Give --allow-writes (allowWrites), or --sessions (sessions).';
    onProblem(new RowloomError('ARGUMENT', problem, { position: { file: page.path } }));
  }

  /** The token in a request's cookie, which may or may not be that of a session. */
  tokenOf(request: HttpRequest, { siteURL }: Visitor): string | undefined {
    const token = this.signInPage && this.#options.cookies.get('session', request, siteURL);
    return token && isToken(token) ? token : undefined;
  }

  sessionOf(token: string | undefined): Job['session'] {
    return token && this.signInPage ? { token: secretDigest(token), signIn: this.signInPage } : undefined;
  }

  /**
   * `visitor` has no grant yet, and has a user only if a proxy or a handler named one. An `epoch` of 0 bypasses the
   * cache.
   */
  admit(request: HttpRequest, visitor: Visitor, match: Match, epoch: number): Pass | Promise<Pass | Obstacle> {
    const { isPage, guards } = match.file;
    const token = isPage || guards.length > 0 ? this.tokenOf(request, visitor) : undefined;
    if (token === undefined && guards.length === 0) return { kind: 'pass', visitor, isAdmitted: true, token };
    const { source } = this.#options;
    const edition = this.#edition;
    const key = epoch === 0 || !source.hasCache ? undefined : keyOf(match, visitor, token);
    const passOf = ({ user, grant, isAdmitted, expiresAt }: Admission): Pass => {
      const held = expiresAt === undefined ? undefined : token;
      return { kind: 'pass', visitor: admittedAs(visitor, user, grant), isAdmitted, token: held };
    };
    const kept = key === undefined ? undefined : source.kept(key, { epoch, edition });
    if (kept?.kind === 'admission' && (kept.expiresAt === undefined || kept.expiresAt > Date.now()))
      return passOf(kept);
    const session = this.sessionOf(token);
    const job: Job = { match, visitor: { ...visitor, search: '' }, edition, epoch, session, onlyAdmits: true };
    return source
      .admission(job, key, request)
      .then((result) => (result.kind === 'admission' ? passOf(result) : result));
  }

  /** Whether it is the sign-in page or 403.html itself, and not one of their downloads or numbered pages. */
  isOpenPage({ file, number, download }: Match): boolean {
    return (file === this.signInPage || file === this.forbiddenPage?.file) && number === 1 && download === undefined;
  }

  /**
   * Whether a file is served even to a visitor whom its guards refuse: the sign-in page, 403.html, and the style
   * sheets, scripts and pictures that those two load. Never rejects.
   */
  async isOpen(match: Match): Promise<boolean> {
    if (match.file.isPage) return this.isOpenPage(match);
    this.#openFiles ??= this.#findOpenFiles();
    return (await this.#openFiles).has(match.file);
  }

  async #findOpenFiles(): Promise<ReadonlySet<SiteFile>> {
    const { source, settings } = this.#options;
    const { base } = settings;
    const [routes, edition, open] = [this.#routes, this.#edition, new Set<SiteFile>()];
    for (const page of [this.signInPage, this.forbiddenPage?.file].filter((one) => one !== undefined)) {
      const outcome = await source.compiled({ ...compilingJob(page, edition), listsLoaded: true });
      // The next request tries again.
      if (outcome.kind !== 'compiled') this.#openFiles = undefined;
      for (const address of outcome.kind === 'compiled' ? outcome.loaded : []) {
        const path = onSite(address, this.#addressOf(page), base)?.replace(/[?#].*/s, '');
        const names = path?.slice(base.length).split('/').map(decodePart) ?? [];
        const { file } = (!names.includes(undefined) && routes?.find(names as string[])) || {};
        if (file && !file.isPage && OPEN_TYPES.test(mediaTypeOf(file.path))) open.add(file);
      }
    }
    return open;
  }

  #addressOf({ names }: SiteFile): string {
    return this.#options.settings.base + encodePath(names).replace(/(?<=^|\/)index\.html$/, '');
  }
}

/**
 * The cache key of an admission, which holds everything that it can depend on. Without guards, that is only the token.
 */
function keyOf({ file, values, number }: Match, { siteURL, user }: Visitor, token = ''): string {
  if (file.guards.length === 0) return token;
  const place = values.size === 0 ? file.path : `${file.path}\0${JSON.stringify([...values.values()])}`;
  return `${token}\0${siteURL}\0${number}\0${place}\0${user ?? ''}`;
}
