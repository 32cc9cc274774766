// Checks the directives of a chart and of its layers against each other, and against the columns of its query.

import { didYouMean } from '../../base/suggest.js';
import { PLAIN_NUMBER } from '../../db/tables/defaults.js';
import { ColumnScope, type FoundColumn } from '../../template/compile/column-scope.js';
import { type Found, nameIn, templateError } from '../../template/compile/directives.js';
import { number } from '../../template/formats/numbers.js';
import type { Format, Locale } from '../../template/formatters.js';
import { type ChartColumn, type ChartSettings, type Layer, MARKS, type Mark, SCALES, SIDES } from './settings.js';

/** A chart's element, or one of its layers, as it is written. */
export interface Written {
  /** Its `row-chart`, or a layer's `row-mark`. */
  found: Found;
  options: readonly Found[];
  format: Format | undefined;
  text?: string | undefined;
}

export interface ChartQuery {
  id: string;
  columns: readonly string[];
}

/** These describe one layer, so a chart that has one of them is a layer itself. */
const OF_ONE_LAYER = ['row-mark', 'row-series', 'row-color', 'row-axis'];
const MARK_NAMES = Object.keys(MARKS) as Mark[];

const option = ({ options }: Written, name: string): Found | undefined =>
  options.find(({ directive }) => directive === name);

function choiceOf<Choice extends string>(found: Found | undefined, choices: readonly Choice[]): Choice | undefined {
  if (!found) return undefined;
  const name = found.value.trim();
  if (choices.includes(name as Choice)) return name as Choice;
  const message = `${found.directive} is "${name}", but it takes ${choices.length > 1 ? 'one of' : 'only'} ${choices.join(', ')}.`;
  throw templateError(message + didYouMean(name, choices), found.position);
}

const markOf = (written: Written): Mark => choiceOf(option(written, 'row-mark'), MARK_NAMES) ?? 'bar';
const sideOf = (written: Written): Layer['side'] => choiceOf(option(written, 'row-axis'), SIDES) ?? 'left';

function columnOf(found: Found, { id, columns }: ChartQuery, takesNumber = false): ChartColumn {
  const name = nameIn(found, found.value);
  if (takesNumber && PLAIN_NUMBER.test(name.column) && !columns.includes(name.column)) {
    return { name: name.column, index: undefined, read: () => name.column };
  }
  const scope = new ColumnScope([{ columns, origin: `query "${id}" returns` }]);
  const { index, keys } = scope.require(name) as FoundColumn;
  if (!keys) return { name: columns[index] as string, index, read: (row) => row[index] };
  const message = `${found.directive} takes a whole column, and no key of one. Select the key in the SQL.`;
  throw templateError(message, found.position);
}

function required(written: Written, name: string, { id, columns }: ChartQuery): Found {
  const found = option(written, name);
  if (found) return found;
  const problem = `${written.found.directive} needs ${name}, to name a column.`;
  throw templateError(`${problem} Query "${id}" returns ${columns.join(', ')}.`, written.found.position);
}

/** Throws if a directive means nothing to any of `marks`. */
function checkUses({ options }: Written, marks: readonly Mark[]): void {
  const unused = options.find(({ directive }) => marks.every((mark) => MARKS[mark].refuses.includes(directive)));
  if (!unused) return;
  const users = MARK_NAMES.filter((mark) => !MARKS[mark].refuses.includes(unused.directive));
  const problem = `${unused.directive} does nothing for row-mark="${marks[0]}". It is for ${users.join(', ')}.`;
  throw templateError(problem, unused.position);
}

function checkLayer(layer: Written, isHorizontal: boolean, hasOthers: boolean): void {
  const mark = markOf(layer);
  const { position } = option(layer, 'row-mark') ?? layer.found;
  if (hasOthers && MARKS[mark].standsAlone) {
    throw templateError(`row-mark="${mark}" has no axes to share with other layers. Give it its own chart.`, position);
  }
  if (!isHorizontal) return;
  const advice = 'Give the chart row-x, and each layer row-y.';
  if (!MARKS[mark].canTurn) throw templateError(`row-mark="${mark}" cannot run across. ${advice}`, position);
  const axis = option(layer, 'row-axis');
  if (axis) throw templateError(`Values that run across have only one axis. ${advice}`, axis.position);
}

/** Throws if a layer has the base column or `row-scale`. All layers share those, so they belong on the chart. */
function checkShared(children: readonly Written[], baseName: string): void {
  const shared = children.flatMap((child) => option(child, baseName) ?? option(child, 'row-scale') ?? []).at(0);
  if (!shared) return;
  throw templateError(`The layers share one ${shared.directive}, so it belongs beside row-chart.`, shared.position);
}

/**
 * `children` are the chart's layers. The chart's element is a layer too, and the first, if it has a layer's directives
 * or no children.
 */
export function readSettings(
  chart: Written,
  children: readonly Written[],
  query: ChartQuery,
  locale: Locale,
): ChartSettings {
  const isInLayers = (name: string): boolean => children.some((child) => option(child, name));
  const isHorizontal = isInLayers('row-x') && !isInLayers('row-y');
  const [baseName, valueName] = isHorizontal ? ['row-y', 'row-x'] : ['row-x', 'row-y'];
  const isLayer = children.length === 0 || [valueName, ...OF_ONE_LAYER].some((name) => option(chart, name));
  const all = isLayer ? [chart, ...children] : children;
  checkShared(children, baseName);
  for (const layer of all) checkLayer(layer, isHorizontal, all.length > 1);
  for (const child of children) checkUses(child, [markOf(child)]);
  checkUses(chart, all.map(markOf));

  const scaleFound = option(chart, 'row-scale');
  const scale = choiceOf(scaleFound, SCALES);
  if (isHorizontal && scaleFound && scale !== 'category') {
    throw templateError('Where values run across, row-y always holds categories.', scaleFound.position);
  }
  const base = columnOf(required(chart, baseName, query), query);

  const layerOf = (written: Written): Layer => {
    const [mark, side] = [markOf(written), sideOf(written)];
    const inherited = (name: string): Found | undefined =>
      MARKS[mark].refuses.includes(name) ? undefined : (option(written, name) ?? option(chart, name));
    const [series, color] = [option(written, 'row-series'), option(written, 'row-color')];
    // The layers of one axis have one unit, so a target need not repeat the format of its bars.
    const formatted = [written, chart, ...children].find((one) => one.format && sideOf(one) === side);
    return {
      mark,
      text: written.text,
      value: columnOf(required(written, valueName, query), query, mark === 'rule'),
      series: series && columnOf(series, query),
      color: color && columnOf(color, query, true),
      href: inherited('row-href'),
      format: formatted?.format ?? number(locale, ''),
      side,
      isStacked: !MARKS[mark].refuses.includes('row-stack') && !choiceOf(inherited('row-stack'), ['none']),
      position: written.found.position,
    };
  };
  const layers = all.map(layerOf) as [Layer, ...Layer[]];
  const isDeclared = children.length > 0 || scale === 'time' || scale === 'number';
  return { ...locale, base, scale, isHorizontal: isDeclared ? isHorizontal : undefined, layers };
}
