// A form that writes, as a compiled page has it.
import { createHash } from 'node:crypto';
import type { Position } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Element } from '../../dom/nodes.js';
import type { Slice } from '../../template/slice.js';
import type { Action } from './action.js';
import type { Argument, Level } from './levels.js';

/** True for a post whose form was rendered from a row that has changed since. */
export const STALE = 'site_stale';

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
  usesStale: boolean;
  /** The names of checkboxes that repeat. */
  lists: Set<string>;
  /** The fields that are never sent back to the visitor. */
  secrets: Set<string>;
}

/** As little of the page as tells whether a form is there, and what it allows. */
export interface Outline extends Slice {
  /** Whether it is the same for every visitor. */
  isFixed: boolean;
  /** Whether it depends on the page of rows. */
  isPaged: boolean;
}

/** A digest, so that the page gives away no column that it does not show. */
function digestOf(values: readonly SqlValue[]): string {
  const hash = createHash('sha256');
  for (const value of values) {
    const content = value instanceof Uint8Array ? value : String(value);
    hash.update(`${typeof value} ${content.length} `).update(content);
  }
  return hash.digest('base64url').slice(0, 22);
}

/** The value of the hidden field in one rendering of a form: which form it is, in which row, and that row's state. */
export class Mark {
  readonly #name: string;
  /** The values of the form's `fromRows`. */
  readonly values: readonly SqlValue[];
  readonly key: string;
  readonly stamp: string;

  constructor({ name, fromRows, usesStale, level }: Form, rows: readonly (readonly SqlValue[])[]) {
    this.#name = name;
    this.values = fromRows.map(({ from }) => (from && rows[from.level.depth]?.[from.index]) ?? null);
    this.key = fromRows.length > 0 ? digestOf(this.values) : '';
    this.stamp = usesStale ? digestOf(rows[level.depth] ?? []) : '';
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
