// Arranges a query's rows as a grid: one column for each value of x, and one row for each value of y.
import { describeValue, type Position, RowloomError } from '../../base/errors.js';
import { grouped } from '../../base/groups.js';
import type { SqlValue } from '../../db/driver.js';
import type { SortKey } from '../../db/select/sortable.js';
import { toText } from '../../template/values.js';
import type { Query } from './queries.js';
import type { Rows } from './rendering.js';

type Row = readonly SqlValue[];

interface Pivot {
  query: Query;
  /** The indexes of the columns that row-x and row-y name. */
  x: number;
  y: number;
  /** The query's ORDER BY. */
  order: readonly SortKey[];
  position: Position;
}

/** Each column and each row of the grid is represented by the first of the query's rows that belongs to it. */
export interface Grid {
  columns: Rows;
  rows: Rows;
  cellsOf(row: Row): Rows;
}

export const MOST_CELLS = 100_000;
const MOST_COLUMNS = 1000;

/** The rows that have one value in a column. */
type Group = Row[];

const keyOf = (value: SqlValue | undefined): string | null => (value === null ? null : toText(value));

/** Whether the rows of each group come one after another. */
const isContiguous = (rows: Rows, column: number, groups: number): boolean =>
  rows.filter((row, at) => at === 0 || keyOf(row[column]) !== keyOf(rows[at - 1]?.[column])).length === groups;

let collator: Intl.Collator | undefined;

function compareText(a: string, b: string): number {
  // Creating a collator takes milliseconds, which a site without pivots should not spend at start-up.
  collator ??= new Intl.Collator('en', { numeric: true });
  return collator.compare(a, b);
}

/** A fallback for two values whose relative order the query's rows do not reveal. NULL comes last. */
function compare(a: Row, b: Row, { column, isDescending }: SortKey): number {
  const [first = null, second = null] = [a[column], b[column]];
  if (first === null || second === null) return Number(first === null) - Number(second === null);
  const difference = Number(first) - Number(second);
  return (isDescending ? -1 : 1) * (Number.isNaN(difference) ? compareText(toText(first), toText(second)) : difference);
}

/**
 * A topological sort of `groups` by `pairs`, which otherwise keeps their order. Undefined if the pairs form a cycle.
 */
function inAgreedOrder(groups: readonly Group[], pairs: readonly (readonly [Group, Group])[]): Group[] | undefined {
  const ranks = new Map(groups.map((group, at) => [group, at]));
  const followers = grouped(pairs, ([before]) => before);
  const waitsFor = new Map(
    Array.from(
      grouped(pairs, ([, after]) => after),
      ([group, { length }]) => [group, length],
    ),
  );
  const ready = groups.filter((group) => !waitsFor.has(group));
  const ordered: Group[] = [];
  for (let group = ready.shift(); group; group = ready.shift()) {
    ordered.push(group);
    for (const [, next] of followers.get(group) ?? []) {
      waitsFor.set(next, (waitsFor.get(next) as number) - 1);
      if (waitsFor.get(next) === 0) ready.push(next);
    }
    ready.sort((a, b) => (ranks.get(a) as number) - (ranks.get(b) as number));
  }
  return ordered.length === groups.length ? ordered : undefined;
}

/** The rows by their value in one column. */
interface Axis {
  column: number;
  groups: Map<string | null, Group>;
}

/**
 * As a rule, values are in the order in which they first come. But under ORDER BY category, quarter, the first category
 * may lack the first quarter. So the axis that is sorted second follows the order within each group of the other. Two
 * values that share no group are compared here, by the rest of the ORDER BY.
 */
function inQueryOrder(own: Axis, other: Axis, rows: Rows, order: Pivot['order']): Group[] {
  const groups = [...own.groups.values()];
  const [ownAt = -1, otherAt = -1] = [own, other].map(({ column }) => order.findIndex((key) => key.column === column));
  const isFirst = order.length < 2 || ownAt === 0 || (ownAt > 0 && ownAt < otherAt);
  if (isFirst || !isContiguous(rows, other.column, other.groups.size)) return groups;
  const rest = otherAt >= 0 ? order.slice(otherAt + 1) : ownAt > 0 ? order.slice(ownAt) : [];
  const keys = rest.every(({ column }) => column >= 0) ? rest : [];
  const guessed = groups.toSorted(([a], [b]) =>
    keys.reduce((found, key) => found || compare(a as Row, b as Row, key), 0),
  );
  const groupOf = (row: Row): Group => own.groups.get(keyOf(row[own.column])) as Group;
  const pairs = [...other.groups.values()].flatMap((run) =>
    run.slice(1).map((row, at) => [groupOf(run[at] as Row), groupOf(row)] as const),
  );
  return inAgreedOrder(guessed, pairs) ?? groups;
}

function tooLarge({ query, position }: Pivot, what: string): RowloomError {
  const advice = 'Group by fewer values, filter the rows, or offer them as a download.';
  return new RowloomError('LIMIT', `The pivot of query "${query.id}" would have ${what}. ${advice}`, { position });
}

function sharedCellError({ query, x, y, position }: Pivot, row: Row): RowloomError {
  const [across, down] = [query.columns[x], query.columns[y]];
  const cell = `${down} is ${describeValue(row[y])} and ${across} is ${describeValue(row[x])}`;
  const message = `Query "${query.id}" has two rows for the cell where ${cell}. Add them up with GROUP BY ${down}, ${across}.`;
  return new RowloomError('VALUE', message, { position });
}

export function gridOf(rows: Rows, pivot: Pivot): Grid {
  const { query, x, y, order } = pivot;
  const most = (count: number, unit: string): string => `more than ${count.toLocaleString('en')} ${unit}`;
  if (rows.length > MOST_CELLS) throw tooLarge(pivot, most(MOST_CELLS, 'cells'));
  const axisOf = (column: number): Axis => ({ column, groups: grouped(rows, (row) => keyOf(row[column])) });
  const [ofX, ofY] = [axisOf(x), axisOf(y)];
  if (ofX.groups.size > MOST_COLUMNS) throw tooLarge(pivot, most(MOST_COLUMNS, 'columns'));
  if (ofX.groups.size * ofY.groups.size > MOST_CELLS) throw tooLarge(pivot, most(MOST_CELLS, 'cells'));
  const [across, down] = [inQueryOrder(ofX, ofY, rows, order), inQueryOrder(ofY, ofX, rows, order)];
  const places = new Map(across.map(([first], at) => [keyOf(first?.[x]), at]));
  const empty: Row = query.columns.map(() => null);
  const cells = new Map<Row, Rows>();
  for (const group of down) {
    const line = across.map(() => empty);
    for (const row of group) {
      const at = places.get(keyOf(row[x])) as number;
      if (line[at] !== empty) throw sharedCellError(pivot, row);
      line[at] = row;
    }
    cells.set(group[0] as Row, line);
  }
  return {
    columns: across.map(([first]) => first as Row),
    rows: [...cells.keys()],
    cellsOf: (row) => cells.get(row) ?? [],
  };
}
