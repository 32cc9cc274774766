// The SQL for the rows that a delete would take from each table: a common table for each, made from those before it.
//
// Each holds the columns that tell its rows apart, and is a UNION, so a row that is reached twice is there once, and a
// circle of rows ends. The gone row is always `g`, and stands left of the =, since SQLite compares by the collation of
// the left column, and a foreign key by that of its target.

import { quoteName } from '../../../db/traits.js';
import { indented } from '../markup.js';
import type { Table } from '../model.js';
import { Names, parameterOf, wordsOf } from '../names.js';
import { whereKey, wrapped } from '../sql.js';
import { type Cascade, cascades } from './cascade.js';
import type { Edge, KeyedTable } from './key-graph.js';

const united = (selects: readonly string[][]): string[] =>
  selects.flatMap(([first, ...rest], at) => [at > 0 ? `UNION ${first}` : (first as string), ...rest]);

export class GoneRows {
  /** The WITH clause. */
  readonly sql: string[];
  /** How many tables the database compiles for all the SQL that was asked for. It copies a common table for each use. */
  weight = 0;
  readonly #table: Table;
  readonly #cascade: Cascade;
  readonly #names: Names;
  readonly #defined = new Map<KeyedTable, { name: string; weight: number }>();
  readonly #definitions: [name: string, lines: string[]][] = [];
  #isRecursive = false;

  /** `table` is the root of `cascade`, as its pages know it. */
  constructor(table: Table, cascade: Cascade) {
    this.#table = table;
    this.#cascade = cascade;
    // A common table would hide a real one of its name.
    this.#names = new Names([table.name, ...cascade.edges.map(({ from }) => from.name.name)]);
    for (const group of cascade.groups) {
      const [only] = group as [KeyedTable];
      if (group.length > 1) this.#defineCircle(group);
      else if (!this.#isLeaf(only)) this.#defineTable(only);
    }
    this.weight = 0;
    this.sql = this.#definitions.flatMap(([name, lines], at) => [
      `${at > 0 ? '),' : `WITH${this.#isRecursive ? ' RECURSIVE' : ''}`} ${name} AS (`,
      ...indented(lines),
    ]);
    this.sql.push(')');
  }

  /** The keys by which a table loses rows. */
  cascadesTo(table: KeyedTable): Edge[] {
    return this.#cascade.edges.filter((edge) => edge.from === table && cascades(edge));
  }

  /** Whether the delete takes no other row of this table than the one that it names. */
  isOnlyNamed(table: KeyedTable): boolean {
    return table === this.#cascade.root && this.cascadesTo(table).length === 0;
  }

  /** The FROM of the rows, as `t`, that refer by `edge` to a gone row. */
  referring(edge: Edge): string {
    const { to, from, targetColumns } = edge;
    const name = this.#use(to);
    // MySQL lets a key refer to columns whose values repeat.
    const isUnique = to.structure.uniqueKeys.some((key) => key.every((column) => targetColumns.includes(column)));
    const source = isUnique ? name : `(SELECT DISTINCT ${this.#quoted(targetColumns).join(', ')} FROM ${name})`;
    return `FROM ${source} g JOIN ${from.sql} t ON ${this.#matches(edge, 't')}`;
  }

  /** The FROM of all the gone rows of a table. */
  all(table: KeyedTable): string {
    if (!this.#defined.has(table)) return this.referring(this.cascadesTo(table)[0] as Edge);
    const rows = `FROM ${this.#use(table)} o`;
    return this.#identityOf(table).length > 0 ? rows : `${rows} JOIN ${table.sql} t ON ${this.#isSame(table, 't')}`;
  }

  /** True of the row `alias` if it goes. Undefined for a table that loses no rows. */
  isGone(table: KeyedTable, alias: string): string | undefined {
    if (!this.#defined.has(table)) return undefined;
    return `EXISTS (SELECT 1 FROM ${this.#use(table)} o WHERE ${this.#isSame(table, alias)})`;
  }

  /** Whether only one edge touches the table. It then needs no common table, since a join counts its rows. */
  #isLeaf(table: KeyedTable): boolean {
    const { root, edges } = this.#cascade;
    return table !== root && edges.filter(({ from, to }) => from === table || to === table).length === 1;
  }

  #use(table: KeyedTable): string {
    const { name, weight } = this.#defined.get(table) as { name: string; weight: number };
    this.weight += weight + 1;
    return name;
  }

  #quoted(names: readonly string[]): string[] {
    return names.map((name) => quoteName(name, this.#table.traits));
  }

  #identityOf(table: KeyedTable): string[] {
    return table === this.#cascade.root ? this.#table.key.map(({ sql }) => sql) : table.identity;
  }

  /**
   * The columns of a table's common table. Without a unique key, rows are told apart by their cascading keys, since
   * rows that agree in those are deleted together.
   */
  #columnsOf(table: KeyedTable): string[] {
    const identity = this.#identityOf(table);
    const own = identity.length > 0 ? [] : this.cascadesTo(table).flatMap(({ columns }) => columns);
    const referred = this.#cascade.edges.flatMap(({ to, targetColumns }) => (to === table ? targetColumns : []));
    return [...new Set([...identity, ...this.#quoted([...own, ...referred])])];
  }

  #isSame(table: KeyedTable, alias: string): string {
    const identity = this.#identityOf(table);
    const [columns, equals] =
      identity.length > 0 ? [identity, '='] : [this.#columnsOf(table), this.#table.traits.sameOrBothNull];
    return columns.map((column) => `o.${column} ${equals} ${alias}.${column}`).join(' AND ');
  }

  /** `rename` gives the name that a column of the target has in `g`. */
  #matches({ columns, targetColumns }: Edge, alias: string, rename = (column: string): string => column): string {
    const own = this.#quoted(columns);
    return this.#quoted(targetColumns)
      .map((column, at) => `g.${rename(column)} = ${alias}.${own[at]}`)
      .join(' AND ');
  }

  #nameFor({ name }: KeyedTable): string {
    return this.#names.take(`gone_${parameterOf(wordsOf(name.name))}`);
  }

  /** The FROM and the WHERE of each way by which the delete first reaches rows of `table`, which is in `group`. */
  #entries(table: KeyedTable, group: readonly KeyedTable[]): [from: string, ...where: string[]][] {
    if (table === this.#cascade.root) return [[`FROM ${this.#table.sql} t`, whereKey(this.#table)]];
    return this.cascadesTo(table).flatMap((edge) => (group.includes(edge.to) ? [] : [[this.referring(edge)]]));
  }

  #defineTable(table: KeyedTable): void {
    const [name, columns] = [this.#nameFor(table), this.#columnsOf(table)];
    // Without an alias, SQLite would give the rowid the name of the INTEGER PRIMARY KEY column that stands for it.
    const isRowid = (column: string): boolean => !column.startsWith(this.#table.traits.nameQuote);
    const list = columns.map((column) => `t.${column}${isRowid(column) ? ` AS ${column}` : ''}`).join(', ');
    this.weight = 1;
    const sources = this.#entries(table, [table]).map((clauses) => clauses.join(' '));
    const own = this.cascadesTo(table).flatMap((edge) => (edge.to === table ? this.#matches(edge, 't') : []));
    if (own.length > 0) sources.push(`FROM ${name} g JOIN ${table.sql} t ON ${own.join(' OR ')}`);
    this.#isRecursive ||= own.length > 0;
    // DISTINCT also keeps the database from merging a long chain into one join, which may have only some 60 tables.
    const select = sources.length > 1 || table === this.#cascade.root ? 'SELECT' : 'SELECT DISTINCT';
    this.#definitions.push([name, united(sources.map((source) => [`${select} ${list} ${source}`]))]);
    this.#defined.set(table, { name, weight: this.weight });
  }

  /**
   * Two common tables cannot read each other, and PostgreSQL lets one read itself only once. So all the tables of a
   * cycle share one recursive common table. Its column `part` says which table a row is from, and the row has NULL in
   * the columns of the other tables.
   */
  #defineCircle(group: readonly KeyedTable[]): void {
    const circle = this.#names.take('circle');
    const slots = group.flatMap((table) => this.#columnsOf(table).map((column) => ({ table, column })));
    const slotOf = (table: KeyedTable, column: string): string =>
      `k${slots.findIndex((slot) => slot.table === table && slot.column === column) + 1}`;
    const partOf = (table: KeyedTable): number => group.indexOf(table) + 1;
    const aliasOf = (table: KeyedTable): string => `t${partOf(table)}`;
    const select = (part: number | string, entered?: KeyedTable): string[] =>
      wrapped('SELECT', [
        String(part),
        ...slots.map(({ table, column }) => `${table === entered ? 't' : aliasOf(table)}.${column}`),
      ]);
    this.weight = group.length;
    const firstRows = group.flatMap((table) =>
      this.#entries(table, group).map(([from, ...where]) => {
        // The first rows settle the types of the columns, which a bare NULL would not have.
        const others = group.flatMap((one) => (one === table ? [] : `LEFT JOIN ${one.sql} ${aliasOf(one)} ON 1 = 0`));
        this.weight += others.length;
        return [...select(partOf(table), table), ...indented([from, ...others, ...where])];
      }),
    );
    const within = (table: KeyedTable): Edge[] => this.cascadesTo(table).filter(({ to }) => group.includes(to));
    const joins = group.map((table) => {
      const tests = within(table).map((edge) => this.#matches(edge, aliasOf(table), (one) => slotOf(edge.to, one)));
      return `LEFT JOIN ${table.sql} ${aliasOf(table)} ON p.part = ${partOf(table)} AND (${tests.join(' OR ')})`;
    });
    const parts = group.map((table) => `SELECT ${partOf(table)} AS part`).join(' UNION ALL ');
    const isFound = group.flatMap((table) =>
      within(table).map(({ columns }) => `${aliasOf(table)}.${this.#quoted(columns)[0]} IS NOT NULL`),
    );
    const nextRows = [
      ...select('p.part'),
      ...indented([`FROM ${circle} g CROSS JOIN (${parts}) p`, ...joins, `WHERE ${isFound.join(' OR ')}`]),
    ];
    const heads = ['part', ...slots.map(({ table, column }) => slotOf(table, column))];
    this.#definitions.push([`${circle} (${heads.join(', ')})`, united([...firstRows, nextRows])]);
    this.#isRecursive = true;
    for (const table of group) {
      const name = this.#nameFor(table);
      const list = this.#columnsOf(table).map((column) => `${slotOf(table, column)} AS ${column}`);
      this.#definitions.push([name, [`SELECT ${list.join(', ')} FROM ${circle} WHERE part = ${partOf(table)}`]]);
      this.#defined.set(table, { name, weight: this.weight });
    }
  }
}
