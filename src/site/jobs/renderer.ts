// Compiles and renders a site's pages in the current process.
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { memoized } from '../../base/cache.js';
import { codeOf, RowloomError } from '../../base/errors.js';
import type { Signal } from '../../db/cancellation.js';
import { obstacleOf } from '../../db/failures.js';
import type { SourceStore } from '../../template/files/sources.js';
import type { Account } from '../accounts/account.js';
import { type Admission, Admitter, type Claim } from '../accounts/admission.js';
import { compileGuards } from '../accounts/guard.js';
import { compilePage } from '../compile/compile.js';
import { SiteDatabase } from '../database.js';
import type { SiteFile } from '../files/folder.js';
import { mediaTypeOf } from '../files/media-types.js';
import { refusedPage } from '../forms/post/refused-page.js';
import type { Settings } from '../options.js';
import type { Guard, Site } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { BadValueError, RefusedFilterError, StalePageError } from '../run/failures.js';
import { Page } from '../run/page.js';
import type { Blame, Failure, Head, Job, Outcome, Sources } from './jobs.js';
import { KeptPages } from './kept-pages.js';
import { withOnlyLayout } from './layout-page.js';
import { loadedAddresses } from './loaded-files.js';
import { Repeatability } from './repeatability.js';

/** SQLite blocks the whole process while it waits for a lock. So it fails at once, and the server retries the job. */
const BUSY_TIMEOUT_MS = 0;
const MOST_RECOMPILES = 3;
/**
 * Start-up asks for every page at once. Compiling only this many at a time keeps a database server busy, without
 * holding many trees in memory.
 */
const COMPILING_LANES = 8;
const UNAVAILABLE = ['CONNECTION', 'LIMIT', 'NO_DATABASE'];

interface Compiled {
  page: Page;
  /** The Content-Type of an answer that names none. */
  type: string;
  /** The last head that had no extra headers. While it is the same object, it need not be sent to the server again. */
  head: Head | undefined;
}

function ignore(): void {}

const statementsOf = memoized(({ sql }: Query): string[] => [sql]);

function blameFor(error: unknown): Blame {
  if (error instanceof BadValueError) return error.isInPath ? 'path' : 'search';
  if (obstacleOf(error) === 'locked') return 'locked';
  return UNAVAILABLE.includes(codeOf(error) ?? '') ? 'unavailable' : 'page';
}

export function failureOf(error: unknown): Failure {
  return { kind: 'failed', blame: blameFor(error), error: error instanceof Error ? error : new Error(String(error)) };
}

/** A page that tells a visitor why a request was refused. */
function refusal({ plan }: Page, body: Buffer, status?: number): Outcome {
  const head = { type: 'text/html; charset=utf-8', policy: plan.policy, headers: {}, isRepeatable: false, status };
  return { kind: 'page', head, body, crc: crc32(body) };
}

/** Holds a page's cursor until the stream ends or is destroyed, even if it is never read. */
function streamOf(pieces: AsyncIterator<Buffer>): Readable {
  return new Readable({
    highWaterMark: 0,
    read() {
      pieces.next().then(
        ({ done, value }) => (done || value.length > 0 ? this.push(done ? null : value) : this._read(0)),
        (error) => this.destroy(error),
      );
    },
    destroy(error, destroyed) {
      const finish = (): void => destroyed(error);
      Promise.resolve(pieces.return?.()).then(finish, finish);
    },
  });
}

export interface RendererOptions {
  folder: string;
  settings: Settings;
  sources?: Sources | undefined;
  /** The edition that `sources` are of. Default: that of the first job. */
  edition?: number | undefined;
  /** Called before each query runs. */
  onQuery?: ((query: Query) => void) | undefined;
}

export class Renderer {
  readonly database: SiteDatabase;
  readonly admitter: Admitter;
  readonly #options: RendererOptions;
  readonly #repeatability: Repeatability;
  #edition: number | undefined;
  #sources: Sources;
  /** The sources that the server has been given. A layout would otherwise be sent again with each of its pages. */
  #reported = new Set<string>();
  #pages = new KeptPages<Compiled>();
  #compiling = new Map<string, Promise<Compiled>>();
  #guards = new Map<string, Promise<Guard>>();
  /** For each lane, a promise that settles when it is free. The lane that was used longest ago comes first. */
  readonly #lanes = new Array<Promise<unknown>>(COMPILING_LANES).fill(Promise.resolve());

  constructor(options: RendererOptions) {
    this.#options = options;
    this.#edition = options.edition;
    this.#sources = options.sources ?? new Map();
    this.database = new SiteDatabase(options.settings, BUSY_TIMEOUT_MS);
    this.admitter = new Admitter(this.database, options.settings, options.onQuery);
    this.#repeatability = new Repeatability(this.database, options.settings.statementTimeoutMs);
  }

  /** Never rejects. `signal` cancels the page's queries on a database server. */
  async render(job: Job, signal?: Signal): Promise<Outcome> {
    job.signal = signal;
    this.#followEdition(job.edition);
    const { file } = job.match;
    for (let tries = 0; ; tries++) {
      try {
        if (job.onlyCompiles) return await this.#onlyCompile(job);
        if (job.onlyAdmits) return await this.admit(job);
        const known = this.#compiled(file);
        const compiled = known instanceof Promise ? await known : known;
        if (job.refused) return await this.#answerRefused(compiled.page, job, job.refused);
        return await this.#answer(compiled, job).catch((error: unknown) => {
          if (!(error instanceof RefusedFilterError)) throw error;
          return refusal(compiled.page, error.page, 400);
        });
      } catch (error) {
        if (!(error instanceof StalePageError) || tries === MOST_RECOMPILES) return failureOf(error);
        this.forget(file);
      }
    }
  }

  /** The compiled page that a job is for. */
  async pageOf({ match, edition }: Job): Promise<Page> {
    this.#followEdition(edition);
    const known = this.#compiled(match.file);
    return (known instanceof Promise ? await known : known).page;
  }

  /** Who a job's visitor is, and whether the guards of its file admit them. */
  async admit(job: Job): Promise<Admission & { isRepeatable: boolean }> {
    this.#followEdition(job.edition);
    const { match, visitor, signal } = job;
    const guards = await compileGuards(match.file.guards, this.#site(this.#sources));
    const session = job.session && (await this.#claimOf(job.session));
    const admission = await this.admitter.admit({ match, visitor, signal, guards, session });
    const queries = [...guards.map(({ query }) => query), ...(session ? [session.account] : [])];
    const isRepeatable =
      queries.every((query) => this.#repeatability.verdictOnSQL(statementsOf(query), job.epoch) === 'repeatable') &&
      (!session || this.admitter.sessions.isOwnFile);
    return Object.assign(admission, { isRepeatable });
  }

  /** The current account of a job's session, even if its password hash has changed since signing in. */
  async accountOf({ session }: Job): Promise<Account | undefined> {
    return session && (await this.admitter.sessionOf(await this.#claimOf(session)))?.account;
  }

  /** Has a page compiled again when it is next needed. */
  forget(file: SiteFile): void {
    this.#pages.delete(file.path);
  }

  /** A renderer of the same pages, with a connection of its own. */
  successor(): Renderer {
    return new Renderer({ ...this.#options, sources: this.#sources, edition: this.#edition });
  }

  #followEdition(edition: number): void {
    this.#edition ??= edition;
    if (edition <= this.#edition) return;
    this.#edition = edition;
    this.#pages = new KeptPages();
    this.#compiling = new Map();
    this.#guards = new Map();
    this.#sources = new Map();
    this.#reported = new Set();
  }

  async #claimOf({ token, signIn }: NonNullable<Job['session']>): Promise<Claim> {
    const { page } = await this.#compiled(signIn);
    const account = page.plan.forms.find((form) => form.signIn)?.signIn?.account;
    if (account) return { token, account };
    const message = 'This page no longer has its row-sign-in. Restart the server.';
    throw new RowloomError('SITE', message, { position: { file: signIn.path } });
  }

  /** Of a file that is no page, only the guards are compiled. */
  async #onlyCompile({ match: { file }, listsLoaded }: Job): Promise<Outcome> {
    const [pages, kept, reported] = [this.#pages, this.#sources, this.#reported];
    let page: Page | undefined;
    let read: Sources = new Map();
    if (file.isPage) {
      const turn = this.#lanes.shift() as Promise<unknown>;
      const compiling = turn.then(() => this.#compile(file, kept));
      this.#lanes.push(compiling.then(ignore, ignore));
      const { compiled, sources } = await compiling;
      read = sources;
      page = compiled.page;
      if (!pages.get(file.path)) pages.offer(file.path, compiled, page.plan.weight);
    } else await compileGuards(file.guards, this.#site(kept));
    // A guard is compiled once and not with each page, so its source is not among those that the page read.
    for (const { path } of file.guards) if (kept.has(path)) read.set(path, kept.get(path) as Buffer);
    const unreported = new Map([...read].filter(([name]) => !reported.has(name)));
    for (const name of unreported.keys()) reported.add(name);
    const loaded = page && listsLoaded ? loadedAddresses(page.plan) : [];
    return { kind: 'compiled', sources: unreported, hasForms: Boolean(page?.plan.forms.length), loaded };
  }

  async #answerRefused(own: Page, job: Job, post: NonNullable<Job['refused']>): Promise<Outcome> {
    const { file } = job.match;
    const { page, body } = await refusedPage(post, job, {
      own,
      notFound: async () => post.notFound && (await this.#compiled(post.notFound)).page,
      layout: async () => {
        const sources = withOnlyLayout(file, this.#sources, this.#options.settings);
        return sources && (await this.#compile(file, sources)).compiled.page;
      },
    });
    return refusal(page, body);
  }

  async #answer(compiled: Compiled, job: Job): Promise<Outcome> {
    const { page } = compiled;
    const isDated = this.#repeatability.verdictOn(page, job.epoch) === 'dated';
    const watched = isDated ? await this.#repeatability.answerWatched(page, job) : undefined;
    const answer = watched ? watched.answer : await page.answer(job);
    const verdict = this.#repeatability.verdictOn(page, job.epoch);
    const isUnique = page.plan.forms.some(({ isOnce }) => isOnce) && job.match.download === undefined;
    const isRepeatable = !isUnique && (verdict === 'repeatable' || (verdict === 'dated' && !!watched?.isTimeless));
    if (!answer) return { kind: 'missing', isRepeatable };
    const { type = compiled.type, headers, body } = answer;
    const { policy } = page.plan;
    if (!Buffer.isBuffer(body)) {
      return { kind: 'stream', head: { type, policy, headers, isRepeatable: false }, body: streamOf(body) };
    }
    const isPlain = Object.keys(headers).length === 0;
    const last = isPlain ? compiled.head : undefined;
    const isSame = last !== undefined && last.type === type && last.isRepeatable === isRepeatable;
    const head = isSame ? last : { type, policy, headers, isRepeatable, isUnique };
    if (isPlain) compiled.head = head;
    return { kind: 'page', head, body, crc: crc32(body) };
  }

  #compiled(file: SiteFile): Compiled | Promise<Compiled> {
    const pages = this.#pages;
    const underWay = this.#compiling;
    const known = pages.get(file.path) ?? underWay.get(file.path);
    if (known) return known;
    const compiling = this.#compile(file)
      .then(({ compiled }) => {
        pages.keep(file.path, compiled, compiled.page.plan.weight);
        return compiled;
      })
      // After a failure the next request tries again: the database may be back by then, or have the missing table.
      .finally(() => underWay.delete(file.path));
    underWay.set(file.path, compiling);
    return compiling;
  }

  #site(sources: SourceStore): Site {
    const { folder, settings } = this.#options;
    return { folder, settings, database: this.database, sources, guards: this.#guards };
  }

  /** Also gives the sources that it read. */
  async #compile(file: SiteFile, kept = this.#sources): Promise<{ compiled: Compiled; sources: Sources }> {
    const { database } = this;
    // The sources of a page that fails are not kept, so the next request reads them from the disk again.
    const sources: Sources = new Map();
    const store: SourceStore = { get: (name) => kept.get(name) ?? sources.get(name), set: sources.set.bind(sources) };
    const plan = await compilePage(file, this.#site(store));
    for (const [name, source] of sources) kept.set(name, source);
    const type = mediaTypeOf(file.path).replace(/(;.*)?$/, '; charset=utf-8');
    return { compiled: { page: new Page(plan, database, this.#options.onQuery), type, head: undefined }, sources };
  }
}
