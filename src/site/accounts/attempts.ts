// Limits wrong passwords, without letting a stranger lock an account. One address cannot use up an account's tries.
// Many can, so a browser that has signed in before is counted apart from all others.
import { sha256 } from '#runtime';
import { RateLimit } from '../../base/rate-limit.js';
import { MINUTE_MS } from '../../base/time.js';

/** One try at a password. */
export interface Attempt {
  /** What was typed to name the account. */
  login: string;
  /** The user that this leads to, if any. Several spellings may lead to one. */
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

  /** The seconds until it may be made, or 0. That does not depend on whether the account exists. */
  wait(attempt: Attempt, now: number): number {
    return longestWait(this.#ofRequest(attempt), now);
  }

  /** Whether the user's tries have been used up under other spellings. To say so would tell that the account exists. */
  isSpent(attempt: Attempt, now: number): boolean {
    return longestWait(this.#ofUser(attempt), now) > 0;
  }

  /** Counts it as a failure before it is judged, so that tries side by side count too. Returns how to take that back. */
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
