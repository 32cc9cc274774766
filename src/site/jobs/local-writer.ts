// Runs posts in the process that it is in. It has the site's only connection that can write.
import { codeOf } from '../../base/errors.js';
import { connect, isAddress } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { isBusy } from '../../db/failures.js';
import { BadPost, readBody } from '../forms/controls/body.js';
import { Submission } from '../forms/post/submission.js';
import {
  type PostFailure,
  ServerTransactions,
  SqliteTransactions,
  type Transactions,
} from '../forms/post/transactions.js';
import { UploadReader } from '../forms/post/uploaded-rows.js';
import { StalePageError } from '../run/failures.js';
import { type Post, type PostOutcome, rejected, type Writer } from './posts.js';
import { failureOf, Renderer, type RendererOptions } from './renderer.js';

/** How long a post waits for other writers, unless the time limit is shorter. */
const PATIENCE_MS = 5000;

interface OpenDatabase {
  db: Connection;
  /** Reads pages through a read-only view of `db`, so that they are read inside a post's transaction. */
  renderer: Renderer;
  transactions: Transactions;
  uploads: UploadReader;
}

export class LocalWriter implements Writer {
  readonly #options: () => RendererOptions;
  #opened: OpenDatabase | undefined;
  #restarting: Promise<void> | undefined;

  constructor(options: () => RendererOptions) {
    this.#options = options;
  }

  async post({ job, target, type, body }: Post): Promise<PostOutcome> {
    try {
      const posted = readBody(body, type);
      if (this.#restarting) await this.#restarting;
      const opened = this.#opened ?? this.#open();
      if (!opened) return rejected(405, 'This site has no database.');
      const { db, renderer, transactions, uploads } = opened;
      for (let isFirst = true; ; isFirst = false) {
        const submission = new Submission(await renderer.pageOf(job), job, posted, db.traits);
        const reading = submission.readUploads(uploads);
        if (reading) await reading;
        const failure = await transactions.store(submission);
        if (!failure) return { kind: 'stored', location: submission.location(target) };
        if (!(isFirst && failure.error instanceof StalePageError)) return await outcomeOf(submission, failure, db);
        renderer.forget(job.match.file);
      }
    } catch (error) {
      return error instanceof BadPost ? rejected(error.status, error.message) : failureOf(error);
    }
  }

  restart(between: () => Promise<void>): Promise<void> {
    this.#restarting = this.close()
      .then(between)
      .finally(() => {
        this.#opened = undefined;
        this.#restarting = undefined;
      });
    return this.#restarting;
  }

  async close(): Promise<void> {
    if (isAddress(this.#options().settings.db)) await this.#opened?.db.close();
  }

  #open(): OpenDatabase | undefined {
    const options = this.#options();
    const { db: target, statementTimeoutMs, limits } = options.settings;
    if (target === undefined) return undefined;
    // No busy timeout: SQLite blocks the whole process while it waits for a lock.
    const db = connect(target, { create: false, busyTimeoutMs: 0, statementTimeoutMs, limits });
    const renderer = new Renderer({ ...options, settings: { ...options.settings, db } });
    const Kind = db.traits.isEmbedded ? SqliteTransactions : ServerTransactions;
    const transactions = new Kind(db, Math.min(PATIENCE_MS, statementTimeoutMs));
    this.#opened = { db, renderer, transactions, uploads: new UploadReader(db.traits, limits, statementTimeoutMs) };
    return this.#opened;
  }
}

async function outcomeOf(
  submission: Submission,
  { error, isInDoubt }: PostFailure,
  db: Connection,
): Promise<PostOutcome> {
  const rejection = await submission.rejectionFor(error, db);
  if (rejection) return { kind: 'rejected', ...rejection };
  const failure = failureOf(submission.explain(error));
  const isAway = isBusy(error) || codeOf(error) === 'STORAGE' || codeOf(error) === 'STATE';
  return { ...failure, blame: isAway ? 'unavailable' : failure.blame, refusal: submission.refusal([]), isInDoubt };
}
