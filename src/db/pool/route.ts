// What all the visitors of one page share: a part of the pool, the page's convoys and its table locks.
import type { Rules } from '../driver.js';
import { Convoys } from './convoys.js';
import type { Lender, Loan } from './lender.js';
import { Share } from './share.js';
import { TableLocks } from './table-locks.js';

/** The part of a pool that the visitors of one page may hold. */
const SHARE_OF_A_PAGE = 0.8;

/** What a page may run. It is the same object for all its visitors. */
export interface PageQueries {
  sqls: readonly string[];
  /** Whether a rendering runs one statement at most, and so needs no snapshot. */
  isSingle: boolean;
}

export interface Route {
  lender: Lender;
  loan: Loan & { share: Share };
  /** Both are undefined where there are no flights. */
  convoys: Convoys | undefined;
  locks: TableLocks | undefined;
}

export function routeFor(lender: Lender, rules: Rules, { sqls, isSingle }: PageQueries): Route {
  const { size, hasFlights } = lender.server;
  const loan = {
    rules,
    use: isSingle ? 'query' : 'queries',
    share: new Share(Math.ceil(size * SHARE_OF_A_PAGE)),
  } as const;
  const locks = hasFlights && !isSingle ? new TableLocks(lender, rules, sqls) : undefined;
  return { lender, loan, locks, convoys: hasFlights ? new Convoys(lender, loan, locks) : undefined };
}
