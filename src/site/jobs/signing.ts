// Signing in and out, as the writer does them.
import { RowloomError } from '../../base/errors.js';
import type { Connection } from '../../db/connection.js';
import type { SqlValue } from '../../db/driver.js';
import { runSteps, runStepsAsync, type Steps } from '../../db/steps.js';
import { toText } from '../../template/values.js';
import type { Account } from '../accounts/account.js';
import type { Admitter } from '../accounts/admission.js';
import { deviceProofIn, withDeviceProof } from '../accounts/devices.js';
import type { PasswordChecks } from '../accounts/password-checks.js';
import { isPasswordHash } from '../accounts/passwords.js';
import { endSession, newToken, prepareSessions, secretDigest, startSession } from '../accounts/sessions.js';
import { onSite, RETURN_PARAMETER } from '../files/path-names.js';
import type { Posted } from '../forms/controls/body.js';
import type { Submission } from '../forms/post/submission.js';
import { shortNotice, successOf } from '../forms/post/success.js';
import type { Transactions } from '../forms/post/transactions.js';
import type { SignIn } from '../plan/form.js';
import { columnIndex } from '../plan/levels.js';
import type { Post, PostOutcome } from './posts.js';

const WRONG = [{ field: null, text: 'That login or password is wrong.' }];

interface SigningOptions {
  /** The database that has the sessions. */
  db: Connection;
  transactions: Transactions;
  admitter: Admitter;
  passwords: PasswordChecks;
  ageMs: number;
  base: string;
}

/**
 * Folds case, accents and spaces, so that spellings which a database may treat as one login share one count of
 * failures, whether or not the account exists.
 */
const folded = (value: SqlValue): string =>
  toText(value)
    .slice(0, 1000)
    .normalize('NFKD')
    .replace(/[\p{M}\s]/gu, '')
    .toLowerCase();

function unusableHash({ user }: Account, { account }: SignIn): RowloomError {
  const problem = `The password_hash of "${user}" is not a whole hash from row-hash or rowloom password`;
  const advice = 'Its column must hold at least 100 characters.';
  return new RowloomError('VALUE', `${problem}, so nobody can sign in with it. ${advice}`, {
    position: account.position,
  });
}

export class Signing {
  readonly #options: SigningOptions;
  #hasTable = false;

  constructor(options: SigningOptions) {
    this.#options = options;
  }

  /** Rejects with the errors that `Submission.rejectionFor` explains, as for an invalid field or too many attempts. */
  async signIn(submission: Submission, signIn: SignIn, post: Post): Promise<PostOutcome> {
    const { admitter, passwords, ageMs, base } = this.#options;
    const { job, target, sender } = post;
    await submission.judge();
    const parameters = Object.fromEntries(signIn.account.parameters.map((name) => [name, submission.parameter(name)]));
    const account = await admitter.account(signIn.account, parameters);
    const isRight = await passwords.verify(submission.textOf(signIn.password), account, {
      login: JSON.stringify(Object.values(parameters).map(folded)),
      user: account?.user,
      network: sender?.network,
      device: account && deviceProofIn(sender?.devices, account.passwordHash),
    });
    if (!account || !isRight) {
      const warning =
        account && !isPasswordHash(account.passwordHash) ? unusableHash(account, signIn).message : undefined;
      return { kind: 'rejected', status: 422, refusal: submission.refusal(WRONG), warning };
    }

    // The token is always new, which prevents session fixation.
    const [token, startedAt] = [newToken(), Date.now()];
    const { user, passwordHash, columns, values } = account;
    const session = {
      user,
      parameters,
      hashDigest: secretDigest(passwordHash),
      startedAt,
      expiresAt: startedAt + ageMs,
    };
    await this.#write(function* () {
      if (job.session) yield* endSession(job.session.token);
      yield* startSession(secretDigest(token), session);
    });
    const parameter = (name: string): SqlValue => {
      const at = columnIndex(columns, name);
      return at < 0 ? submission.parameter(name) : (values[at] ?? null);
    };
    const { location, notice } = successOf(submission.sent, parameter, target, base);
    const asked = new URLSearchParams(job.visitor.search).get(RETURN_PARAMETER);
    const next = asked?.startsWith('/') ? onSite(asked, base, base) : undefined;
    return {
      kind: 'stored',
      location: next ?? location,
      notice,
      token,
      devices: withDeviceProof(sender?.devices, passwordHash),
    };
  }

  /** `signInPage` is where it leads, unless the form says otherwise. */
  async signOut({ job }: Post, posted: Posted, signInPage: string): Promise<PostOutcome> {
    const { session } = job;
    if (session) await this.#write(() => endSession(session.token));
    const [next, notice] = ['row-next', 'row-notice'].map((name) =>
      posted.get(name)?.find((one) => typeof one === 'string'),
    );
    const { base } = this.#options;
    return { kind: 'stored', location: (next && onSite(next, base, base)) || signInPage, notice: shortNotice(notice) };
  }

  async #write(steps: () => Steps<void>): Promise<void> {
    const { db, transactions } = this.#options;
    if (!this.#hasTable) await prepareSessions(db);
    const failure = await transactions.store({
      judge: () => undefined,
      run: (tx) => runSteps(tx, steps()),
      runAsync: (tx) => runStepsAsync(tx, steps()),
    });
    this.#hasTable = !failure;
    if (failure) throw failure.error;
  }
}
