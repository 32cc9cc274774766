import { didYouMean } from '../../base/suggest.js';
import { htmlName } from '../../dom/html-elements.js';
import type { Found } from '../../template/compile/directives.js';
import type { RowStack } from '../../template/plan.js';
import { ROW_FORMATS, rowFormatOf } from '../files/row-files.js';
import { Level } from '../plan/levels.js';
import type { Download, Features } from '../plan/plan.js';
import { renderingIn } from '../plan/rendering.js';
import { type DirectiveContext, describeVarying } from './context.js';

function readDownload(
  context: DirectiveContext,
  found: Found,
  order: Found | undefined,
  downloads: Map<string, Download>,
): void {
  const { element, position } = found;
  const { top, page } = context;
  const written = found.value.trim();
  const [, id = written, extension = ''] = /^(.*)\.([^.]*)$/s.exec(written) ?? [];
  const format = rowFormatOf(written);
  if (!format) {
    const examples = ROW_FORMATS.map((one) => `"${id || 'query'}.${one}"`);
    const hint = didYouMean(extension, ROW_FORMATS);
    context.refuse(
      `row-download needs a query and a format, as in ${examples.slice(0, -1).join(', ')} or ${examples.at(-1)}.${hint}`,
      position,
    );
    return;
  }
  const query = context.queryFor({ ...found, value: id });
  if (!query || !context.isOnLink(found)) return;
  const atLink = new Level(context.levelAt(element), query);
  if (atLink.varyingArgument) {
    const reason = `A query that runs for each row of another has no download, and ${describeVarying(atLink)}`;
    context.refuse(`${reason} Otherwise link to a data file, such as ${id}/[id].${format}.`, position);
    return;
  }
  // Prefer the level at which the page lists this query, so that the file has the same rows even if the link is outside
  // the element that supplies the query's parameters.
  const listed = top.all().find((at) => at.query === query && at.purpose === 'list' && !at.varyingArgument);
  const name = `${id}.${format}`;
  const leader = order && context.queryFor(order);
  if (order && leader && !context.features.sortings.has(leader)) {
    context.refuse(`row-order follows the sort of query "${leader.id}", but no row-sort sorts that.`, order.position);
  }
  if (!downloads.has(name)) downloads.set(name, { level: listed ?? atLink, format, position, leader });

  const compute = (_: unknown, stack: RowStack): string => {
    const rendering = renderingIn(stack);
    rendering.downloads = (rendering.downloads ?? new Set<string>()).add(name);
    return page.addresses.ofDownload(rendering, name);
  };
  context.computedOf(element).push({ name: 'href', patterns: [], compute });
  // A static host sends no Content-Disposition.
  if (htmlName(element) === 'a' && !element.hasAttribute('download')) element.setAttribute('download', name);
}

/** row-download and row-order. */
export function readDownloads(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  const downloads = new Map<string, Download>();
  for (const found of all) {
    const other = all.find((one) => one !== found && one.element === found.element);
    if (found.directive === 'row-download') readDownload(context, found, other, downloads);
    else if (!other) context.refuse('row-order belongs beside a row-download.', found.position);
  }
  return { downloads };
}
