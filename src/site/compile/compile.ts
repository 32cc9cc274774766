// From a file to a plan: read it, have the database describe its queries, resolve its directives, and bind it.
import { describePosition, RowloomError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { attributesOf, documentOf, type Element, elementsBelow, type Node } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { bind } from '../../template/compile/bind.js';
import type { Found } from '../../template/compile/directives.js';
import { sourceOfTree } from '../../template/compile/parse.js';
import type { Part } from '../../template/plan.js';
import { compileGuards, grantedAnywhere, grantedBy } from '../accounts/guard.js';
import { usesCount } from '../directives/paging.js';
import type { SiteFile } from '../files/folder.js';
import { Route } from '../files/routes.js';
import { FormFilter } from '../filters/filter.js';
import { completeGetForms } from '../filters/get-forms.js';
import { withPresentValues } from '../filters/present-values.js';
import { outlineOf } from '../forms/compile/outline.js';
import { formatsOf } from '../options.js';
import { Addresses } from '../plan/addresses.js';
import type { GrantedColumn } from '../plan/grant.js';
import { columnIndex, Level } from '../plan/levels.js';
import { PageParameters } from '../plan/parameters.js';
import { type Leniency, NO_FEATURES, type PagePlan, type Site } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import { linkingPage, prefixFor, rebaseLinks } from '../plan/rebase-links.js';
import { QueryCompiler } from '../plan/views.js';
import { type PageTree, readPageTree, type Script } from '../source/read.js';
import { defaultPolicy } from './csp.js';
import { readDataFile, refuseWorkbooks } from './data-file.js';
import { pathClashes, refuseClashes, withheldWarnings } from './guard-clashes.js';
import { NO_NOTES, notesOn } from './notes.js';
import { collectInto, makesReport, readingScripts, resolveDirectives } from './resolve.js';
import { copyUnsharedRuns, withSharedRuns } from './shared-runs.js';

/** A file that has been read, and whose queries the database has seen. */
interface Prepared {
  path: string;
  tree: PageTree;
  queries: ReadonlyMap<string, Query | undefined>;
  compiler: QueryCompiler;
  /** The columns of the site's guards that do not cover this page. */
  withheld: readonly GrantedColumn[];
  /** The plan of a page that has these queries and does nothing with them. */
  bare: PagePlan;
}

const STRICT: Leniency = {
  onProblem(error) {
    throw error;
  },
  ignored: new Set(),
};

async function prepareAll(
  scripts: readonly Script[],
  compiler: QueryCompiler,
): Promise<Map<string, Query | undefined>> {
  const queries = new Map<string, Query | undefined>();
  for (const id of new Set(scripts.map((script) => script.id))) queries.set(id, await compiler.query(id));
  return queries;
}

function pathsProblem({ columns, position }: Query, route: Route): RowloomError | undefined {
  const missing = route.parameters.find((name) => columnIndex(columns, name) < 0);
  if (missing === undefined) return undefined;
  const message = `The page's path has [${missing}], but query "paths" returns ${columns.join(', ')}.`;
  const advice = didYouMean(missing, columns) || ` Name a column with: AS ${missing}`;
  return new RowloomError('COLUMN', message + advice, { position });
}

function dropIgnored(root: Node, ignored: ReadonlySet<string>): void {
  for (const element of ignored.size > 0 ? elementsBelow(root) : []) {
    for (const attribute of attributesOf(element)) {
      if (ignored.has(describePosition(positionOf(attribute)))) element.removeAttributeNode(attribute);
    }
  }
}

/** Measured on generated sites: an element with its attributes, text and parts, and a query with its orders. */
const ELEMENT_BYTES = 3000;
const QUERY_BYTES = 16_000;

const weightOf = (root: Node | undefined, queries: readonly Query[]): number =>
  ELEMENT_BYTES * (1 + (root ? elementsBelow(root).length : 0)) + QUERY_BYTES * queries.length;

/** Adds the XML declaration, and puts each top-level node on a line of its own. */
function asXMLDocument(root: Node, parts: readonly Part[]): Part[] {
  const document = documentOf(root);
  const declaration = document.createProcessingInstruction('xml', 'version="1.0" encoding="UTF-8"');
  const newline: Part = { kind: 'fixed', node: document.createTextNode('\n') };
  return [{ kind: 'fixed', node: declaration } as Part, ...parts].flatMap((part) => [part, newline]);
}

async function compileMarkup(
  { path, tree, queries, compiler, withheld, bare }: Prepared,
  site: Site,
  { onProblem, ignored }: Leniency,
): Promise<PagePlan> {
  const { root, type } = tree;
  const { route, granted } = bare;
  dropIgnored(root, ignored);
  copyUnsharedRuns(tree, queries, bare.top.granted);
  const found: Found[] = [];
  const source = sourceOfTree(root, {
    ...(await formatsOf(site.settings)),
    type,
    schemes: site.settings.schemes,
    // A form stores the time that a visitor enters as UTC, so it must show it so.
    inputTimeZone: 'UTC',
    extra: collectInto(found, root),
  });
  const parameters = new PageParameters(route, bare.queries, found.some(makesReport), withheld);
  const addresses = new Addresses(route, bare.prefix, parameters);
  const page = { site, source, tree, parameters, granted, queries, compiler, addresses, onProblem };
  const context = await resolveDirectives(page, found);
  refuseClashes(context);
  const getForms = completeGetForms(context);
  const { top, features } = context;
  const { forms, paged } = features;
  // Only `check` and a build read the notes, so a server skips them and starts sooner.
  const notes = site.isStatic || site.isChecked ? notesOn(context, found, getForms) : NO_NOTES;
  const hasOwnURL = (element: Element): boolean => !context.levelAt(element).column('site_url');
  const hasFullLinks = rebaseLinks(source, linkingPage(path, route, site, hasOwnURL));
  const { parts, uses, warnings } = bind(source, top.shape);
  const { own, shown } = withPresentValues(parts, getForms, context);
  const whole = type === 'xml' ? asXMLDocument(root, shown) : withSharedRuns(shown, root);
  const showsSiteURL = uses.some(({ shape, column }) => shape === top.shape && column === 'site_url');
  return {
    ...bare,
    ...features,
    top,
    roots: top.all().filter(({ purpose }) => purpose === 'root'),
    parameters,
    paged: paged && { ...paged, isCounted: paged.isCounted || usesCount(uses) },
    outlines: new Map(forms.map((form) => [form, outlineOf(form, parts, context)])),
    filter: features.filterForms.length > 0 ? new FormFilter({ own, shown: whole }, context) : undefined,
    parts: whole,
    weight: weightOf(root, bare.queries),
    uses,
    usesSiteURL: bare.usesSiteURL || hasFullLinks || showsSiteURL,
    inputs: { sql: [], readsClock: source.readsClock, hasUserCode: source.hasUserCode },
    policy: defaultPolicy(source),
    warnings: [...bare.warnings, ...context.warnings, ...warnings],
    notes,
  };
}

/** The SQL that an answer may run. */
function sqlUsedBy({ top, downloads, dataFile, parameters }: PagePlan): string[] {
  const others = [dataFile, ...downloads.values(), ...parameters.modelled.map(({ model }) => model)];
  const levels = [...top.all(), ...others.map((one) => one?.level)];
  return [...new Set(levels.flatMap((level) => level?.query?.sql ?? []))];
}

/** Reads a page's file, and binds it to the database. */
export async function compilePage(
  file: Omit<SiteFile, 'realPath' | 'isPage'>,
  site: Site,
  leniency: Leniency = STRICT,
): Promise<PagePlan> {
  const { path, names } = file;
  const { folder, settings, database } = site;
  const { onProblem } = leniency;
  const route = new Route(names, path);
  const guards = await compileGuards(file.guards, site);
  const granted = grantedBy(guards);
  const top = Level.top(granted);
  const withheld = file.isAmongGuards ? (await grantedAnywhere(site)).filter(({ name }) => !top.isGranted(name)) : [];
  const tree = readPageTree(path, { folder, limits: settings.limits, sources: site.sources, onProblem });
  const compiler = new QueryCompiler(tree.scripts, database, onProblem);
  const queries = await prepareAll(readingScripts(tree, path), compiler);
  const paths = queries.get('paths');
  const problem = paths && pathsProblem(paths, route);
  if (problem) onProblem(problem);

  const accepted = [...queries.values()].filter((query) => query !== undefined);
  refuseWorkbooks(accepted.filter(({ isView }) => !tree.isDataFile || isView));
  const bare: PagePlan = {
    ...NO_FEATURES,
    type: tree.type,
    top,
    granted,
    roots: [],
    parameters: new PageParameters(route, accepted, tree.isDataFile, withheld),
    filter: undefined,
    outlines: new Map(),
    dataFile: undefined,
    parts: [],
    uses: [],
    weight: weightOf(undefined, accepted),
    queries: accepted,
    paths,
    route,
    prefix: folder === undefined ? '' : prefixFor(settings.base, names.length - 1),
    usesSiteURL: accepted.some(({ parameters }) => parameters.includes('site_url')),
    isWritable: settings.allowWrites,
    inputs: { sql: [], readsClock: false, hasUserCode: false },
    policy: defaultPolicy(),
    warnings: tree.warnings,
    notes: NO_NOTES,
  };
  for (const clash of pathClashes(bare, guards, path)) onProblem(clash);
  const isContent = ([id]: [string, unknown]): boolean => !compiler.isView(id);
  const plan = tree.isDataFile
    ? { ...bare, dataFile: await readDataFile(path, new Map([...queries].filter(isContent)), bare.top) }
    : await compileMarkup({ path, tree, queries, compiler, withheld, bare }, site, leniency);
  const warnings = withheld.length > 0 ? [...plan.warnings, ...withheldWarnings(plan, withheld, path)] : plan.warnings;
  return { ...plan, warnings, inputs: { ...plan.inputs, sql: sqlUsedBy(plan) } };
}
