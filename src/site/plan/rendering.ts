import type { Signal } from '../../db/cancellation.js';
import type { SqlValue } from '../../db/driver.js';
import type { Reading } from '../../db/pool/reading.js';
import type { RowStack } from '../../template/plan.js';
import type { Attachment, Rows as ShownRows } from '../../template/row-shape.js';
import { type Match, RESERVED } from '../files/routes.js';
import type { Refusal } from './action.js';
import type { FilterValues } from './filter-values.js';

export type Rows = readonly (readonly SqlValue[])[];

/**
 * All that a page may read of a request, besides its path. It is plain data that is made once, and goes whole to
 * whichever process runs the page. Each field that can differ between requests must be part of the cache's key.
 */
export interface Visitor {
  /** The query string with its `?`, or nothing. */
  search: string;
  siteURL: string;
  /** False in a build. */
  isLive: boolean;
  user?: string | undefined;
  /** What the page's guards have returned: see grant.ts. */
  grant?: string | undefined;
  /** The row-message of the visitor's last post. A page that has one is never cached. */
  notice?: string | undefined;
}

/**
 * A copy of the visitor with a user and a grant. The fields are listed because a spread that adds fields is several
 * times slower on Node 20.
 */
export const admittedAs = (
  { search, siteURL, isLive }: Visitor,
  user: string | undefined,
  grant?: string,
): Visitor => ({
  search,
  siteURL,
  isLive,
  user,
  grant,
});

/** One request for a page: the values of its path, and its visitor. */
export interface Visit {
  match: Omit<Match, 'file'>;
  visitor: Visitor;
  /** For `renderPage`, which passes its parameters in `match`: all the values of each parameter that is a list. */
  lists?: ReadonlyMap<string, readonly string[]> | undefined;
  /** A post to show in its form. */
  refusal?: Refusal | undefined;
  /** What was typed into a form, which the queries inside it may take as parameters. */
  typed?: Pick<Refusal, 'marker' | 'typed'> | undefined;
  /** Stops its queries on a database server. It is set in the process that runs them. */
  signal?: Signal | undefined;
  /** In a build: a cache, shared by the visits to one file, of the rows that do not depend on the path. */
  constants?: Map<string, ShownRows>;
}

/** The part of the paged query that one page shows. */
export interface PageOfRows {
  rows: ShownRows;
  hasNext: boolean;
  /** How many rows all the pages have. Undefined unless the page uses that. */
  total: number | undefined;
}

/** The state of one rendering. */
export interface Rendering {
  visit: Visit;
  search: URLSearchParams | undefined;
  /** The values of the page's filter, once they have been settled. */
  filter?: FilterValues | undefined;
  /** The values of the guards' columns, once they have been read. */
  granted?: SqlValue[] | undefined;
  /** The page's number, from 1. */
  number: number;
  /** The current row at each depth. */
  rows: (readonly SqlValue[])[];
  /** The results that this rendering may need again, by query and values. */
  known: Map<string, Promise<ShownRows>> | undefined;
  /** Set while its queries are batched for a database server. `failure` is the error of the first that failed. */
  together: { reading: Reading; failure?: Promise<unknown> } | undefined;
  page: PageOfRows;
  /** The downloads that have been linked to, such as `tracks.csv`. */
  downloads: Set<string> | undefined;
  /** When only a form's outline is rendered: the nested rows and additions that it needs. */
  only?: ReadonlySet<Attachment> | undefined;
  /** When only a filter's fields are rendered: the nested rows for which one row of NULLs stands in. */
  skipped?: ReadonlySet<Attachment> | undefined;
}

export const NO_ROWS: PageOfRows = { rows: [], hasNext: false, total: 0 };

export function startRendering(visit: Visit, number = visit.match.number): Rendering {
  const search = visit.visitor.search === '' ? undefined : new URLSearchParams(visit.visitor.search);
  return {
    visit,
    search,
    number,
    rows: [],
    known: undefined,
    together: undefined,
    page: NO_ROWS,
    downloads: undefined,
  };
}

/** A parameter's text in the filter, else in the path, or else its first in the query string. */
export function requested({ visit, search, filter }: Rendering, name: string): string | null {
  const settled = filter?.get(name);
  return settled ? (settled.texts[0] ?? null) : (visit.match.values.get(name) ?? search?.get(name) ?? null);
}

/** All the texts that the request gives for a name. */
export function allGiven({ visit, search }: Rendering, name: string): readonly string[] {
  const inPath = visit.match.values.get(name);
  return visit.lists?.get(name) ?? (inPath === undefined ? (search?.getAll(name) ?? []) : [inPath]);
}

export const PAGE_NUMBER = 'site_page';

/** The columns of the top level's one row, which every element can see. Those of the guards follow, and then the rendering. */
export const SITE_COLUMNS: readonly string[] = [...RESERVED, PAGE_NUMBER];

const isRendering = (value: unknown): boolean => typeof value === 'object' && value !== null && 'visit' in value;

/**
 * The rendering is attached to the top level's row after the guards' columns. Their number differs from page to page,
 * so it is found by its shape, within the first few values.
 */
export const renderingIn = (stack: RowStack): Rendering => stack.rows[0]?.find(isRendering) as Rendering;
