import { RowloomError } from '../../base/errors.js';
import { detach, link } from '../../dom/edit.js';
import * as dom from '../../dom/nodes.js';
import { type Found, noDirectives, referencesOf } from '../../template/compile/directives.js';
import { canHoldText, contentRefusal, holdsOnlyText } from '../../template/html-contexts.js';
import type { Attachment, Values } from '../../template/row-shape.js';
import { type TrustedMarkup, trusted } from '../../template/trusted.js';
import { type Chart, readChart } from '../charts/chart.js';
import type { Written } from '../charts/read-settings.js';
import type { Level } from '../plan/levels.js';
import type { Features } from '../plan/plan.js';
import type { Rendering, Rows } from '../plan/rendering.js';
import { type ChartLink, readChartLink } from './chart-links.js';
import { type DirectiveContext, named, referenceTo } from './context.js';

/** Whether a node is the mock-up's placeholder for the chart, and so is removed. A caption and other elements stay. */
const isSample = (node: dom.Node): boolean =>
  dom.isText(node) || (dom.isElement(node) && ['svg', 'img', 'canvas'].includes(node.localName as string));

/** Also removes the element's row-format, for which the template would otherwise look for a value to format. */
function writtenAt(found: Found, options: readonly Found[]): Written {
  const format = found.directives.format?.apply;
  delete found.directives.format;
  return { found, format, options: options.filter(({ element }) => element === found.element) };
}

/** Takes a layer's text, and leaves nothing of its element in the output. */
function takeLayer(context: DirectiveContext, found: Found, options: readonly Found[]): Written {
  const { element, position } = found;
  const written = writtenAt(found, options);
  const isBound = [element, ...dom.elementsBelow(element)].some((one) => {
    const directives = context.page.source.directives.get(one);
    return directives && referencesOf(directives).length > 0;
  });
  if (isBound) {
    const advice = 'To leave its marks out, select NULL. To take names from a column, use row-series.';
    context.refuse(`A layer holds fixed text, and takes only the directives of charts. ${advice}`, position);
  }
  const text = dom.textOf(element).replace(/\s+/g, ' ').trim() || undefined;
  // The emptied element stays in the tree, since a build looks at its ancestors to decide whether to warn of its
  // row-href.
  for (const child of dom.childrenOf(element)) detach(child);
  context.page.source.directives.set(element, { ...noDirectives(), isStatic: true, dissolves: true });
  return { ...written, text };
}

interface LinkedChart {
  chart: Chart;
  links: ReadonlyMap<Found, ChartLink>;
}

function chartOf(context: DirectiveContext, own: Written, layers: Written[], level: Level): LinkedChart | undefined {
  const { locale = 'en', timeZone = 'UTC' } = context.page.site.settings.formats;
  // A query that failed to compile has been reported already, so avoid more errors about its columns.
  if (!level.query || level.ancestors().some(({ parent, query }) => parent && !query)) return undefined;
  try {
    const chart = readChart(own, layers, level.query, { locale, timeZone });
    const hrefs = [own, ...layers].flatMap(({ options }) => named(options, 'row-href'));
    return { chart, links: new Map(hrefs.map((href) => [href, readChartLink(context, href, level)])) };
  } catch (error) {
    if (!(error instanceof RowloomError)) throw error;
    context.page.onProblem(error);
    return undefined;
  }
}

function readChartElement(context: DirectiveContext, own: Written, layers: Written[]): Features['charts'] {
  const { found } = own;
  const { element, directives, position } = found;
  const parent = context.levelAt(element);
  // The chart gets a level of its own, since a list of the same query may be sorted and paged by the visitor.
  const level = context.childOf(parent, found, `\0chart ${found.value.trim()}`);
  level.purpose = 'whole';
  const linked = chartOf(context, own, layers, level);
  if (!linked) return [];
  const { chart, links } = linked;
  const isFilled = directives.text !== undefined || directives.html !== undefined;
  if (isFilled || contentRefusal(element) || !canHoldText(element) || holdsOnlyText(element)) {
    context.refuse('row-chart needs an element of its own that can hold a picture, such as <figure>.', position);
    return [];
  }
  level.mostRows = Math.max(level.mostRows ?? 0, chart.mostRows + 1);

  const attachment: Attachment = { kind: 'value' };
  const valueFor = async (rendering: Rendering, row: Values): Promise<TrustedMarkup> => {
    const rows = level.rowsIn(row) as Rows;
    return trusted(await chart.draw(rows, (href, one) => (links.get(href) as ChartLink).hrefOf(one, rendering)));
  };
  parent.additions.push({ attachment, valueFor });
  for (const sample of dom.childrenOf(element).filter(isSample)) detach(sample);
  const holder = dom.createElement(dom.documentOf(element), 'template', element.namespaceURI);
  link(element, holder, element.firstChild);
  Object.assign(context.directivesOf(holder), { text: [referenceTo(found, attachment)], dissolves: true });
  const ofLinks = [...links.values()].flatMap(({ columns }) => columns);
  return [
    { element, level, columns: chart.columns },
    ...ofLinks.map((one) => ({ element, level: one.level, columns: [one.index] })),
  ];
}

function refuseStray(context: DirectiveContext, { directive, position }: Found): void {
  const advice = directive === 'row-href' ? ' To set the address of a link, write "row-attr-href".' : '';
  context.refuse(`${directive} belongs beside a row-chart, or on a child of one that has row-mark.${advice}`, position);
}

/** row-chart, its layers and their options. */
export function readCharts(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  const charts = named(all, 'row-chart');
  const options = all.filter((one) => !charts.includes(one));
  const isChart = (node: dom.Node | null): boolean => charts.some(({ element }) => element === node);
  const layers = named(options, 'row-mark').filter(({ element }) => !isChart(element) && isChart(element.parentNode));
  for (const found of options) {
    if (![...charts, ...layers].some(({ element }) => element === found.element)) refuseStray(context, found);
  }
  return {
    charts: charts.flatMap((found) => {
      const own = layers.filter(({ element }) => element.parentNode === found.element);
      const taken = own.map((layer) => takeLayer(context, layer, options));
      return readChartElement(context, writtenAt(found, options), taken);
    }),
  };
}
