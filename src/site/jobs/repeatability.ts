// Decides whether a page gives the same bytes for as long as the database is unchanged, so that it may be cached.
//
// Its SQL decides that, unless it calls SQLite's date functions, which read the clock only for arguments such as 'now'.
// Such a page is rendered on a second connection, where those functions check their arguments. That is slower, so it
// is done only for a request that comes again:
//
//   not asked for in this epoch -> rendered plainly -> asked for again -> rendered watched -> kept by the cache
//                                                                            '-> refused: plainly, until the next epoch
import type { Binding } from '../../db/sqlite/binding.js';
import { watchDateFunctions } from '../../db/sqlite/date-functions.js';
import { RepeatableSql, type Verdict } from '../../db/sqlite/repeatable.js';
import type { SiteDatabase } from '../database.js';
import type { Answer } from '../run/answers.js';
import type { Page } from '../run/page.js';
import type { Job } from './jobs.js';

const MOST_REQUESTS = 1000;
/** A watched rendering that gives up is followed by a plain one, and both must fit into the time limit. */
const SHARE_OF_TIME_LIMIT = 1 / 4;
const LONGEST_WATCH_MS = 10_000;
const CALLS_PER_TIME_CHECK = 1024;

interface WatchedAnswer {
  answer: Answer | undefined;
  /** Whether no date function read the clock for it. */
  isTimeless: boolean;
}

export class Repeatability {
  readonly #database: SiteDatabase;
  readonly #allowedMs: number;
  readonly #pages = new WeakMap<Page, Page>();
  /** The requests seen in this epoch, and whether each is worth rendering watched when it comes again. */
  readonly #requests = new Map<string, boolean>();
  #sql: RepeatableSql | undefined;
  #watched: SiteDatabase | undefined;
  #epoch = 0;
  #deadline = 0;
  #calls = 0;
  #refusals = 0;

  constructor(database: SiteDatabase, timeLimitMs: number) {
    this.#database = database;
    this.#allowedMs = Math.min(timeLimitMs * SHARE_OF_TIME_LIMIT, LONGEST_WATCH_MS);
  }

  verdictOn({ plan: { inputs } }: Page, epoch: number): Verdict {
    return inputs.readsClock || inputs.hasUserCode ? 'unrepeatable' : this.verdictOnSQL(inputs.sql, epoch);
  }

  /** The verdict is cached by the identity of `statements`, so pass the same array each time. */
  verdictOnSQL(statements: readonly string[], epoch: number): Verdict {
    if (epoch === 0) return 'unrepeatable';
    if (statements.length === 0) return 'repeatable';
    if (!this.#database.isOwnFile) return 'unrepeatable';
    this.#sql ??= new RepeatableSql(this.#database.untimed);
    return this.#sql.verdict(statements, epoch);
  }

  /** For a page whose verdict is `dated`. */
  async answerWatched(page: Page, job: Job): Promise<WatchedAnswer> {
    if (job.epoch !== this.#epoch || this.#requests.size >= MOST_REQUESTS) this.#requests.clear();
    this.#epoch = job.epoch;
    const { file, values, number, download } = job.match;
    const request = JSON.stringify([file.path, [...values], number, download, job.visitor]);
    const startedAt = performance.now();
    if (this.#requests.get(request)) {
      this.#deadline = startedAt + this.#allowedMs;
      const refusals = this.#refusals;
      try {
        const answer = await this.#twinOf(page).answer(job);
        // A stream is never cached, and a watched date function could fail it halfway. So it is dropped, and rendered
        // plainly.
        if (answer && !Buffer.isBuffer(answer.body)) await answer.body.return?.();
        else if (refusals === this.#refusals) return { answer, isTimeless: true };
      } catch {
        // If the page itself is at fault, it fails again below with SQLite's own error.
      }
      // A page ignores failures while it learns its parameters' types, so the types on this connection may be wrong.
      this.#pages.delete(page);
      this.#requests.set(request, false);
    }
    const answer = await page.answer(job);
    const isWhole = !answer || Buffer.isBuffer(answer.body);
    const isQuick = performance.now() - startedAt < this.#allowedMs;
    if (!this.#requests.has(request)) this.#requests.set(request, isWhole && isQuick);
    return { answer, isTimeless: false };
  }

  #twinOf(page: Page): Page {
    const plain = this.#database.untimed.binding as Binding;
    this.#watched ??= this.#database.twin(({ binding }) =>
      watchDateFunctions(binding as Binding, plain, (mayReadClock) => this.#onCall(mayReadClock)),
    );
    const twin = this.#pages.get(page) ?? page.on(this.#watched);
    this.#pages.set(page, twin);
    return twin;
  }

  /** A call that may read the clock, or comes after the deadline, fails its statement so that no more time is spent. */
  #onCall(mayReadClock: boolean): void {
    if (!mayReadClock && (++this.#calls % CALLS_PER_TIME_CHECK !== 0 || performance.now() <= this.#deadline)) return;
    this.#refusals++;
    throw new Error('A date function may depend on the clock.');
  }
}
