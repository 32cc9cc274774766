import { RowloomError } from '../../base/errors.js';
import { asObstacle } from '../errors.js';

// SQLite waits for a lock by blocking the thread, which would stop an asynchronous transaction of this
// process from ever finishing. So connections to one file take turns here instead.
const writers = new Map<string, { owner: object; waiting: Set<() => void> }>();

/** Notes that `owner` has an asynchronous transaction on `file`, until the returned function is called. */
export function claimFile(file: string, owner: object): () => void {
  const waiting = new Set<() => void>();
  writers.set(file, { owner, waiting });
  return () => {
    if (writers.get(file)?.waiting === waiting) writers.delete(file);
    for (const wake of waiting) wake();
  };
}

export function isClaimedByOther(file: string, owner: object): boolean {
  return writers.size > 0 && (writers.get(file)?.owner ?? owner) !== owner;
}

export function claimedError(file: string): RowloomError {
  const advice = 'Write through that transaction, or after it has ended.';
  const message = `Another connection of this program has a transaction open on ${file}. ${advice}`;
  return asObstacle('claimed', new RowloomError('STORAGE', message));
}

/** Resolves when the present claim on `file` ends. */
export function claimEnded(file: string, timeoutMs: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(claimedError(file)), timeoutMs);
    writers.get(file)?.waiting.add(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
