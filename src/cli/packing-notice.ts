import { locate } from '../db/connect.js';
import { unpackedNotice } from '../db/sqlite/packing/versions.js';
import { report } from './terminal.js';

/** Prints a notice if `db` is SQLite, in a version whose rows Rowloom cannot pack. It never throws. */
export function reportUnpacked(db: string): void {
  const notice = isEmbedded(db) && unpackedNotice();
  if (notice) report(`notice: ${notice}`);
}

function isEmbedded(db: string): boolean {
  try {
    return locate(db).isEmbedded;
  } catch {
    // A wrong address is reported by whatever needs the database.
    return false;
  }
}
