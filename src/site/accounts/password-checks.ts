// Every hash that a server computes goes through here, so that all share one queue and one count of failures.
import type { Account } from './account.js';
import { type Attempt, Attempts } from './attempts.js';
import { HashingQueue, TryLater } from './hashing-queue.js';
import { hashPassword, LONGEST_PASSWORD, verifyPassword } from './passwords.js';

const inWords = (seconds: number): string => (seconds < 90 ? `${seconds} s` : `${Math.ceil(seconds / 60)} minutes`);

export class PasswordChecks {
  readonly #queue = new HashingQueue();
  readonly #attempts = new Attempts();

  /** May reject with `TryLater`. */
  hash(password: string, user: string | undefined): Promise<string> {
    return this.#queue.run(user, () => hashPassword(password));
  }

  /** The same work is done whether or not there is an account. May reject with `TryLater`. */
  async verify(password: string, account: Account | undefined, attempt: Attempt): Promise<boolean> {
    const now = performance.now();
    const seconds = this.#attempts.wait(attempt, now);
    if (seconds > 0) throw new TryLater(429, seconds, `Too many wrong passwords. Try again in ${inWords(seconds)}.`);
    const mustFail = password.length > LONGEST_PASSWORD || this.#attempts.isSpent(attempt, now);
    const uncount = this.#attempts.count(attempt, now);
    const stored = mustFail ? undefined : account?.passwordHash;
    const verifying = (): Promise<boolean> => verifyPassword(password.slice(0, LONGEST_PASSWORD), stored);
    try {
      const isRight = await this.#queue.run(attempt.device === undefined ? undefined : attempt.user, verifying);
      if (isRight) uncount();
      return isRight;
    } catch (error) {
      uncount();
      throw error;
    }
  }
}
