// A session on a client that its owner also sends queries to. One statement of ours may take several requests, so the
// session holds its place in pg's queue. Otherwise the owner's ROLLBACK could overtake a write, which would then commit.
import type Pg from 'pg';
import {
  holdPlace,
  type Place,
  type TransactionState,
  transactionState,
  watchLastRequest,
  whileNotReading,
} from './internals.js';
import { PostgresSession, type TypeCaches } from './session.js';

/** @internal */
export class ClientSession extends PostgresSession {
  /** Whether the server is working on our latest request, and not on one of the owner's. */
  #isRunning = (): boolean => false;

  readonly #place: Place;

  constructor(client: Pg.PoolClient, caches: TypeCaches) {
    super(client, caches, false);
    this.#place = holdPlace(client);
  }

  state(): Promise<TransactionState> {
    return this.watch(transactionState(this.identity));
  }

  /** Sends `begin`, or `nest` if the owner has a transaction open. Says whether it was `nest`. */
  async beginOrNest(begin: string, nest: string): Promise<boolean> {
    const isNested = (await this.state()) !== 'idle';
    await this.script(isNested ? nest : begin);
    // The transaction's work may await a query of the owner's, which would never run if we kept our place in the queue.
    this.#place.giveUp();
    return isNested;
  }

  /** The server cancels whatever is running, so pg is kept from sending the owner's next query meanwhile. */
  override async cancel(): Promise<void> {
    if (this.#isRunning()) await whileNotReading(this.identity, () => super.cancel());
  }

  /** Only the owner may close the client, so a statement that cannot be cancelled runs to its end. */
  override abandon(): void {}

  override keepProcess(): void {}

  override release(): void {
    this.stopListening();
    this.#place.giveUp();
  }

  /**
   * No statement's error marks this session as broken. The client cannot be discarded, so a rollback must always be
   * tried.
   */
  protected override watch<T>(work: Promise<T>): Promise<T> {
    this.#isRunning = watchLastRequest(this.identity);
    this.#place.takeLastRequest();
    return super.watch(work, () => false);
  }
}
