import { grouped } from '../../base/groups.js';
import { startsWithWrite } from '../../db/sql/statement.js';
import { typedName } from '../../dom/names.js';
import { attributesOf, elementsBelow, type Node } from '../../dom/nodes.js';
import type { DirectiveReader, Found } from '../../template/compile/directives.js';
import { PAGE_DIRECTIVES, type PageDirective, pageDirectiveOf } from '../../template/compile/page-directives.js';
import { readCharts } from '../directives/chart.js';
import { DirectiveContext, type DirectivesReader, named, type PageInProgress } from '../directives/context.js';
import { readDownloads } from '../directives/download.js';
import { readNesting } from '../directives/nesting.js';
import { readPaging } from '../directives/paging.js';
import { PARAM, readParams } from '../directives/param.js';
import { readSorts } from '../directives/sort.js';
import { rowFormatOf } from '../files/row-files.js';
import { readFilters } from '../filters/directives.js';
import { readForms } from '../forms/compile/directives.js';
import { idsIn } from '../forms/compile/statements.js';
import type { PageTree, Script } from '../source/read.js';

/** All that the compiler knows of one directive. */
interface Directive {
  /** Directives that share a reader are read together, in the order of the page. */
  read?: DirectivesReader;
  /** The id of the query that its value names. */
  queryIn?(value: string): string;
  /** The ids of the scripts that its value names, which run in a post's transaction. */
  statementsIn?(value: string): string[];
  /** Whether it makes its page a report, in which a blank parameter is NULL and filter forms show their values. */
  makesReport?: true;
  /** Whether it sets the href of its element. */
  setsHref?: true;
}

const whole = (value: string): string => value.trim();

/** site/source has removed these directives from SQL scripts, so any that is still in the tree is misplaced. */
const refuseOutsideScripts: DirectivesReader = (context, found) => {
  for (const { directive, position } of found) {
    context.refuse(`${directive} belongs on a <script type="application/sql">.`, position);
  }
  return {};
};

/** In the order of reading: a reader may use the levels and features that those above it have made. */
const DIRECTIVES: Record<PageDirective, Directive> = {
  // site/source has taken these out of the tree by now.
  'row-include': {},
  'row-layout': {},
  'row-block': {},
  'row-query': { read: readNesting, queryIn: whole },
  'row-empty': { read: readNesting, queryIn: whole },
  'row-pivot': { read: readNesting, queryIn: whole },
  'row-filter': { read: readFilters },
  'row-page-size': { read: readPaging },
  'row-prev': { read: readPaging, setsHref: true },
  'row-next': { read: readPaging, setsHref: true },
  'row-paging': { read: readPaging, makesReport: true },
  'row-sort': { read: readSorts, makesReport: true, setsHref: true },
  'row-param-': { read: readParams, makesReport: true, setsHref: true },
  'row-keep': { read: readParams },
  'row-download': {
    read: readDownloads,
    makesReport: true,
    setsHref: true,
    queryIn: (value) => (rowFormatOf(whole(value)) ? whole(value).replace(/\.[^.]*$/, '') : whole(value)),
  },
  'row-order': { read: readDownloads, queryIn: whole },
  'row-chart': { read: readCharts, queryIn: whole },
  'row-mark': { read: readCharts },
  'row-x': { read: readCharts },
  'row-y': { read: readCharts },
  'row-series': { read: readCharts },
  'row-axis': { read: readCharts },
  'row-stack': { read: readCharts },
  'row-scale': { read: readCharts },
  'row-href': { read: readCharts },
  'row-color': { read: readCharts },
  'row-view': { read: refuseOutsideScripts },
  'row-workbook': { read: refuseOutsideScripts },
  'row-action': { read: readForms, statementsIn: idsIn },
  'row-check': { read: readForms, statementsIn: idsIn },
  // site/source has taken those of scripts, so any that is left is misplaced.
  'row-save': { read: readForms },
  'row-redirect': { read: readForms },
  'row-error': { read: readForms },
  'row-rows': { read: readForms },
  'row-message': { read: readForms },
  'row-notice': { read: readForms },
  'row-once': { read: readForms },
  'row-json': { read: readForms },
  'row-refresh': { read: readForms },
  'row-sign-in': { read: readForms, statementsIn: idsIn },
  'row-sign-out': { read: readForms },
  'row-hash': { read: readForms },
  'row-verify': { read: readForms },
};

function recordOf(attribute: string): Directive {
  const name = pageDirectiveOf(attribute);
  return name ? DIRECTIVES[name] : {};
}

/** The parameters of a row-keep link are for another page, and say nothing about this one. */
export function makesReport({ directive, element }: Found, _: number, all: readonly Found[]): boolean {
  const isKeeping = directive.startsWith(PARAM) && named(all, 'row-keep').some((keep) => keep.element === element);
  return recordOf(directive).makesReport === true && !isKeeping;
}

/** The scripts that run on the read-only connection. One that only forms name is not among them. */
export function readingScripts({ root, scripts }: PageTree, page: string): Script[] {
  const attributes = elementsBelow(root).flatMap(attributesOf);
  const queries = attributes.flatMap(({ name, value }) => recordOf(name).queryIn?.(value) ?? []);
  const ofForms = attributes.flatMap(({ name, value }) => recordOf(name).statementsIn?.(value) ?? []);
  // An include may offer actions that only some pages use.
  const isAction = ({ id, sql, position }: Script): boolean =>
    ofForms.includes(id) || (position.file !== page && startsWithWrite(sql));
  return scripts.filter((script) => queries.includes(script.id) || !isAction(script));
}

/** Readers for the template's parser, which add the directives that only pages have to `found`. */
export function collectInto(found: Found[], root: Node): Record<string, DirectiveReader> {
  const names = elementsBelow(root).flatMap((element) => attributesOf(element).map(({ name }) => name));
  const written = [...new Set(names)].map(typedName);
  // This lets the error for a misspelt row-parm-genre suggest row-param-genre.
  const meant = written.map((name) => name.replace(/^row-par[a-z]*-/, PARAM)).filter(pageDirectiveOf);
  const known = [...PAGE_DIRECTIVES.filter((name) => !name.endsWith('-')), ...meant];
  return Object.fromEntries(known.map((name) => [name, (one: Found) => found.push(one)]));
}

function refuseSharedLinks(context: DirectiveContext, all: readonly Found[]): void {
  const links = all.filter(({ directive }) => recordOf(directive).setsHref);
  for (const { element, directive, position } of links.filter(makesReport)) {
    const other = links.find((one) => one.element === element && recordOf(one.directive) !== recordOf(directive));
    if (other) context.refuse(`${directive} and ${other.directive} both set the href. Give each a link.`, position);
  }
}

/** Turns the directives that only pages have, which are `found`, into those that templates know. */
export async function resolveDirectives(page: PageInProgress, found: readonly Found[]): Promise<DirectiveContext> {
  const context = new DirectiveContext(page, found);
  refuseSharedLinks(context, found);
  const pivots = named(found, 'row-pivot').map(({ element }) => element);
  const readerOf = ({ directive, element }: Found): Directive['read'] =>
    recordOf(/^row-[xy]$/.test(directive) && pivots.includes(element) ? 'row-pivot' : directive).read;
  const byReader = grouped(found, readerOf);
  for (const read of new Set(Object.values(DIRECTIVES).map((record) => record.read))) {
    const own = byReader.get(read);
    if (read && own) context.features = { ...context.features, ...(await read(context, own)) };
  }
  return context;
}
