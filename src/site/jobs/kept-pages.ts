// The compiled pages that a renderer keeps. A page that is not kept is compiled again from the same sources, which takes
// a few milliseconds. So the memory of a large site follows the pages that are in steady use, and not those that
// start-up has checked or a crawler has passed once.

import { heapCapacity } from '#runtime';
import { BoundedCache } from '../../base/cache.js';
import { WEIGHT_KEPT_AHEAD } from '../plan/plan.js';

const WEIGHT_OF_RECENT = 2 * WEIGHT_KEPT_AHEAD;
/** A page that requests have had compiled this often is in steady use. */
const STEADY_COMPILES = 3;
const STEADY_SHARE_OF_HEAP = 1 / 8;

/** Pages by their paths. */
export class KeptPages<Page> {
  readonly #recent = new BoundedCache<string, Page>(WEIGHT_OF_RECENT);
  readonly #compiles = new Map<string, number>();
  #steady: BoundedCache<string, Page> | undefined;
  #weightAhead = 0;

  get(path: string): Page | undefined {
    return this.#recent.get(path) ?? this.#steady?.get(path);
  }

  /** For a page that was compiled at start-up. It is kept only while the total weight of such pages is small. */
  offer(path: string, page: Page, weight: number): void {
    this.#weightAhead += weight;
    if (this.#weightAhead <= WEIGHT_KEPT_AHEAD) this.#recent.set(path, page, weight);
  }

  /** For a page that was compiled for a request. */
  keep(path: string, page: Page, weight: number): void {
    const compiles = (this.#compiles.get(path) ?? 0) + 1;
    this.#compiles.set(path, compiles);
    if (compiles < STEADY_COMPILES && weight <= WEIGHT_KEPT_AHEAD) return void this.#recent.set(path, page, weight);
    const capacity = heapCapacity() * STEADY_SHARE_OF_HEAP;
    this.#steady ??= new BoundedCache(capacity);
    // The weight is capped, since a page heavier than the whole cache would otherwise be compiled for every request.
    this.#steady.set(path, page, Math.min(weight, capacity / 2));
  }

  delete(path: string): void {
    this.#recent.delete(path);
    this.#steady?.delete(path);
  }
}
