import { isDocument, type Node } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import type { PageTree } from '../source/read.js';
import { type DirectiveContext, type Mention, referenceTo } from './context.js';

function readQuery(context: DirectiveContext, found: Found, outerQueries: PageTree['outerQueries']): void {
  const { element, directives } = found;
  const isRoot = isDocument(element.parentNode as Node);
  const outer = isRoot ? outerQueries.map((query): Mention => ({ ...query, directive: found.directive })) : [];
  let level = context.levelAt(element.parentNode);
  for (const [at, mention] of [...outer, found].entries()) {
    level = context.childOf(level, mention);
    level.purpose = isRoot ? 'root' : 'list';
    directives.loops.splice(at, 0, referenceTo(mention, level.rows));
    if (isRoot) context.reading.roots.push(level);
  }
  context.levels.set(element, level);
}

/** row-query and row-empty. */
export function readNesting(context: DirectiveContext, outerQueries: PageTree['outerQueries']): void {
  for (const found of context.named('row-query')) readQuery(context, found, outerQueries);
  for (const found of context.named('row-empty')) {
    const level = context.childOf(context.levelAt(found.element), found);
    found.directives.tests.push({ test: 'false', name: referenceTo(found, level.rows) });
  }
}
