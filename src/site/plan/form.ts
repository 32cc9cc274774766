// A form that writes, as a compiled page has it.
import { randomUUID } from 'node:crypto';
import type { Position } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Element } from '../../dom/nodes.js';
import type { Values } from '../../template/row-shape.js';
import type { Slice } from '../../template/slice.js';
import type { Action } from './action.js';
import type { Argument, Level } from './levels.js';
import type { Query } from './queries.js';
import type { Rows } from './rendering.js';
import { digestOf, stampOf, type Watch } from './stamps.js';

/** True for a post whose form was rendered from a row that has changed since. */
export const STALE = 'site_stale';

/** What a directive makes of a field: row-rows on `sheet` gives :sheet_rows, and row-hash on `pass` gives :pass_hash. */
export interface Derived {
  kind: 'rows' | 'hash';
  field: string;
}

export const derivedName = (parameter: string, kind: Derived['kind']): string => `${parameter}_${kind}`;

/** The token of row-once has this prefix, so that the server can find it in a body without parsing the body. */
export const ONCE_TOKEN_START = 'once-';
export const ONCE_TOKEN = /once-[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/;

type Parameters = (name: string) => SqlValue;

/** Gives the address to redirect to after a post is stored, or undefined if that address is not on the site. */
export type Redirect = (parameter: Parameters, from: string) => string | undefined;

/** What the compiler has found out about a form that has row-refresh buttons. */
export interface Refresh {
  /** The names of those buttons. */
  buttons: ReadonlySet<string>;
  /** The fields that the queries inside it can read, by their parameters. */
  fields: ReadonlyMap<string, { name: string; kind: 'text' | 'list' | 'checkbox' }>;
  /** The levels whose rows depend on what was typed. */
  levels: ReadonlySet<Level>;
  /**
   * The parameters of the fields that those levels fill. Such a field may show something other than the stored value.
   */
  dependents: Set<string>;
}

/** What a form with row-sign-in has in place of an action. */
export interface SignIn {
  account: Query;
  /** The parameter of its password field. */
  password: string;
}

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
  signIn: SignIn | undefined;
  redirect: Redirect | undefined;
  /** Gives the text of its row-message. */
  message: ((parameter: Parameters) => string) | undefined;
  /** The columns of its row-json. Undefined if it takes no JSON. */
  json: readonly string[] | undefined;
  isOnce: boolean;
  refresh: Refresh | undefined;
  /** The parameters that it takes from the rows around it. */
  fromRows: Argument[];
  /** The parameters that its fields supply. */
  fromFields: Set<string>;
  /** What a post does if the rows that the form showed have changed: tell the SQL, as :site_stale, or be refused. */
  whenStale: 'tell' | 'refuse' | undefined;
  /** The rows that the form shows. This and `filled`, the names of the fields that they fill, are set after binding. */
  watched: readonly Watch[];
  filled: Set<string>;
  /** The names of checkboxes that repeat. */
  lists: Set<string>;
  /** The fields that are never sent back to the visitor. */
  secrets: Set<string>;
  /** What row-rows and row-hash derive from fields, by the name of the parameter that each supplies. */
  derived: Map<string, Derived>;
  /** The name of the field that has row-verify. */
  verified: string | undefined;
}

/** The smallest part of the page that decides whether a form is shown, and what values it allows. */
export interface Outline extends Slice {
  /** Whether it is the same for every visitor. */
  isFixed: boolean;
  /** Whether it depends on the current page of the paged query. */
  isPaged: boolean;
}

/**
 * The value of the hidden marker field in one rendering of a form. It holds the form's name, a key for the row around
 * the form, the stamp of the rows that it shows, and the token of row-once.
 */
export class Mark {
  readonly #name: string;
  /** The values of the form's `fromRows`. */
  readonly values: readonly SqlValue[];
  readonly key: string;
  readonly stamp: string;
  readonly #isOnce: boolean;

  constructor(form: Form, rows: Rows, row: Values) {
    const { name, whenStale, watched, level, isOnce } = form;
    this.#name = name;
    this.#isOnce = isOnce;
    this.values = valuesFromRows(form, rows);
    this.key = keyOf(this.values);
    this.stamp = whenStale ? stampOf(watched, level, row, rows) : '';
  }

  toString(): string {
    return markerText({
      name: this.#name,
      key: this.key,
      stamp: this.stamp,
      token: this.#isOnce ? ONCE_TOKEN_START + randomUUID() : '',
    });
  }
}

const valuesFromRows = ({ fromRows }: Form, rows: Rows): SqlValue[] =>
  fromRows.map(({ from }) => (from && rows[from.level.depth]?.[from.index]) ?? null);

const keyOf = (values: readonly SqlValue[]): string => (values.length > 0 ? digestOf(values) : '');

/** Whether a posted marker belongs to this form, as rendered for these rows. */
export const isMarkerOf = (form: Form, rows: Rows, { name, key }: Marker): boolean =>
  name === form.name && (!form.isRepeated || key === keyOf(valuesFromRows(form, rows)));

export interface Marker {
  name: string;
  key: string;
  stamp: string;
  /** The token of row-once, or empty. */
  token: string;
}

export function markerText({ name, key, stamp, token }: Marker): string {
  if (token) return `${name}/${key}/${stamp}/${token}`;
  return key || stamp ? `${name}/${key}/${stamp}` : name;
}

export function parseMarker(text: string): Marker {
  const [name = '', key = '', stamp = '', token = ''] = text.split('/', 4);
  return { name, key, stamp, token };
}
