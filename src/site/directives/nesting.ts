import { isDocument, type Node } from '../../dom/nodes.js';
import type { Found } from '../../template/compile/directives.js';
import type { Features } from '../plan/plan.js';
import { type DirectiveContext, type Mention, named, referenceTo } from './context.js';

function readQuery(context: DirectiveContext, found: Found): void {
  const { element, directives } = found;
  const isRoot = isDocument(element.parentNode as Node);
  const outer = isRoot
    ? context.page.tree.outerQueries.map((query): Mention => ({ ...query, directive: found.directive }))
    : [];
  let level = context.levelAt(element.parentNode);
  for (const [at, mention] of [...outer, found].entries()) {
    level = context.childOf(level, mention);
    level.purpose = isRoot ? 'root' : 'list';
    directives.loops.splice(at, 0, referenceTo(mention, level.rows));
  }
  context.levels.set(element, level);
}

/** row-query and row-empty. */
export function readNesting(context: DirectiveContext, all: readonly Found[]): Partial<Features> {
  for (const found of named(all, 'row-query')) readQuery(context, found);
  for (const found of named(all, 'row-empty')) {
    const level = context.childOf(context.levelAt(found.element), found);
    found.directives.tests.push({ test: 'false', name: referenceTo(found, level.rows) });
  }
  return {};
}
