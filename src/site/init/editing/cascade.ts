// Walks from one table along the keys that cascade, to learn which tables may lose rows, and in which order to ask.

import type { Edge, KeyedTable } from './key-graph.js';

export interface Cascade {
  root: KeyedTable;
  /**
   * The tables that may lose rows, in groups. Tables whose cascades form a cycle are one group, and any other table is
   * a group by itself. Each group comes after all the groups that cascade to it.
   */
  groups: KeyedTable[][];
  /** The keys that refer to those tables, cascading or not. */
  edges: Edge[];
  /** False if the keys that refer to some of the tables were not followed. */
  isWhole: boolean;
}

export const cascades = ({ onDelete }: Edge): boolean => onDelete === 'cascade';

const childrenOf = ({ referrers }: KeyedTable): KeyedTable[] => referrers.filter(cascades).map(({ from }) => from);

/** The tables that may lose rows and that others refer to, the nearest first. */
export function referredTables(root: KeyedTable): KeyedTable[] {
  const reached = new Set([root]);
  for (const table of reached) for (const child of childrenOf(table)) reached.add(child);
  return [...reached].filter(({ referrers }) => referrers.length > 0);
}

/** Tarjan's algorithm for strongly connected components. */
function groupsOf(root: KeyedTable, followed: ReadonlySet<KeyedTable>): KeyedTable[][] {
  const groups: KeyedTable[][] = [];
  const stack: KeyedTable[] = [];
  const places = new Map<KeyedTable, number>();
  /** Gives the lowest place in the stack that the table leads back to. */
  const visit = (table: KeyedTable): number => {
    const place = stack.push(table) - 1;
    places.set(table, place);
    let lowest = place;
    // Groups are found in reverse order, so visiting the children in reverse keeps siblings in the order of their
    // names.
    for (const child of followed.has(table) ? childrenOf(table).reverse() : []) {
      lowest = Math.min(lowest, places.get(child) ?? visit(child));
    }
    if (lowest < place) return lowest;
    const group = stack.splice(place);
    for (const member of group) places.set(member, Number.POSITIVE_INFINITY);
    groups.unshift(group);
    return Number.POSITIVE_INFINITY;
  };
  visit(root);
  return groups;
}

/** Follows the keys that refer to the first `most` of `referredTables`. */
export function cascadeFrom(root: KeyedTable, most: number): Cascade {
  const referred = referredTables(root);
  const followed = referred.slice(0, most);
  return {
    root,
    groups: groupsOf(root, new Set(followed)),
    edges: followed.flatMap(({ referrers }) => referrers),
    isWhole: followed.length === referred.length,
  };
}
