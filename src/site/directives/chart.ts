import { RowloomError } from '../../base/errors.js';
import { detach, link } from '../../dom/edit.js';
import * as dom from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import { canHoldText, contentRefusal, holdsOnlyText } from '../../template/html-contexts.js';
import type { Attachment, Values } from '../../template/row-shape.js';
import { type TrustedMarkup, trusted } from '../../template/trusted.js';
import { CHART_OPTIONS, type Chart, readChart } from '../charts/chart.js';
import type { Query } from '../plan/queries.js';
import type { Rows } from '../plan/rendering.js';
import { type DirectiveContext, referenceTo } from './context.js';

export const CHART_DIRECTIVES = ['row-chart', ...CHART_OPTIONS];

/** What stands for the chart in the mock-up. A caption and other elements stay. */
const isSample = (node: dom.Node): boolean =>
  dom.isText(node) || (dom.isElement(node) && ['svg', 'img', 'canvas'].includes(node.localName as string));

function chartOf(context: DirectiveContext, found: Found, query: Query): Chart | undefined {
  const { element, directives } = found;
  const { locale = 'en', timeZone = 'UTC' } = context.page.site.settings.formats;
  const options = context.named(...CHART_OPTIONS).filter((option) => option.element === element);
  try {
    return readChart(found, options, query, { format: directives.format?.apply, locale, timeZone });
  } catch (error) {
    if (!(error instanceof RowloomError)) throw error;
    context.page.onProblem(error);
    return undefined;
  }
}

function readChartElement(context: DirectiveContext, found: Found): void {
  const { element, directives, position } = found;
  const parent = context.levelAt(element);
  // Apart from a list of the same query, which the visitor may have sorted and paged.
  const level = context.childOf(parent, found, `\0chart ${found.value.trim()}`);
  level.purpose = 'chart';
  const chart = level.query && chartOf(context, found, level.query);
  delete directives.format;
  if (!chart) return;
  const isFilled = directives.text !== undefined || directives.html !== undefined;
  if (isFilled || contentRefusal(element) || !canHoldText(element) || holdsOnlyText(element)) {
    context.refuse('row-chart needs an element of its own that can hold a picture, such as <figure>.', position);
    return;
  }
  level.mostRows = Math.max(level.mostRows ?? 0, chart.mostRows + 1);
  context.reading.charts.push({ level, columns: chart.columns });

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
}

/** row-chart and its options. */
export function readCharts(context: DirectiveContext): void {
  const charts = context.named('row-chart');
  for (const { element, directive, position } of context.named(...CHART_OPTIONS)) {
    if (!charts.some((chart) => chart.element === element))
      context.refuse(`${directive} belongs beside a row-chart.`, position);
  }
  for (const found of charts) readChartElement(context, found);
}
