// One pg client that the user has connected, perhaps in the middle of a transaction. The owner's queries may run
// between our statements, so we change no setting of the session. Instead, a time limit is enforced by cancelling,
// `readOnly` is checked on the SQL's text, and a stream fetches all its rows at once.
import type Pg from 'pg';
import { RowloomError } from '../../base/errors.js';
import type { Rules, Transaction } from '../driver.js';
import type { Settings } from '../options.js';
import { Checkout } from '../pool/checkout.js';
import { type Purpose, ServerDriver, ServerTransaction, savepointAt } from '../pool/driver.js';
import type { Server } from '../pool/session.js';
import { ClientSession } from './client-session.js';
import { canConverse, type TransactionState, whyUnusable } from './internals.js';
import { beginSQL, newTypeCaches, POSTGRES } from './pool.js';

const NAME = 'the PostgreSQL client';

function clientServer(client: Pg.PoolClient): Server {
  const caches = newTypeCaches();
  return {
    ...POSTGRES,
    name: NAME,
    pool: client,
    size: 1,
    isPool: false,
    isBehindPooler: false,
    end: undefined,
    async acquire() {
      const problem = whyUnusable(client);
      if (problem) throw new RowloomError('CONNECTION', `Cannot use ${NAME}: ${problem}.`);
      return new ClientSession(client, caches);
    },
    setup: (_session, { rules }) => ({ before: [], after: [], cancelAfterMs: rules.statementTimeoutMs }),
  };
}

/** @internal */
export class ClientDriver extends ServerDriver {
  /** Resolves when our open transaction has ended. */
  #transaction: Promise<void> | undefined;

  constructor(handle: object, settings: Settings) {
    const client = handle as Pg.PoolClient;
    if (!canConverse(client)) {
      const problem = 'A pg client that is native, or in pipeline mode, cannot be borrowed';
      throw new RowloomError('UNSUPPORTED', `${problem}. Pass an ordinary client, or a pool.`);
    }
    super(clientServer(client), settings);
  }

  override async begin(rules: Rules): Promise<Transaction> {
    const [checkout, session] = await this.#checkOut({ rules, use: 'transaction' });
    try {
      const isNested = await checkout.control('BEGIN', () => session.beginOrNest(beginSQL(rules), savepointAt(1)));
      const level = { depth: isNested ? 1 : 0, isOutermost: true, modes: [], restore: [] };
      return new ServerTransaction(this.server, this.settings, checkout, level);
    } catch (error) {
      await checkout.end();
      throw error;
    }
  }

  protected override async withCheckout<T>(purpose: Purpose, work: (checkout: Checkout) => Promise<T>): Promise<T> {
    const [checkout, session] = await this.#checkOut(purpose);
    const isIn = (wanted: TransactionState): Promise<boolean> =>
      session.state().then(
        (state) => state === wanted,
        () => false,
      );
    // A script's own failed transaction is rolled back, but never the owner's.
    const mayCleanUp = Boolean(purpose.cleanUp?.length) && (await isIn('idle'));
    try {
      return await work(checkout);
    } finally {
      await checkout.end(mayCleanUp && (await isIn('failed')) ? purpose.cleanUp : []);
    }
  }

  /** Takes its place in the client's queue at once, unless a transaction of ours is open. */
  async #checkOut({ rules, use }: Purpose): Promise<[Checkout, ClientSession]> {
    while (this.#transaction) await this.#transaction;
    let returned = (): void => {};
    if (use === 'transaction') {
      this.#transaction = new Promise((resolve) => {
        returned = () => {
          this.#transaction = undefined;
          resolve();
        };
      });
    }
    try {
      const session = (await this.server.acquire()) as ClientSession;
      const setup = this.server.setup(session, { rules, use, isNew: false, transaction: false, flies: true });
      return [new Checkout(this.server, session, setup, returned), session];
    } catch (error) {
      returned();
      throw error;
    }
  }
}
