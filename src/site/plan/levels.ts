// A page's row-query elements nest, and so do its rows: each has the rows of the queries below it attached.
import type { Element } from '../../dom/nodes.js';
import type { Attachment, Shape, Rows as ShownRows, Values } from '../../template/row-shape.js';
import { isReserved } from '../files/routes.js';
import type { Query } from './queries.js';
import { type Rendering, type Rows, SITE_COLUMNS } from './rendering.js';

/** One column of a level's query. */
export interface LevelColumn {
  level: Level;
  index: number;
}

/** Where a parameter's value is: in a row around the query, or else in the request. */
export interface Argument {
  name: string;
  from: LevelColumn | undefined;
}

interface QueryArgument extends Argument {
  /** Its name in the SQL, which differs where a query and its view both have the parameter. */
  key: string;
}

function argumentsOf({ ownParameters, viewParameters }: Query, parent: Level | undefined): QueryArgument[] {
  const supplier = (name: string): LevelColumn | undefined => {
    const column = parent?.find(name);
    return column?.level.withheld.has(name) ? undefined : column;
  };
  return [
    ...ownParameters.map((name) => ({ name, key: name, from: supplier(name) })),
    ...Array.from(viewParameters, ([key, name]) => ({ name, key, from: undefined })),
  ];
}

/** Something that a directive has attached to each row of a level, such as the next page's address, or a chart. */
export interface Addition {
  attachment: Attachment;
  /** May give a promise. `row` has its columns and nested rows by now. */
  valueFor(rendering: Rendering, row: Values): unknown;
  /** Whether `valueFor` reads the current page of the paged query. */
  isPager?: boolean;
}

/**
 * What a level's rows are for:
 * - `root`: the first is the row of the whole page, and without one there is no page.
 * - `list`: an element repeats over them, in the order and the page that the visitor chose.
 * - `test`: an element only asks whether there are any.
 * - `whole`: a chart or a pivot takes all of them, in the query's own order.
 */
export type Purpose = 'root' | 'list' | 'test' | 'whole';

/** For a level that shows its query's rows rearranged, as each list of a pivot does. */
export interface Arrangement {
  /** The arguments that the query has on the element that names it, such as the one with row-pivot. */
  arguments: readonly QueryArgument[];
  /** `around` has the current row at each depth. */
  pick(rows: Rows, around: Rows): Rows;
}

const RENDERING: Attachment = { kind: 'value' };

const unlistedAtTop = (granted: readonly string[]): string =>
  granted.length > 0
    ? `outside a row-query there are only the guards' columns, ${granted.join(', ')}`
    : 'there are no columns outside a row-query';

/** One query at one place in the nesting. The top level has none. */
export class Level {
  readonly query: Query | undefined;
  readonly parent: Level | undefined;
  readonly depth: number;
  /** Holds this level's rows in each row of its parent. */
  readonly rows: Attachment = { kind: 'rows', shape: () => this.shape };
  readonly children = new Map<string, Level>();
  readonly additions: Addition[] = [];
  readonly arguments: readonly QueryArgument[];
  readonly pick: Arrangement['pick'] | undefined;
  /** The parameters that its columns do not supply to the queries inside it. */
  readonly withheld = new Set<string>();
  /** The columns of the page's guards, which the top level has. */
  granted: readonly string[];
  /** The enclosing form, if that has a row-refresh. The level's query can then take the form's fields as parameters. */
  form: Element | undefined;
  purpose: Purpose = 'test';
  /** A limit on the rows to fetch, where more would not be used. */
  mostRows: number | undefined;
  #shape: Shape | undefined;

  constructor(parent?: Level, query?: Query, arrangement?: Arrangement) {
    this.pick = arrangement?.pick;
    this.query = query;
    this.parent = parent;
    this.depth = parent ? parent.depth + 1 : 0;
    this.granted = parent?.granted ?? [];
    // If a nested element names the root's query again, it means the same rows, so it takes the root's arguments.
    const root = this.ancestors().find((outer) => outer.purpose === 'root' && outer.query === query);
    this.arguments = (arrangement ?? root)?.arguments ?? (query ? argumentsOf(query, parent) : []);
  }

  static top(granted: readonly { name: string }[]): Level {
    return Object.assign(new Level(), { granted: granted.map(({ name }) => name) });
  }

  /** Whether a parameter is a column of a guard. */
  isGranted(name: string): boolean {
    return columnIndex(this.granted, name) >= 0;
  }

  /** It is computed once, so read it only after all children and additions have been added. */
  get shape(): Shape {
    this.#shape ??= {
      columns: this.parent ? (this.query?.columns ?? []) : [...SITE_COLUMNS, ...this.granted],
      name: this.query?.id,
      jsonKeys: this.query?.jsonKeys,
      origin: `query "${this.query?.id}" returns`,
      unlisted: this.parent ? undefined : unlistedAtTop(this.granted),
      attachments: [
        ...(this.parent ? [] : [RENDERING]),
        ...[...this.children.values()].map((child) => child.rows),
        ...this.additions.map(({ attachment }) => attachment),
      ],
      // A query that failed to compile has been reported already. An open shape avoids more errors about its columns.
      isOpen: this.parent !== undefined && !this.query,
    };
    return this.#shape;
  }

  /** This level's rows within one row of its parent, where they follow the parent's columns. */
  rowsIn(parentRow: Values): ShownRows {
    const { columns, attachments = [] } = (this.parent as Level).shape;
    return (parentRow[columns.length + attachments.indexOf(this.rows)] ?? []) as ShownRows;
  }

  /** An argument whose value changes from row to row of another query. Without one, a page runs this level once. */
  get varyingArgument(): Argument | undefined {
    const isFixed = (level: Level): boolean =>
      level.purpose === 'root' || (level.query?.hasOneRowAtMost === true && !level.varyingArgument);
    return this.arguments.find(({ from }) => from && !isFixed(from.level));
  }

  /** Stops this level's columns from supplying these parameters, also to existing levels, so that the request does. */
  withhold(names: Iterable<string>): void {
    for (const name of names) this.withheld.add(name);
    for (const argument of this.all().flatMap((level) => level.arguments)) {
      if (argument.from?.level === this && this.withheld.has(argument.name)) argument.from = undefined;
    }
  }

  /** The levels that its arguments come from, directly or not, outermost first. */
  sources(): Level[] {
    const all = this.arguments.flatMap(({ from }) => (from ? [...from.level.sources(), from.level] : []));
    return [...new Set(all)].sort((a, b) => a.depth - b.depth);
  }

  /** Innermost first. */
  ancestors(): Level[] {
    return this.parent ? [this.parent, ...this.parent.ancestors()] : [];
  }

  /** This level and all below it. */
  all(found: Level[] = []): Level[] {
    found.push(this);
    for (const child of this.children.values()) child.all(found);
    return found;
  }

  /** The column of this name in this query, or else in the nearest around it. The name may start with a query's id. */
  column(name: string): LevelColumn | undefined {
    const { id, columns = [] } = this.query ?? {};
    const whole = columnIndex(columns, name);
    const index = whole < 0 && name.startsWith(`${id}.`) ? columnIndex(columns, name.slice(`${id}.`.length)) : whole;
    return index >= 0 ? { level: this, index } : this.parent?.column(name);
  }

  /** The column of this query, or of one around it, that gives a parameter its value. */
  find(name: string): LevelColumn | undefined {
    return isReserved(name) ? undefined : this.column(name);
  }
}

/** As in templates, an exact match wins, and else case is ignored. */
export function columnIndex(columns: readonly string[], name: string): number {
  const exact = columns.indexOf(name);
  return exact >= 0 ? exact : columns.findIndex((column) => column.toLowerCase() === name.toLowerCase());
}
