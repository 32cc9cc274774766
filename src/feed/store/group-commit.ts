// A commit is a third of the work of storing a few items in SQLite, since every feed rewrites the same pages of each
// index. So the writes that arrive in one turn of the event loop share a transaction.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../../db/connection.js';
import { isBusy } from '../../db/failures.js';

export type Work<Result> = (tx: Connection) => Promise<Result>;
type Transact = <Result>(work: Work<Result>) => Promise<Result>;

interface Group {
  works: Work<unknown>[];
  /** Their results after the commit. Undefined if nothing was committed. */
  results: Promise<unknown[] | undefined>;
}

export class GroupCommit {
  readonly #transact: Transact;
  #gathering: Group | undefined;

  constructor(transact: Transact) {
    this.#transact = transact;
  }

  /** If any work of a group fails, all are undone and each runs again alone. So `work` must be safe to repeat. */
  async run<Result>(work: Work<Result>): Promise<Result> {
    this.#gathering ??= this.#newGroup();
    const group = this.#gathering;
    const place = group.works.push(work) - 1;
    const results = await group.results;
    return results ? (results[place] as Result) : this.#transact(work);
  }

  #newGroup(): Group {
    const works: Work<unknown>[] = [];
    const results = nextTurn().then(() => {
      this.#gathering = undefined;
      // Savepoints would not do: a full disk or a trigger's RAISE(ROLLBACK) undoes the whole transaction.
      return works.length > 1 ? this.#transact((tx) => inOrder(works, tx)).catch(rethrowIfBusy) : undefined;
    });
    return { works, results };
  }
}

/**
 * After any other failure the works are retried one by one. If the database is busy, each would only time out again.
 */
function rethrowIfBusy(error: unknown): undefined {
  if (isBusy(error)) throw error;
}

async function inOrder(works: readonly Work<unknown>[], tx: Connection): Promise<unknown[]> {
  const results: unknown[] = [];
  for (const work of works) results.push(await work(tx));
  return results;
}
