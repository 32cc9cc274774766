// Runs posts in the current process. It has the site's only writable connections.
import { codeOf } from '../../base/errors.js';
import { connect, type DatabaseTarget, isAddress } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import { isBusy } from '../../db/failures.js';
import { withDeviceProof } from '../accounts/devices.js';
import { PasswordChecks } from '../accounts/password-checks.js';
import { BadPost } from '../forms/controls/body.js';
import type { FieldWork } from '../forms/post/prepared-fields.js';
import { type Content, readContent, sentForm } from '../forms/post/sent-form.js';
import { Submission } from '../forms/post/submission.js';
import { successOf } from '../forms/post/success.js';
import { type PostFailure, type Transactions, transactionsOn } from '../forms/post/transactions.js';
import { UploadReader } from '../forms/post/uploaded-rows.js';
import { admittedAs, type Visitor } from '../plan/rendering.js';
import { StalePageError } from '../run/failures.js';
import type { Job } from './jobs.js';
import { type Post, type PostOutcome, rejected, type Writer } from './posts.js';
import { failureOf, Renderer, type RendererOptions } from './renderer.js';
import { Signing } from './signing.js';

/** How long a post waits for other writers, unless the time limit is shorter. */
const PATIENCE_MS = 5000;

interface OpenDatabase {
  db: Connection;
  /** Reads pages through a read-only view of `db`, so that they are read inside a post's transaction. */
  renderer: Renderer;
  transactions: Transactions;
  uploads: UploadReader;
  signing: Signing | undefined;
  /** The connections that this writer opened, and did not borrow. */
  own: Connection[];
}

/** Thrown to undo the transaction of a visitor who is no longer admitted. */
class Denied extends Error {
  readonly user: string | undefined;

  constructor(user: string | undefined) {
    super('The visitor is not admitted.');
    this.user = user;
  }
}

export class LocalWriter implements Writer {
  readonly #options: () => RendererOptions;
  readonly #passwords = new PasswordChecks();
  #opened: OpenDatabase | undefined;
  #restarting: Promise<void> | undefined;

  constructor(options: () => RendererOptions) {
    this.#options = options;
  }

  async post(post: Post): Promise<PostOutcome> {
    const { sender } = post;
    try {
      const content = readContent(post.body, post.type);
      if (this.#restarting) await this.#restarting;
      const opened = this.#opened ?? this.#open();
      if (!opened) return rejected('json' in content ? 415 : 405, 'This site has no database.');
      if (sender?.signsOutTo !== undefined) {
        const posted = 'posted' in content ? content.posted : new Map();
        return await (opened.signing as Signing).signOut(post, posted, sender.signsOutTo);
      }
      return await this.#submit(opened, post, content);
    } catch (error) {
      return error instanceof BadPost ? rejected(error.status, error.message) : writingFailure(error);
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
    await this.#opened?.renderer.database.close();
    for (const db of this.#opened?.own ?? []) await db.close();
  }

  async #submit(opened: OpenDatabase, post: Post, content: Content, isFirst = true): Promise<PostOutcome> {
    const { db, renderer, transactions, signing } = opened;
    const { job, target, sender } = post;
    const page = await renderer.pageOf(job);
    const sent = sentForm(page.plan.forms, content);
    const { signIn, derived, verified } = sent.form;
    if (sender?.onlySignsIn && !signIn) return { kind: 'denied', user: job.visitor.user };
    const mustReadmit = !signIn && (job.session !== undefined || job.match.file.guards.length > 0);
    const submission = new Submission(
      page,
      job,
      sent,
      db.traits,
      mustReadmit ? () => readmit(renderer, job) : undefined,
    );
    let failure: PostFailure | undefined;
    try {
      if (signIn) return await (signing as Signing).signIn(submission, signIn, post);
      if (submission.isRefresh) return { kind: 'rejected', ...(await submission.refreshed()) };
      if (derived.size > 0 || verified !== undefined) await submission.prepare(this.#fieldWork(opened, job));
      failure = await transactions.store(submission);
    } catch (error) {
      failure = { error };
    }
    if (!failure) {
      const success = successOf(sent, (name) => submission.parameter(name), target);
      const devices = derived.size > 0 ? await renewedDevices(renderer, post, submission) : undefined;
      return { kind: 'stored', ...success, devices };
    }
    if (!(isFirst && failure.error instanceof StalePageError)) return outcomeOf(submission, failure, db);
    renderer.forget(job.match.file);
    return this.#submit(opened, post, content, false);
  }

  #fieldWork({ uploads, renderer }: OpenDatabase, job: Job): FieldWork {
    return {
      rows: (upload) => uploads.read(upload),
      hash: (password) => this.#passwords.hash(password, job.visitor.user),
      verify: async (password) => {
        const account = await renderer.accountOf(job);
        // These attempts are counted under a key of their own, so only someone who has the user's session can use them
        // up.
        const attempt = { login: '', user: account?.user, network: undefined, device: `user ${account?.user}` };
        return account !== undefined && this.#passwords.verify(password, account, attempt);
      },
    };
  }

  #open(): OpenDatabase | undefined {
    const options = this.#options();
    const { db: target, statementTimeoutMs, limits, allowWrites, sessions, base } = options.settings;
    if (target === undefined) return undefined;
    const own: Connection[] = [];
    const open = (what: DatabaseTarget, how: { create: boolean; readOnly?: boolean }): [Connection, Transactions] => {
      // No busy timeout: SQLite blocks the whole process while it waits for a lock.
      const db = connect(what, { ...how, busyTimeoutMs: 0, statementTimeoutMs, limits });
      if (isAddress(what)) own.push(db);
      return [db, transactionsOn(db, Math.min(PATIENCE_MS, statementTimeoutMs))];
    };
    const [db, transactions] = open(target, { create: false, readOnly: !allowWrites });
    const renderer = new Renderer({ ...options, settings: { ...options.settings, db } });
    const [store, itsTransactions] =
      sessions?.db === undefined ? [db, transactions] : open(sessions.db, { create: true });
    const shared = { admitter: renderer.admitter, passwords: this.#passwords, base };
    const signing =
      sessions && new Signing({ ...shared, db: store, transactions: itsTransactions, ageMs: sessions.ageMs });
    const uploads = new UploadReader(db.traits, limits, statementTimeoutMs);
    this.#opened = { db, renderer, transactions, uploads, signing, own };
    return this.#opened;
  }
}

/**
 * A post is first admitted before its body is read. This repeats the check inside its transaction, so that access which
 * has been revoked meanwhile stops the write.
 */
async function readmit(renderer: Renderer, job: Job): Promise<Visitor> {
  const { user, isAdmitted, grant } = await renderer.admit(job);
  if (!isAdmitted || user !== job.visitor.user) throw new Denied(user);
  return admittedAs(job.visitor, user, grant);
}

/**
 * A new password hash invalidates all device proofs, so the browser that changed the password gets a new one. Never
 * rejects.
 */
async function renewedDevices(
  renderer: Renderer,
  { job, sender }: Post,
  submission: Submission,
): Promise<string | undefined> {
  const hash = (await renderer.accountOf(job).catch(() => undefined))?.passwordHash;
  const isNew = [...submission.sent.form.derived.keys()].some((name) => submission.parameter(name) === hash);
  return hash !== undefined && isNew ? withDeviceProof(sender?.devices, hash) : undefined;
}

function writingFailure(error: unknown, explained = error): Extract<PostOutcome, { kind: 'failed' }> {
  const failure = failureOf(explained);
  const isUnavailable = isBusy(error) || codeOf(error) === 'STORAGE' || codeOf(error) === 'STATE';
  return { ...failure, blame: isUnavailable ? 'unavailable' : failure.blame };
}

async function outcomeOf(
  submission: Submission,
  { error, isInDoubt }: PostFailure,
  db: Connection,
): Promise<PostOutcome> {
  if (error instanceof Denied) return { kind: 'denied', user: error.user };
  const rejection = await submission.rejectionFor(error, db);
  if (rejection) return { kind: 'rejected', ...rejection };
  return { ...writingFailure(error, submission.explain(error)), refusal: submission.refusal([]), isInDoubt };
}
