// Limits wrong passwords, without letting an attacker lock a user out. A single address cannot use up an account's
// attempts. Many addresses together can, so a browser that has signed in before has a separate count.
import { sha256 } from '#runtime';
import { RateLimit } from '../../base/rate-limit.js';
import { MINUTE_MS } from '../../base/time.js';

/** One try at a password. */
export interface Attempt {
  /** What was typed to name the account. */
  login: string;
  /** The user that the login belongs to, if any. Several spellings of a login may belong to one user. */
  user: string | undefined;
  /** Undefined where the server does not know where requests come from. */
  network: string | undefined;
  /** Names a browser that has proved that it signed in to this account. */
  device: string | undefined;
}

type Count = [limit: RateLimit, key: string];

const longestWait = (counts: Count[], now: number): number =>
  Math.max(0, ...counts.map(([limit, key]) => limit.wait(key, now)));

export class Attempts {
  readonly #ofDevice = new RateLimit(5, 5 * MINUTE_MS);
  readonly #ofAccountAndNetwork = new RateLimit(5, 5 * MINUTE_MS);
  readonly #ofAccount = new RateLimit(20, 15 * MINUTE_MS);
  readonly #ofNetwork = new RateLimit(50, 15 * MINUTE_MS);

  /** The seconds until the attempt is allowed, or 0. The result does not depend on whether the account exists. */
  wait(attempt: Attempt, now: number): number {
    return longestWait(this.#ofRequest(attempt), now);
  }

  /**
   * Whether the user's attempts have been used up, perhaps under other spellings of the login. The visitor must not be
   * told, since that would reveal that the account exists.
   */
  isSpent(attempt: Attempt, now: number): boolean {
    return longestWait(this.#ofUser(attempt), now) > 0;
  }

  /**
   * Counts the attempt as a failure in advance, so that concurrent attempts count too. Returns a function that undoes
   * this.
   */
  count(attempt: Attempt, now: number): () => void {
    const counts = [...this.#ofRequest(attempt), ...(this.isSpent(attempt, now) ? [] : this.#ofUser(attempt))];
    for (const [limit, key] of counts) limit.count(key, now);
    return () => {
      for (const [limit, key] of counts) limit.uncount(key, now);
    };
  }

  #ofRequest({ login, network, device }: Attempt): Count[] {
    if (device !== undefined) return [[this.#ofDevice, device]];
    const counts = this.#ofName(`login ${login}`, network);
    return network === undefined ? counts : [...counts, [this.#ofNetwork, network]];
  }

  #ofUser({ user, network, device }: Attempt): Count[] {
    return user === undefined || device !== undefined ? [] : this.#ofName(`user ${user}`, network);
  }

  #ofName(name: string, network: string | undefined): Count[] {
    // Only a digest is kept, since a login may be very long, or be a password that was typed in the wrong field.
    const key = sha256(name);
    const ofAccount: Count = [this.#ofAccount, key];
    return network === undefined ? [ofAccount] : [ofAccount, [this.#ofAccountAndNetwork, `${key} ${network}`]];
  }
}
