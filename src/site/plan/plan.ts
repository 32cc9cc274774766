import type { Position, RowloomError } from '../../base/errors.js';
import type { Element, MarkupType } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import type { Warning } from '../../template/findings.js';
import type { Part, Use } from '../../template/plan.js';
import type { SiteDatabase } from '../database.js';
import type { Route } from '../files/routes.js';
import type { RowFormat } from '../files/row-files.js';
import type { Settings } from '../options.js';
import type { TreeOptions } from '../source/read.js';
import type { Filter, FilterForm } from './filter.js';
import type { Form, Outline } from './form.js';
import type { GrantedColumn } from './grant.js';
import type { Level } from './levels.js';
import type { PageParameters } from './parameters.js';
import type { Query } from './queries.js';
import type { Sorting } from './sorting.js';

/** What the pages of one site share. */
export interface Site {
  /** Undefined for a page that is rendered alone. */
  folder: string | undefined;
  settings: Settings;
  database: SiteDatabase;
  /** Whether the pages become files, which no query string can change. */
  isStatic?: boolean;
  /** Whether the pages are compiled for `check`. */
  isChecked?: boolean;
  sources?: TreeOptions['sources'];
  /** The guards that have been compiled, by their paths. */
  guards?: Map<string, Promise<Guard>>;
}

/** A _guard.sql, which the database has accepted. */
export interface Guard {
  path: string;
  query: Query;
  /** Reads no more rows than it takes to know whether there is exactly one. */
  sql: string;
  outer: Guard | undefined;
  /** The parameters in the path of its folder. */
  pathParameters: readonly string[];
  /** What supplies each parameter: an outer guard, Rowloom itself, or the path. */
  sources: ReadonlyMap<string, Guard | 'site' | 'path'>;
}

/** Lets `check` go on past a problem. */
export interface Leniency {
  onProblem(error: RowloomError): void;
  /** The places of directives to leave out, as `describePosition` gives them. */
  ignored: ReadonlySet<string>;
}

export interface Paged {
  level: Level;
  size: number;
  /** Whether the page uses the number of all rows. */
  isCounted: boolean;
}

export interface Download {
  level: Level;
  format: RowFormat;
  position: Position;
  /** The query that its row-order names, whose sort it follows. */
  leader: Query | undefined;
}

/** What a page's directives add to its plan, besides levels and parameters. Each is set by one reader. */
export interface Features {
  paged: Paged | undefined;
  sortings: ReadonlyMap<Query, Sorting>;
  /** The parameters that the page's links set. */
  linked: readonly string[];
  /** By their names, such as `tracks.csv`. */
  downloads: ReadonlyMap<string, Download>;
  /** The columns that each chart draws. */
  charts: readonly { element: Element; level: Level; columns: readonly number[] }[];
  /** The level of each list of each pivot, with the columns of the pivot's two axes. */
  pivots: Features['charts'];
  /** The forms that write. Where writing is off, there are none. */
  forms: readonly Form[];
  filterForms: readonly FilterForm[];
  /** The directives that work only together with one on another page, such as row-sign-out and row-message. */
  paired: readonly Pick<Found, 'directive' | 'position'>[];
}

export const NO_FEATURES: Features = {
  paged: undefined,
  sortings: new Map(),
  linked: [],
  downloads: new Map(),
  charts: [],
  pivots: [],
  forms: [],
  filterForms: [],
  paired: [],
};

/** The levels of a page's markup and of its downloads. */
export const runningLevels = (top: Level, { downloads }: Pick<Features, 'downloads'>): Level[] => [
  ...top.all(),
  ...Array.from(downloads.values(), ({ level }) => level),
];

/** What `check` and a build need of a page's markup, besides its plan. */
export interface Notes {
  /** The warnings that only `check` gives. */
  warnings: readonly Warning[];
  /** The warnings that a build gives if it writes this page. */
  whenBuilt: readonly Warning[];
  /** The names that its fields, links and SQL can put into a query string. */
  setNames: ReadonlySet<string>;
  /** The names in the query strings of its links to the site's own pages. */
  linked: readonly { name: string; position: Position }[];
}

/** A page that is a file of rows, or the bytes of one value. */
export interface DataFile {
  level: Level;
  format: RowFormat | 'bytes';
  contentType: string;
}

/** What an answer depends on, besides the rows and the request. */
interface PageInputs {
  /** The SQL of the queries that the page runs, and not of others that an include offers. */
  sql: string[];
  readsClock: boolean;
  hasUserCode: boolean;
}

/** A page that is bound to its queries' columns. */
export interface PagePlan extends Features {
  type: MarkupType;
  top: Level;
  /** The levels of the root element, which give the page its one row. A layout's comes before the page's. */
  roots: readonly Level[];
  parameters: PageParameters;
  /** The columns of the page's guards. They follow the `site_` ones in the top level's row. */
  granted: readonly GrantedColumn[];
  filter: Filter | undefined;
  outlines: ReadonlyMap<Form, Outline>;
  /** Set for a data file, which has no parts. */
  dataFile: DataFile | undefined;
  parts: readonly Part[];
  uses: readonly Use[];
  /** About how many bytes of memory it takes, without the markup that it shares with other pages. */
  weight: number;
  queries: readonly Query[];
  /** The query that lists what to build. */
  paths: Query | undefined;
  route: Route;
  /** What replaces the first slash of this page's links: the site's base, or a relative path to its root. */
  prefix: string;
  usesSiteURL: boolean;
  isWritable: boolean;
  inputs: PageInputs;
  policy: string;
  warnings: readonly Warning[];
  notes: Notes;
}

/**
 * A build and a server compile every page first, to find its errors. They keep plans up to this weight, which is all of
 * a small site, and compile the others again when they need them.
 */
export const WEIGHT_KEPT_AHEAD = 4 * 1024 * 1024;
