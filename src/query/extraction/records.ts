// Rows from records that arrive one at a time.
import { jsonText } from '../../base/json.js';
import type { Connection } from '../../db/connection.js';
import type { StoredRow } from '../../db/tables/inserts.js';
import { Batch } from '../../db/tables/inserts.js';
import type { Node } from '../../dom/nodes.js';
import type { Selection } from '../selection.js';
import { type Plan, rowFor, valuesFor } from './plan.js';
import { storeBatches } from './store.js';
import { Table, type TableOptions } from './table.js';

/** Selections of one node each. */
type Records = AsyncIterable<Selection> | Iterable<Selection>;

/** A line of JSON for each record. */
export async function* jsonLines(plan: Plan, records: Records): AsyncIterable<string> {
  let index = 0;
  for await (const record of records) yield `${jsonText(rowFor(plan, record, record.nodes[0] as Node, index++))}\n`;
}

async function* batchesOf(records: Records, plan: Plan, table: Table): AsyncGenerator<StoredRow[]> {
  const batch = new Batch();
  let index = 0;
  for await (const record of records) {
    const values = valuesFor(plan, record, record.nodes[0] as Node, index);
    if (batch.add(table.stored(values, ++index))) yield batch.take();
  }
  yield batch.take();
}

/** Stores a row for each record, in one transaction and in flat memory, and returns how many the table took. */
export async function storeRecords(
  db: Connection,
  name: string,
  plan: Plan,
  records: Records,
  options: TableOptions,
): Promise<number> {
  const table = new Table(db, name, plan, options);
  const batches = batchesOf(records, plan, table);
  try {
    // A source that cannot be read fails here, before any database is created or locked.
    const first: StoredRow[] = (await batches.next()).value;
    const all = async function* (): AsyncIterable<StoredRow[]> {
      yield first;
      yield* batches;
    };
    return await storeBatches(db, table, all(), first);
  } finally {
    await batches.return(undefined);
  }
}
