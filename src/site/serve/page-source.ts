// Gets a page for a visitor: from the cache, from a rendering of it that is under way, or from a renderer. The gate has
// a second instance, which gets admissions in the same way. It also limits how many requests may wait, and drops those
// whose visitors leave.
import { crc32 } from 'node:zlib';
import { RowloomError } from '../../base/errors.js';
import type { Admission } from '../accounts/admission.js';
import type { SiteFile } from '../files/folder.js';
import { ownCopy } from '../http/compression.js';
import { HTML, isCompressible } from '../http/content-types.js';
import { type PageHeaders, RenderedPage } from '../http/rendered-page.js';
import type { HeaderList, HttpRequest } from '../http/replies.js';
import type { StreamedPage } from '../http/streamed-page.js';
import type { Abandon, Failure, Head, Job, Outcome, Renderers } from '../jobs/jobs.js';
import { PageCache } from './page-cache.js';

const MOST_WAITING = 4096;
const MOST_WAITING_FOR_A_PAGE = 1024;
/** A request behind this many for the same page waits only LONG_LINE_MS. That is enough if the page is quick. */
const LONG_LINE = 256;
const LONG_LINE_MS = 1000;
const LOCKED_PAUSE_MS = 20;
/** Refusals come in floods, so they are reported at most this often. */
const REPORT_MS = 10_000;

const MISSING = { kind: 'missing' } as const;
const REFUSED = { kind: 'refused' } as const;
const LEFT = { kind: 'left' } as const;

type Kept = RenderedPage | typeof MISSING | Admission;

/** Why a request got no answer from a renderer. */
export type Obstacle = Failure | typeof REFUSED | typeof LEFT;

export type PageResult = RenderedPage | typeof MISSING | StreamedPage | Obstacle;

type Result = PageResult | Admission;

interface PageState {
  waiting: number;
  /** Whether its last rendering could be kept. If so, visitors who ask for the same thing share the next. */
  isShareable: boolean;
}

/** A request that waits for its page. */
interface Waiter {
  job: Job;
  running: RunningJob | undefined;
  settle(result: Result): void;
}

/** One rendering, which several requests for the same page may share. */
interface RunningJob {
  /** Undefined if the cache is not in use. */
  key: string | undefined;
  waiters: Set<Waiter>;
  abandon: Abandon;
}

export interface SourceOptions {
  renderers: Renderers;
  /** How long a page that is not repeatable is kept, or false for no cache at all. */
  keepMs: number | false;
  timeoutMs: number;
  headersFor(policy: string): HeaderList;
  onError(error: Error): void;
}

export class PageSource {
  /** While the author is watching: markup to add to every HTML page. */
  reloadScript: Buffer | undefined;
  readonly #options: SourceOptions;
  readonly #cache: PageCache<Kept> | undefined;
  readonly #shared = new Map<string, RunningJob>();
  readonly #pages = new WeakMap<SiteFile, PageState>();
  readonly #headers = new WeakMap<Head, PageHeaders>();
  #waiting = 0;
  #reportedAt = Number.NEGATIVE_INFINITY;

  constructor(options: SourceOptions) {
    this.#options = options;
    this.#cache = options.keepMs === false ? undefined : new PageCache(options.keepMs);
  }

  get hasCache(): boolean {
    return this.#cache !== undefined;
  }

  /** The page if it is kept, for the database and the folder as they are in `present`. */
  kept(key: string, present: Pick<Job, 'epoch' | 'edition'>): Kept | undefined {
    if (this.#cache?.follow(present)) this.#shared.clear();
    return this.#cache?.get(key);
  }

  /** Never rejects. Without a `key`, the page is neither kept nor shared. */
  get(job: Job, key: string | undefined, request: HttpRequest): Promise<PageResult> {
    return this.#wait(job, key, request) as Promise<PageResult>;
  }

  /** As `get`, for a job that only admits. */
  admission(job: Job, key: string | undefined, request: HttpRequest): Promise<Admission | Obstacle> {
    return this.#wait(job, key, request) as Promise<Admission | Obstacle>;
  }

  /** For a job that only compiles. Never rejects. */
  compiled(job: Job): Promise<Outcome> {
    return new Promise((resolve) => this.#renderWhenUnlocked(job, resolve));
  }

  #wait(job: Job, key: string | undefined, request: HttpRequest): Promise<Result> {
    const { file } = job.match;
    const page = this.#stateOf(file);
    if (this.#waiting >= MOST_WAITING || page.waiting >= MOST_WAITING_FOR_A_PAGE) {
      return Promise.resolve(this.#refusal(file));
    }
    return new Promise((resolve) => {
      let isSettled = false;
      const waiter: Waiter = {
        job,
        running: undefined,
        settle: (result) => {
          if (isSettled) return;
          isSettled = true;
          this.#waiting--;
          page.waiting--;
          clearTimeout(timer);
          this.#detach(waiter);
          resolve(result);
        },
      };
      const isFarBack = page.waiting >= LONG_LINE;
      const timer = isFarBack ? setTimeout(() => waiter.settle(this.#refusal(file)), LONG_LINE_MS) : undefined;
      this.#waiting++;
      page.waiting++;
      this.#attach(waiter, key, page.isShareable);
      request.onLeave(() => waiter.settle(LEFT));
    });
  }

  /** Runs a job, and again for as long as a writer has SQLite locked, up to the time limit. */
  #renderWhenUnlocked(job: Job, done: (outcome: Outcome) => void): Abandon {
    const { renderers, timeoutMs } = this.#options;
    let deadline: number | undefined;
    let abandon: Abandon;
    const onOutcome = (outcome: Outcome): void => {
      const isLocked = outcome.kind === 'failed' && outcome.blame === 'locked';
      if (isLocked) deadline ??= performance.now() + timeoutMs;
      if (isLocked && performance.now() < (deadline as number)) {
        const timer = setTimeout(attempt, LOCKED_PAUSE_MS);
        abandon = () => clearTimeout(timer);
      } else done(outcome);
    };
    const attempt = (): void => {
      abandon = renderers.render(job, onOutcome);
    };
    attempt();
    return () => abandon();
  }

  #attach(waiter: Waiter, key: string | undefined, mayShare: boolean): void {
    const isShared = mayShare && key !== undefined;
    waiter.running = (isShared ? this.#shared.get(key) : undefined) ?? this.#start(waiter.job, key);
    waiter.running.waiters.add(waiter);
    if (isShared) this.#shared.set(key, waiter.running);
  }

  #detach(waiter: Waiter): void {
    const { running } = waiter;
    if (!running?.waiters.delete(waiter) || running.waiters.size > 0) return;
    this.#unshare(running);
    running.abandon();
  }

  #unshare(running: RunningJob): void {
    const { key } = running;
    if (key !== undefined && this.#shared.get(key) === running) this.#shared.delete(key);
  }

  #start(job: Job, key: string | undefined): RunningJob {
    const startedAt = key === undefined ? 0 : performance.now();
    const abandon = this.#renderWhenUnlocked(job, (outcome) => this.#finish(running, job, outcome, startedAt));
    const running: RunningJob = { key, waiters: new Set(), abandon };
    return running;
  }

  #finish(running: RunningJob, job: Job, outcome: Outcome, startedAt: number): void {
    const { key, waiters } = running;
    this.#unshare(running);
    const isRepeatable =
      outcome.kind === 'page' ? outcome.head.isRepeatable : 'isRepeatable' in outcome && outcome.isRepeatable;
    const isWhole = outcome.kind === 'page' || 'isRepeatable' in outcome;
    const isUnique = outcome.kind === 'page' && outcome.head.isUnique === true;
    const length =
      outcome.kind === 'page' ? outcome.body.length : outcome.kind === 'admission' ? (outcome.grant?.length ?? 0) : 0;
    const isKept = key !== undefined && isWhole && !isUnique && this.#cache?.takes(job, isRepeatable, length) === true;
    const result = this.#resultOf(outcome, isKept);
    if (isKept) this.#cache?.set(key, result as Kept, { isRepeatable, length, startedAt });

    const isShareable = isWhole && !isUnique && (isRepeatable || Boolean(this.#options.keepMs));
    if (key !== undefined && isWhole) this.#stateOf(job.match.file).isShareable = isShareable;
    let isTaken = false;
    for (const waiter of waiters) {
      waiter.running = undefined;
      if (isTaken) this.#attach(waiter, key, false);
      else waiter.settle(result);
      isTaken = !isShareable && outcome.kind !== 'failed';
    }
  }

  #resultOf(outcome: Outcome, isKept: boolean): Result {
    if (outcome.kind === 'failed' || outcome.kind === 'admission') return outcome;
    if (outcome.kind === 'stream')
      return { kind: 'stream', headers: this.#headersOf(outcome.head), body: outcome.body };
    if (outcome.kind !== 'page') return MISSING;
    const { head, body, crc } = outcome;
    const script = head.type === HTML ? this.reloadScript : undefined;
    if (script) return new RenderedPage(this.#headersOf(head), Buffer.concat([body, script]), crc32(script, crc));
    return new RenderedPage(this.#headersOf(head), isKept ? ownCopy(body) : body, crc);
  }

  #headersOf(head: Head): PageHeaders {
    let headers = this.#headers.get(head);
    if (headers) return headers;
    const own = Object.entries(head.headers).flat();
    const list = [...this.#options.headersFor(head.policy), 'content-type', head.type, ...own];
    headers = { list, isCompressible: isCompressible(head.type), status: head.status };
    this.#headers.set(head, headers);
    return headers;
  }

  #stateOf(file: SiteFile): PageState {
    let state = this.#pages.get(file);
    if (!state) {
      state = { waiting: 0, isShareable: false };
      this.#pages.set(file, state);
    }
    return state;
  }

  #refusal({ path }: SiteFile): typeof REFUSED {
    const now = performance.now();
    if (now - this.#reportedAt < REPORT_MS) return REFUSED;
    this.#reportedAt = now;
    const message = 'Too many requests are waiting, so some get 503. Make the page faster, or raise --workers.';
    this.#options.onError(new RowloomError('LIMIT', message, { position: { file: path } }));
    return REFUSED;
  }
}
