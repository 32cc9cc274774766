import { checkOptions, type OptionKinds } from '../../base/options.js';
import { connect, type DatabaseTarget, defaultConnection, withConnection } from '../../db/connect.js';
import type { Connection } from '../../db/connection.js';
import type { StoredRow } from '../../db/tables/inserts.js';
import { inBatches } from '../../db/tables/inserts.js';
import { markupTypeOf } from '../../dom/nodes.js';
import { searchOrder } from '../../dom/selectors/select.js';
import { checkString } from '../arguments.js';
import type { Extracted, ExtractMap } from '../extraction/map.js';
import { compilePlan, type Plan, rowFor, valuesFor } from '../extraction/plan.js';
import { storeBatches, storeRows } from '../extraction/store.js';
import { Table, type TableOptions } from '../extraction/table.js';
import { compileFinder } from '../extraction/value-selector.js';
import { nodesOf, type Selection } from '../selection.js';

/** Where extracted records are stored, and how. */
export interface InsertOptions extends TableOptions {
  /** The database, in place of the document's or the base one. One named by its address is closed afterwards. */
  db?: DatabaseTarget | undefined;
}

const INSERT_OPTIONS: OptionKinds = { create: 'boolean', key: 'any', db: 'any', onRow: 'function' };

const isHTML = (selection: Selection): boolean => markupTypeOf(selection.owner) === 'html';
const planFor = (selection: Selection, map: ExtractMap): Plan =>
  compilePlan(map, isHTML(selection), selection.state.limits);

/**
 * The strings that a selector finds below the selection: `a::attr(href)`, `h2::text`, `p::html` or `p::inner-html`.
 * An ending alone reads the selected nodes themselves, and the default is their text.
 */
export function values(this: Selection, selector = ''): string[] {
  checkString('The selector', selector);
  const find = compileFinder(selector, isHTML(this), this.state.limits);
  const nodes = nodesOf(this);
  // The selected nodes are read in their own order, which `sort` may have set.
  const roots = /^\s*(?::scope)?(?:::[^,]*)?$/.test(selector) ? nodes : searchOrder(nodes);
  return find(this, roots, false).map(({ node, read }) => read(node));
}

/**
 * A row for each selected node, with a value for each field of `map`. What is not found is null. So is blank text, in a
 * field whose type is not `text`. A namespace prefix that the document lacks finds nothing.
 */
export function extract<const Given extends ExtractMap>(this: Selection, map: Given): Extracted<Given>[] {
  const plan = planFor(this, map);
  return nodesOf(this).map((node, index) => rowFor(plan, this, node, index) as Extracted<Given>);
}

function prepareRows(
  selection: Selection,
  db: Connection,
  name: string,
  map: ExtractMap,
  options: InsertOptions,
): [Table, StoredRow[]] {
  const plan = planFor(selection, map);
  const table = new Table(db, name, plan, options);
  return [
    table,
    nodesOf(selection).map((node, index) => table.stored(valuesFor(plan, selection, node, index), index + 1)),
  ];
}

function targetOf(selection: Selection, options: InsertOptions): DatabaseTarget {
  checkOptions(options, INSERT_OPTIONS);
  return options.db ?? selection.state.db ?? defaultConnection();
}

/**
 * Stores the rows of `extract(map)` in a SQLite table, in one transaction. Lists and nested rows become JSON. `table`
 * is one name: a dot in it does not name a schema.
 */
export function insertInto(this: Selection, table: string, map: ExtractMap, options: InsertOptions = {}): Selection {
  const target = targetOf(this, options);
  const db = connect(target);
  try {
    db.requireSync('insertInto', 'insertIntoAsync');
    storeRows(db, ...prepareRows(this, db, table, map, options));
  } finally {
    if (typeof target === 'string' || target instanceof URL) void db.close();
  }
  return this;
}

/**
 * `insertInto`, on any database. A server may round a number or a time, as in any INSERT.
 */
export async function insertIntoAsync(
  this: Selection,
  table: string,
  map: ExtractMap,
  options: InsertOptions = {},
): Promise<Selection> {
  await withConnection(targetOf(this, options), undefined, (db) => {
    const [destination, rows] = prepareRows(this, db, table, map, options);
    return storeBatches(db, destination, inBatches(rows), rows);
  });
  return this;
}
