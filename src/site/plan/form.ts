// A form that writes, as a compiled page has it.
import type { Position } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Element } from '../../dom/nodes.js';
import type { Values } from '../../template/row-shape.js';
import type { Slice } from '../../template/slice.js';
import type { Action } from './action.js';
import type { Argument, Level } from './levels.js';
import { digestOf, stampOf, type Watch } from './stamps.js';

/** True for a post whose form was rendered from a row that has changed since. */
export const STALE = 'site_stale';

/** With row-rows, the file field `sheet` also supplies :sheet_rows. */
export const ROWS = '_rows';

/** Where a stored post leads. Undefined where that is not on the site. */
export type Redirect = (parameter: (name: string) => SqlValue, from: string) => string | undefined;

export interface Form {
  /** Unique among the page's forms. */
  name: string;
  position: Position;
  element: Element;
  /** Every control that may belong to the form once it is rendered, and the hidden marker field. */
  controls: Element[];
  level: Level;
  /** Whether an element around it repeats. */
  isRepeated: boolean;
  action: Action;
  redirect: Redirect | undefined;
  /** The parameters that it takes from the rows around it. */
  fromRows: Argument[];
  /** The parameters that its fields supply. */
  fromFields: Set<string>;
  /** What a post does if the rows that the form showed have changed: tell the SQL, as :site_stale, or be refused. */
  whenStale: 'tell' | 'refuse' | undefined;
  /** Those rows, and the names of the fields that they fill. Both are known once the page is bound. */
  watched: readonly Watch[];
  filled: Set<string>;
  /** The names of checkboxes that repeat. */
  lists: Set<string>;
  /** The fields that are never sent back to the visitor. */
  secrets: Set<string>;
  /** For each parameter that row-rows supplies, the name of its file field. */
  uploadedRows: Map<string, string>;
}

/** As little of the page as tells whether a form is there, and what it allows. */
export interface Outline extends Slice {
  /** Whether it is the same for every visitor. */
  isFixed: boolean;
  /** Whether it depends on the page of rows. */
  isPaged: boolean;
}

/** The value of the hidden field in one rendering of a form: which form it is, in which row, and that row's state. */
export class Mark {
  readonly #name: string;
  /** The values of the form's `fromRows`. */
  readonly values: readonly SqlValue[];
  readonly key: string;
  readonly stamp: string;

  constructor(
    { name, fromRows, whenStale, watched, level }: Form,
    rows: readonly (readonly SqlValue[])[],
    row: Values,
  ) {
    this.#name = name;
    this.values = fromRows.map(({ from }) => (from && rows[from.level.depth]?.[from.index]) ?? null);
    this.key = fromRows.length > 0 ? digestOf(this.values) : '';
    this.stamp = whenStale ? stampOf(watched, level, row, rows) : '';
  }

  toString(): string {
    return markerText({ name: this.#name, key: this.key, stamp: this.stamp });
  }
}

export interface Marker {
  name: string;
  key: string;
  stamp: string;
}

export const markerText = ({ name, key, stamp }: Marker): string => (key || stamp ? `${name}/${key}/${stamp}` : name);

export function parseMarker(text: string): Marker {
  const [name = '', key = '', stamp = ''] = text.split('/', 3);
  return { name, key, stamp };
}
