// row-href: the address of a mark, made from its row as row-attr-href would make it on an <a>.

import { link } from '../../dom/edit.js';
import { createElement, documentOf, NS } from '../../dom/nodes.js';
import { BoundAttributes } from '../../template/compile/bind-attributes.js';
import { ColumnScope, type FoundColumn } from '../../template/compile/column-scope.js';
import {
  type AttributeDirective,
  type Found,
  noDirectives,
  patternIn,
  templateError,
} from '../../template/compile/directives.js';
import { columnReader } from '../../template/compile/readers.js';
import { type Reader, RowStack } from '../../template/plan.js';
import type { Shape } from '../../template/row-shape.js';
import { isSafeURL, URL_SCHEMES } from '../../template/urls.js';
import type { Row } from '../charts/settings.js';
import type { Level, LevelColumn } from '../plan/levels.js';
import { linkingPage, rebaseLinks } from '../plan/rebase-links.js';
import type { Rendering } from '../plan/rendering.js';
import type { DirectiveContext } from './context.js';

export interface ChartLink {
  /** The columns that the address reads, from the chart's query and the queries around it. */
  columns: LevelColumn[];
  /** The address, with the page's filter added. Null if a value is NULL, or the address is not safe. */
  hrefOf(row: Row, rendering: Rendering): string | null;
}

/** `Level.shape` must not be read until all directives have been read, so this makes a shape of only the columns. */
const shapeOf = ({ query }: Level): Shape => ({
  columns: query?.columns ?? [],
  name: query?.id,
  origin: `query "${query?.id}" returns`,
});

function directiveOf(found: Found, schemes: readonly string[]): AttributeDirective {
  const pattern = patternIn({ ...found, value: found.value.replace(/^\{site_url\}\/?(?=.)/, '/') });
  const [start] = pattern;
  if (typeof start !== 'string' || isSafeURL(start, schemes)) return { name: 'href', namespace: null, pattern };
  const message = `row-href must make a relative URL, or one of ${[...URL_SCHEMES, ...schemes].join(', ')}.`;
  throw templateError(message, found.position);
}

/** `level` is that of the chart's rows. */
export function readChartLink({ page }: DirectiveContext, found: Found, level: Level): ChartLink {
  const { source, site, addresses, tree } = page;
  const directive = directiveOf(found, source.schemes);
  // The page's links are rebased later, by a walk of its tree. This link is not in the tree, so it is rebased now.
  const document = documentOf(found.element);
  const [root, anchor] = [document.createDocumentFragment(), createElement(document, 'a', NS.html)];
  link(root, anchor, null);
  rebaseLinks(
    { root, directives: new Map([[anchor, { ...noDirectives(), attributes: [directive] }]]) },
    linkingPage(tree.file, addresses.route, site, () => false),
  );

  const levels = [...level.ancestors().toReversed(), level];
  const scope = new ColumnScope(levels.map(shapeOf));
  const columns: LevelColumn[] = [];
  const pieces = directive.pattern.map((piece) => {
    if (typeof piece === 'string') return piece;
    const { column, format } = scope.requireFormatted(piece);
    const { depth, index } = column as FoundColumn;
    columns.push({ level: levels[depth] as Level, index });
    return Object.assign(columnReader(column, format), { isPath: 'isPath' in piece && piece.isPath });
  });
  const bound = new BoundAttributes(source, anchor);
  bound.bind('href', pieces, null, directive.rewrite);
  const read = bound.readers.get('href') as Reader<string | null>;
  return {
    columns,
    hrefOf(row, rendering) {
      const stack = new RowStack();
      stack.rows.push(...rendering.rows.slice(0, level.depth));
      stack.advance(level.depth, row);
      const href = read(stack);
      // The filter's values are not added to a link to another site.
      const isElsewhere =
        href !== null && /^(?:[^/?#]*:|\/\/)/.test(href) && !href.startsWith(rendering.visit.visitor.siteURL);
      return href === null || isElsewhere ? href : addresses.keeping(rendering, href);
    },
  };
}
