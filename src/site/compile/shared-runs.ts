// Markup that several pages share is replaced by placeholders while a page compiles. This file puts it back. The
// sharing itself is in source/shared-markup.ts.
import { memoized } from '../../base/cache.js';
import { detach, insert } from '../../dom/edit.js';
import * as dom from '../../dom/nodes.js';
import { slotVocabulary } from '../../template/compile/vocabulary.js';
import { enclosing } from '../../template/html-contexts.js';
import type { Part } from '../../template/plan.js';
import { mapParts, opened } from '../../template/slice.js';
import type { Query } from '../plan/queries.js';
import { SITE_COLUMNS } from '../plan/rendering.js';
import type { PageTree } from '../source/read.js';
import { isMeaningful, placeholdersBelow, runAt } from '../source/shared-markup.js';

/** The directives that leave their element's content alone, and bring no columns but a query's. */
const HARMLESS = /^row-(?:query|empty|if|if-changed|static|mock|(?:attr|class|style)-.*)$/;
const FRAMES = ['html', 'body', 'template'];

const oncePerRun = <Value>(make: (content: dom.Node) => Value): ((placeholder: dom.Node) => Value) => {
  const once = memoized(make);
  return (placeholder) => once(runAt(placeholder).content);
};

const slotNamesIn = oncePerRun((content) => slotVocabulary(dom.elementsBelow(content)));
const partsOf = oncePerRun((content) => dom.childrenOf(content).map((node): Part => ({ kind: 'fixed', node })));

type Queries = ReadonlyMap<string, Query | undefined>;

function staysPlain(placeholder: dom.Node, tree: PageTree, queries: Queries, granted: readonly string[]): boolean {
  const around = enclosing(placeholder.parentNode);
  if (around.some((element) => isMeaningful(element) && !FRAMES.includes(element.localName as string))) return false;
  const directives = around.flatMap(dom.attributesOf).filter(({ name }) => name.startsWith('row-'));
  if (!directives.every(({ name }) => HARMLESS.test(name))) return false;

  const loops = [...tree.outerQueries, ...directives.filter(({ name }) => name === 'row-query')];
  const ofQueries = loops.flatMap(({ value }) => queries.get(value.trim())?.columns ?? []);
  const columns = [...SITE_COLUMNS, ...granted, ...ofQueries];
  const staticAt = around.findLastIndex((element) => element.hasAttribute('row-static'));
  const outer = slotVocabulary(around.slice(staticAt + 1));
  const inner = staticAt < 0 ? slotNamesIn(placeholder) : undefined;
  return !columns.some((column) => outer(column) || inner?.(column));
}

/**
 * Gives the page its own copy of each shared run that is not static at its place, as when one of its classes is a slot.
 */
export function copyUnsharedRuns(tree: PageTree, queries: Queries, granted: readonly string[]): void {
  for (const placeholder of placeholdersBelow(tree.root).filter((one) => !staysPlain(one, tree, queries, granted))) {
    insert(placeholder.parentNode as dom.Node, runAt(placeholder).copy(dom.documentOf(placeholder)), placeholder);
    detach(placeholder);
  }
}

/** The parts of the page at `root`, with the runs in the places of their placeholders. */
export function withSharedRuns(parts: readonly Part[], root: dom.Node): readonly Part[] {
  const placeholders = new Set(placeholdersBelow(root));
  if (placeholders.size === 0) return parts;
  const parents = [...placeholders].map(({ parentNode }) => parentNode as dom.Node);
  return mapParts(opened(parts, parents), (part) =>
    part.kind === 'fixed' && placeholders.has(part.node) ? partsOf(part.node) : part,
  );
}
