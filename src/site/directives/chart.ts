import { RowloomError } from '../../base/errors.js';
import { detach, link } from '../../dom/edit.js';
import * as dom from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import { canHoldText, contentRefusal, holdsOnlyText } from '../../template/html-contexts.js';
import type { Attachment, Values } from '../../template/row-shape.js';
import { type TrustedMarkup, trusted } from '../../template/trusted.js';
import { type Chart, readChart } from '../charts/chart.js';
import type { Features } from '../plan/plan.js';
import type { Query } from '../plan/queries.js';
import type { Rows } from '../plan/rendering.js';
import { type DirectiveContext, named, referenceTo } from './context.js';

/** What stands for the chart in the mock-up. A caption and other elements stay. */
const isSample = (node: dom.Node): boolean =>
  dom.isText(node) || (dom.isElement(node) && ['svg', 'img', 'canvas'].includes(node.localName as string));

function chartOf(context: DirectiveContext, found: Found, options: Found[], query: Query): Chart | undefined {
  const { directives } = found;
  const { locale = 'en', timeZone = 'UTC' } = context.page.site.settings.formats;
  try {
    return readChart(found, options, query, { format: directives.format?.apply, locale, timeZone });
  } catch (error) {
    if (!(error instanceof RowloomError)) throw error;
    context.page.onProblem(error);
    return undefined;
  }
}

function readChartElement(context: DirectiveContext, found: Found, options: Found[]): Features['charts'] {
  const { element, directives, position } = found;
  const parent = context.levelAt(element);
  // A level of its own: the visitor may have sorted and paged a list of the same query.
  const level = context.childOf(parent, found, `\0chart ${found.value.trim()}`);
  level.purpose = 'chart';
  const chart = level.query && chartOf(context, found, options, level.query);
  delete directives.format;
  if (!chart) return [];
  const isFilled = directives.text !== undefined || directives.html !== undefined;
  if (isFilled || contentRefusal(element) || !canHoldText(element) || holdsOnlyText(element)) {
    context.refuse('row-chart needs an element of its own that can hold a picture, such as <figure>.', position);
    return [];
  }
  level.mostRows = Math.max(level.mostRows ?? 0, chart.mostRows + 1);

  const attachment: Attachment = { kind: 'value' };
  const valueFor = async (_: unknown, row: Values): Promise<TrustedMarkup> => {
    const { columns, attachments = [] } = parent.shape;
    return trusted(await chart.draw(row[columns.length + attachments.indexOf(level.rows)] as Rows));
  };
  parent.additions.push({ attachment, valueFor });
  for (const sample of dom.childrenOf(element).filter(isSample)) detach(sample);
  const holder = dom.createElement(dom.documentOf(element), 'template', element.namespaceURI);
  link(element, holder, element.firstChild);
  Object.assign(context.directivesOf(holder), { text: [referenceTo(found, attachment)], dissolves: true });
  return [{ level, columns: chart.columns }];
}

/** row-chart and its options. */
export function readCharts(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  const charts = named(all, 'row-chart');
  const options = all.filter((one) => !charts.includes(one));
  for (const { element, directive, position } of options) {
    if (!charts.some((chart) => chart.element === element))
      context.refuse(`${directive} belongs beside a row-chart.`, position);
  }
  const beside = (chart: Found): Found[] => options.filter(({ element }) => element === chart.element);
  return { charts: charts.flatMap((found) => readChartElement(context, found, beside(found))) };
}
