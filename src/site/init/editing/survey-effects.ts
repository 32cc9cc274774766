// Settles what each delete page counts: all that the delete can reach, unless no one query can hold that.

import type { Connection } from '../../../db/connection.js';
import { unlessRefused } from '../../../db/failures.js';
import type { Effects, Table } from '../model.js';
import { keyParameters } from '../sql.js';
import { cascadeFrom, referredTables } from './cascade.js';
import { effectsOf } from './effects-query.js';
import { type KeyedTable, KeyGraph } from './key-graph.js';

/**
 * Bounds the work of compiling a query, which a server does for every page as it starts. Each time two paths of keys
 * lead to one table, that work doubles for all the tables below it.
 */
const MOST_WEIGHT = 2000;

/** With no key the query finds no row, so this only shows whether it passes the database's limits. */
async function canRun(db: Connection, table: Table, sql: readonly string[]): Promise<boolean> {
  const parameters = Object.fromEntries(keyParameters(table).map((name) => [name, null]));
  return sql.length === 0 || (await unlessRefused(db.resultAsync(sql.join('\n'), parameters))) !== undefined;
}

async function fittingEffects(db: Connection, table: Table, root: KeyedTable): Promise<Effects> {
  for (let most = referredTables(root).length; ; most = Math.floor(most * 0.85)) {
    const effects = effectsOf(table, cascadeFrom(root, most));
    // The keys that refer directly to the row are always counted, whatever the query's weight.
    if ((most <= 1 || effects.weight <= MOST_WEIGHT) && (await canRun(db, table, effects.sql))) return effects;
  }
}

/** Sets `effects` of each table that has a form to delete. One that is not complete is added to `warnings`. */
export async function surveyEffects(db: Connection, tables: readonly Table[], warnings: string[]): Promise<void> {
  let graph: KeyGraph | undefined;
  for (const table of tables.filter(({ forms }) => forms?.remove)) {
    graph ??= await KeyGraph.of(db);
    const root = (await graph.withReferrers({ name: table.name, schema: table.schema })) as KeyedTable;
    table.effects = await fittingEffects(db, table, root);
    if (!table.effects.isPartial) continue;
    const reason = 'It may reach tables that you may not read, or more than one query can follow.';
    warnings.push(
      `The page that deletes from "${table.name}" cannot count all that a delete does, and says so. ${reason}`,
    );
  }
}
