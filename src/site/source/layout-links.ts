// A layout's relative links are written from its own folder, so that it works when opened as a mock-up. Here they are
// rewritten for the page that uses it.
import { posix, relative, sep } from 'node:path';
import { attributesOf, elementsBelow, type Node } from '../../dom/nodes.js';
import { ATTRIBUTE } from '../../template/compile/attribute-directives.js';
import { attributeKind } from '../../template/html-contexts.js';
import { encodePath, isHiddenName } from '../files/path-names.js';
import { changeRuns } from './shared-markup.js';

/** A chart's links, which take a column or a pattern too. */
const OF_CHART = 'row-href';

/** A relative link: it starts with no slash, scheme, query, fragment or pattern value. */
const isRelativePath = (url: string): boolean => /^[^/\\?#{]/.test(url) && !/^[^/?#]*:/.test(url);

/** Rewrites the relative links of a layout in the folder `from` for a page in the folder `to`. */
export function moveRelativeLinks(root: Node, from: string, to: string): void {
  const way = relative(to, from);
  if (way === '') return;
  changeRuns(root, `from ${way}`, (content) => moveRelativeLinks(content, from, to));
  for (const element of elementsBelow(root)) {
    for (const attribute of attributesOf(element)) {
      const { name } = attribute;
      const url = attribute.value.trim();
      const isColumn = (name.startsWith(ATTRIBUTE) || name === OF_CHART) && !url.includes('{');
      const kind =
        name === OF_CHART
          ? 'url'
          : attributeKind(element, name.startsWith(ATTRIBUTE) ? name.slice(ATTRIBUTE.length) : name);
      if (kind !== 'url' || isColumn || !isRelativePath(url)) continue;
      const end = url.search(/[?#]|$/);
      const path = posix.join(encodePath(way.split(sep)), url.slice(0, end));
      // Nothing in a folder such as _layouts is published, so a link into one must be meant as relative to the page.
      const isPublished = !path.split('/').some((part) => part !== '..' && part !== '.' && isHiddenName(part));
      if (isPublished) attribute.value = path + url.slice(end);
    }
  }
}
