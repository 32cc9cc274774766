// The query that counts what deleting one row would do: one row, with a column for each tally and a sum for each fate.
//
// The counts are only a forecast, so the page always offers the delete and the database decides. They take no account
// of triggers, or of a CHECK or a unique key on a row that the delete changes. They also miss the rows that
// PostgreSQL's row policies hide, and the tables that MySQL hides from a user who may not read them.

import type { CatalogColumn } from '../../../db/catalog.js';
import { constantIn, expressionOf } from '../../../db/tables/defaults.js';
import { quoteName, type Traits } from '../../../db/traits.js';
import type { Effects, Fate, Table, Tally } from '../model.js';
import { columnsNamed, Names, parameterOf, wordsOf } from '../names.js';
import { whereKey, wrapped } from '../sql.js';
import { fitsScript } from '../survey-table.js';
import { type Cascade, cascades } from './cascade.js';
import { GoneRows } from './gone-rows.js';
import type { Edge, KeyedTable } from './key-graph.js';

/** A tally, and the SQL of its number. */
type Count = Omit<Tally, 'name'> & { sql: string };

interface Context {
  table: Table;
  cascade: Cascade;
  gone: GoneRows;
}

/** The sum of all tallies. */
export const ANY_FATE = 'affected';

const setColumnsOf = ({ from, setColumns }: Edge): CatalogColumn[] => columnsNamed(from.structure, setColumns);

/** Whether the edge sets this column to NULL, which SET DEFAULT does too where there is no default. */
const clears = ({ onDelete }: Edge, column: CatalogColumn): boolean =>
  onDelete === 'set null' || (onDelete === 'set default' && column.default === undefined);

const refuses = (edge: Edge): boolean =>
  edge.onDelete === 'refuse' || setColumnsOf(edge).some((column) => column.notNull && clears(edge, column));

/** The column's default, if it is a constant. Any other may advance a sequence, or have another value at the delete. */
function constantDefault(column: CatalogColumn, traits: Traits): string | undefined {
  const sql = expressionOf(column.default ?? '', traits);
  return constantIn(sql, traits) !== undefined && fitsScript(sql) ? sql : undefined;
}

/** True if the defaults that `edge` gives the row `t` refer to a row that stays. Undefined if that cannot be known. */
function defaultStays(edge: Edge, { table: { traits }, gone }: Context): string | undefined {
  const values = columnsNamed(edge.from.structure, edge.columns).map((column) =>
    edge.setColumns.includes(column.name) ? constantDefault(column, traits) : `t.${quoteName(column.name, traits)}`,
  );
  if (values.includes(undefined)) return undefined;
  const tests = edge.targetColumns.map((name, at) => `r.${quoteName(name, traits)} = ${values[at]}`);
  return `EXISTS (SELECT 1 FROM ${edge.to.sql} r WHERE ${tests.join(' AND ')} AND NOT ${gone.isGone(edge.to, 'r')})`;
}

/** Counts the rows that refer to a deleted row by a key that does not cascade. */
function* referringCounts(edge: Edge, context: Context): Generator<Count> {
  const { table, cascade, gone } = context;
  const { from, onDelete, goneWhenChecked } = edge;
  const count = (fate: Fate, ...conditions: (string | false | undefined)[]): Count => {
    const where = conditions.filter(Boolean).join(' AND ');
    return {
      fate,
      table: from.name,
      isOwnTable: false,
      columns: fate === 'cleared' || fate === 'reset' ? edge.setColumns : edge.columns,
      isDirect: gone.isOnlyNamed(edge.to),
      sql: `(SELECT count(*) ${gone.referring(edge)}${where && ` WHERE ${where}`})`,
    };
  };
  const isKept = (): string | undefined => gone.isGone(from, 't')?.replace(/^/, 'NOT ');
  // If some keys were not followed, one of them may still delete a row that seems to stay.
  const mayGo = !cascade.isWhole && from.structure.foreignKeys.length > 1;
  const stops = mayGo ? 'unknown' : 'stops';
  const isReset = onDelete === 'set default' && !setColumnsOf(edge).some((column) => clears(edge, column));
  const stays = (): string | undefined => (isReset ? defaultStays(edge, context) : undefined);
  const hasKnownDefault = stays() !== undefined;
  if (onDelete === undefined) yield count('unknown', isKept());
  else if (refuses(edge)) yield count(stops, isKept());
  else yield count(isReset ? 'reset' : 'cleared', isKept(), stays());
  if (hasKnownDefault) yield count(stops, isKept(), `NOT ${stays()}`);

  const mayRefuse = onDelete === undefined || refuses(edge) || hasKnownDefault;
  const sparesNamed = goneWhenChecked === 'named' && from === cascade.root;
  if (!mayRefuse || goneWhenChecked === 'all' || (sparesNamed && gone.isOnlyNamed(from))) return;
  const isGone = gone.isGone(from, 't');
  const isOther = sparesNamed && `NOT (${whereKey(table).replace('WHERE ', '')})`;
  if (isGone) yield count('mayStop', isGone, isOther, hasKnownDefault && `NOT ${stays()}`);
}

function deletedCount(table: KeyedTable, { cascade, gone }: Context): Count[] {
  if (gone.isOnlyNamed(table)) return [];
  const isOwnTable = table === cascade.root;
  const [edge, ...others] = gone.cascadesTo(table) as [Edge, ...Edge[]];
  const isDirect = others.length === 0 && gone.isOnlyNamed(edge.to);
  const sql = `(SELECT count(*)${isOwnTable ? ' - 1' : ''} ${gone.all(table)})`;
  return [{ fate: 'deleted', table: table.name, isOwnTable, columns: isDirect ? edge.columns : [], isDirect, sql }];
}

/** The result column that has the sum of a fate's tallies. */
export const sumName = (fate: Fate): string => parameterOf(wordsOf(fate));

/** `weight` is about how many tables the database must compile for the query. */
export function effectsOf(table: Table, cascade: Cascade): Effects & { weight: number } {
  const gone = new GoneRows(table, cascade);
  const context = { table, cascade, gone };
  const losing = cascade.groups.flat();
  const counts = [
    ...losing.flatMap((one) => deletedCount(one, context)),
    ...cascade.edges.flatMap((edge) => (cascades(edge) ? [] : [...referringCounts(edge, context)])),
  ];
  const names = new Names();
  const tallies = counts.map((count) => ({
    ...count,
    name: names.take(`${sumName(count.fate)}_${parameterOf(wordsOf(count.table.name))}`),
  }));
  const sum = (some: readonly Tally[]): string => some.map(({ name }) => name).join(' + ');
  const fates = [...new Set(tallies.map(({ fate }) => fate))];
  const sums = fates.map((fate) => `${sum(tallies.filter((one) => one.fate === fate))} AS ${sumName(fate)}`);
  const isPartial = !cascade.isWhole || losing.some(({ hasHiddenReferrers }) => hasHiddenReferrers);
  const sql = [
    ...gone.sql,
    ...wrapped('SELECT', [
      ...tallies.map(({ name }) => name),
      ...sums,
      ...(isPartial ? [] : [`${sum(tallies)} AS ${ANY_FATE}`]),
    ]),
    'FROM (SELECT',
    ...tallies.map(({ sql, name }, at) => `  ${sql} AS ${name}${at < tallies.length - 1 ? ',' : ''}`),
    // Without a LIMIT, PostgreSQL would count again for each sum.
    'LIMIT 1) counts',
  ];
  return {
    sql: tallies.length > 0 ? sql : [],
    tallies,
    isPartial,
    hasTriggers: losing.some(({ hasDeleteTriggers }) => hasDeleteTriggers),
    weight: gone.weight,
  };
}
