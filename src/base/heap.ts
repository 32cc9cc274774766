// V8 ends the process when its heap is full, and nothing can catch that. A reader whose memory grows with its input
// tells a guard what it is about to take, and gets a LIMIT error while there is still room to report it.
//
// A guard only counts until a few megabytes have been asked for, so small inputs cost nothing and are never refused.
// Then it looks at the heap. If that is nearly full it has the garbage collected, and refuses if too much is left.
import { hasRoomFor, heapCapacity } from '#runtime';
import { RowloomError } from './errors.js';
import { MIB } from './limits.js';

const BYTES_BETWEEN_LOOKS = 2 * MIB;

let watching: HeapGuard | undefined;

/** Keeps one job, such as the reading of one document, from filling the heap. */
export class HeapGuard {
  readonly #subject: string;
  readonly #file: string | undefined;
  readonly #advice: string;
  #unchecked = 0;

  /** `subject` starts the error's sentence, as in "This feed". `advice` is a sentence on another way to do the job. */
  constructor(subject: string, file?: string, advice = '') {
    this.#subject = subject;
    this.#file = file;
    this.#advice = advice;
  }

  /** Call it before taking about this many bytes. A rough figure will do. It throws LIMIT if they would not fit. */
  reserve(bytes: number): void {
    this.#unchecked += bytes;
    if (this.#unchecked < BYTES_BETWEEN_LOOKS) return;
    this.#unchecked = 0;
    if (hasRoomFor(bytes)) return;
    const size = Math.round(heapCapacity() / MIB);
    const problem = `${this.#subject} does not fit in memory: the limit of Node's heap is ${size} MB.`;
    const remedy = `Raise it, as with NODE_OPTIONS=--max-old-space-size=${size * 4}. ${this.#advice}`;
    throw new RowloomError('LIMIT', `${problem} ${remedy}`.trimEnd(), { position: { file: this.#file } });
  }

  /** Runs synchronous work, and charges this guard with each `reserveHeap` in it. Every new DOM node makes that call. */
  watch<Result>(work: () => Result): Result {
    const outer = watching;
    watching = this;
    try {
      return work();
    } finally {
      watching = outer;
    }
  }
}

/** As `reserve` on the guard that is watching, if one is. */
export function reserveHeap(bytes: number): void {
  watching?.reserve(bytes);
}

/** Runs synchronous work under the guard that is watching, or else under a new one. */
export function guardingHeap<Result>(subject: string, file: string | undefined, work: () => Result): Result {
  return watching ? work() : new HeapGuard(subject, file).watch(work);
}
