import { attributesOf, elementsBelow, type Node } from '../../dom/nodes.js';
import type { DirectiveReader, Found } from '../../template/compile/directives.js';
import { CHART_DIRECTIVES, readCharts } from '../directives/chart.js';
import { DirectiveContext, type PageSource } from '../directives/context.js';
import { readDownloads } from '../directives/download.js';
import { completeFilterForms } from '../directives/filter-forms.js';
import { readNesting } from '../directives/nesting.js';
import { readPaging } from '../directives/paging.js';
import { PARAM, readParams } from '../directives/param.js';
import { readSorts } from '../directives/sort.js';
import { FORM_DIRECTIVES, readForms } from '../forms/compile/directives.js';
import type { PageTree } from '../source/read.js';

const OF_LISTS = ['row-query', 'row-page-size', 'row-empty', 'row-prev', 'row-next'];
const OF_REPORTS = ['row-sort', 'row-paging', 'row-download'];
/** These are gone from the tree by now, and are listed so that a misspelling of one gets a hint. */
const OF_FILES = ['row-include', 'row-layout', 'row-block'];

/** Readers for the template's parser, which add the directives that only pages have to `found`. */
export function collectInto(found: Found[], root: Node): Record<string, DirectiveReader> {
  const written = elementsBelow(root).flatMap((element) => attributesOf(element).map(({ name }) => name));
  const meant = written.map((name) => name.replace(/^row-par[a-z]*-/, PARAM)).filter((name) => name.startsWith(PARAM));
  const names = [...OF_LISTS, ...OF_REPORTS, ...CHART_DIRECTIVES, ...FORM_DIRECTIVES, ...OF_FILES, ...meant];
  return Object.fromEntries(names.map((name) => [name, (one: Found) => found.push(one)]));
}

const isForReports = ({ directive }: Found): boolean => OF_REPORTS.includes(directive) || directive.startsWith(PARAM);

function refuseSharedLinks(context: DirectiveContext): void {
  const kindOf = ({ directive }: Found): string => (directive.startsWith(PARAM) ? PARAM : directive);
  const links = context.page.found.filter((found) => /^row-(?:sort|download|prev|next|param-)$/.test(kindOf(found)));
  for (const found of links.filter(isForReports)) {
    const other = links.find((one) => one.element === found.element && kindOf(one) !== kindOf(found));
    if (!other) continue;
    context.refuse(`${found.directive} and ${other.directive} both set the href. Give each a link.`, found.position);
  }
}

/** Turns the directives that only pages have into those that templates know. Later steps need what earlier ones found. */
export async function resolveDirectives(page: PageSource, tree: PageTree): Promise<DirectiveContext> {
  const context = new DirectiveContext(page);
  const { reading } = context;
  reading.isReport = page.found.some(isForReports);
  refuseSharedLinks(context);
  readNesting(context, tree.outerQueries);
  readPaging(context);
  await readSorts(context);
  const facets = readParams(context);
  readDownloads(context);
  readCharts(context);
  await readForms(context, tree.scripts);
  completeFilterForms(context, [...facets, ...[...reading.sortings.values()].map(({ parameter }) => parameter)]);
  return context;
}
