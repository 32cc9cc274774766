// Surveying a file and then storing it reads it twice. For a new SQLite table, where reading is a good part of the work,
// a long file is stored by the plan that its first rows suggest, and surveyed on the way. Only if a later row changes the
// plan is it read again.
import { RowloomError } from '../base/errors.js';
import type { Connection } from '../db/connection.js';
import { checkOnRow } from '../db/tables/changes.js';
import type { DataFile } from './data-file.js';
import type { LoadTableOptions } from './options.js';
import { planTable, type TableLoad } from './plan.js';
import { PlanOutdated, type Stored, type StoreSettings, storeTables } from './store.js';

const SAMPLE_ROWS = 10_000;

/** Gives undefined, with nothing stored, if a later row needs other types than the first rows suggested. */
async function storeInOneReading(
  db: Connection,
  load: TableLoad,
  settings: StoreSettings,
  options: LoadTableOptions,
): Promise<Stored[] | undefined> {
  const [file, other] = load.files as [DataFile, DataFile?];
  if (!db.traits.isEmbedded || load.structure || other) return undefined;
  await file.survey(SAMPLE_ROWS);
  if (file.isSurveyed) return undefined;
  try {
    return await storeTables(db, [planTable(load, db.traits, options)], settings);
  } catch (error) {
    // Later rows may settle an ambiguous value, or bring a missing key. If not, the second reading fails in the same way.
    const mayBeSettled = error instanceof RowloomError && (error.code === 'VALUE' || error.code === 'COLUMN');
    if (error instanceof PlanOutdated || mayBeSettled) return undefined;
    throw error;
  }
}

export async function storeLoads(db: Connection, loads: TableLoad[], options: LoadTableOptions): Promise<Stored[]> {
  checkOnRow(options.onRow, options.key);
  const plan = (load: TableLoad): ReturnType<typeof planTable> => planTable(load, db.traits, options);
  const settings = { replace: options.replace ?? false, replan: plan, onRow: options.onRow };
  const stored = loads.length === 1 ? await storeInOneReading(db, loads[0] as TableLoad, settings, options) : undefined;
  if (stored) return stored;
  for (const file of loads.flatMap(({ files }) => files)) await file.survey();
  return storeTables(db, loads.map(plan), settings);
}
