// Work that takes several statements, written once as a generator. `runSteps` runs it synchronously on SQLite, and
// `runStepsAsync` runs it on any database.
import type { Connection } from './connection.js';
import type { Result, SqlParameters } from './driver.js';

/** Yields each statement and is given its result. A statement that fails ends the work. */
export type Steps<T> = Generator<{ sql: string; bindings?: SqlParameters }, T, Result>;

export function runSteps<T>(db: Connection, steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done) step = steps.next(db.result(step.value.sql, step.value.bindings));
  return step.value;
}

export async function runStepsAsync<T>(db: Connection, steps: Steps<T>): Promise<T> {
  let step = steps.next();
  while (!step.done) step = steps.next(await db.resultAsync(step.value.sql, step.value.bindings));
  return step.value;
}
