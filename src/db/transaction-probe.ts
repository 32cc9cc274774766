import type { Connection } from './connection.js';
import { unlessRefused } from './failures.js';

/** Whether the caller has a transaction open on a server. Outside one, a savepoint is refused or forgotten at once. */
export async function isInTransaction(db: Connection): Promise<boolean> {
  const probe = db.execAsync('SAVEPOINT rowloom_probe; RELEASE SAVEPOINT rowloom_probe');
  return (await unlessRefused(probe.then(() => true))) ?? false;
}
