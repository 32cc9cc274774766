// A layout or an include is part of many pages, and most of it means nothing to the compiler: a menu of 300 links is
// only ever written out. So the file is parsed once, and each long run of such plain markup is taken out of its tree.
// Every page gets a copy of the little that is left, with a comment as the placeholder of each run. The runs themselves
// are shared, and never change. compile/shared-runs.ts puts them into the page's plan.
import { clone, insert } from '../../dom/edit.js';
import { setOf } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { positionOf, setPosition, setSourceFile } from '../../dom/positions.js';
import { isQueryComment } from '../../template/files/query-scripts.js';

/** A shorter run costs less to copy than to keep track of. */
const FEWEST_ELEMENTS = 8;

/** The elements that the compiler looks for, whether or not they have a directive. */
const MEANINGFUL = setOf(
  `html head body title base meta link script noscript style template
   form fieldset label input button select datalist optgroup option textarea output`,
);

const MEANINGFUL_ATTRIBUTE = /^(?:row-|on|style$|form$)/;

/** Siblings that hold no directive, query, code or form control. */
class SharedRun {
  readonly content: dom.Node;
  readonly #variants = new Map<string, SharedRun>();

  constructor(content: dom.Node) {
    this.content = content;
  }

  /** A copy of the run's nodes, which a page may change. */
  copy(document?: dom.Document): dom.Node {
    const copy = clone(this.content, document);
    const { file } = positionOf(this.content);
    for (const node of [copy, ...dom.childrenOf(copy)]) setSourceFile(node, file);
    return copy;
  }

  /** The run as `change` leaves it. Pages that give the same `key` share the result. */
  changed(key: string, change: (content: dom.Node) => void): SharedRun {
    let variant = this.#variants.get(key);
    if (!variant) {
      variant = new SharedRun(this.copy());
      change(variant.content);
      this.#variants.set(key, variant);
    }
    return variant;
  }
}

const runs = new WeakMap<dom.Node, SharedRun>();

/** The run that a placeholder stands for. */
export const runAt = (placeholder: dom.Node): SharedRun => runs.get(placeholder) as SharedRun;

export function placeholdersBelow(root: dom.Node): dom.Node[] {
  const placeholders: dom.Node[] = [];
  for (let node = root.firstChild; node; node = dom.nextBelow(node, root)) {
    if (dom.isComment(node) && runs.has(node)) placeholders.push(node);
  }
  return placeholders;
}

/** Changes the runs below `root` for this page alone. `key` tells this change from all others. */
export function changeRuns(root: dom.Node, key: string, change: (content: dom.Node) => void): void {
  for (const placeholder of placeholdersBelow(root)) runs.set(placeholder, runAt(placeholder).changed(key, change));
}

export const isMeaningful = (element: dom.Element): boolean => MEANINGFUL.has(element.localName as string);

/** Whether there is text in an element, or in the runs that it holds. */
export const hasText = (element: dom.Element): boolean =>
  [element, ...placeholdersBelow(element).map((one) => runAt(one).content)].some(
    (node) => dom.textOf(node).trim() !== '',
  );

/** The number of elements in each node that is plain all through. */
function plainSizes(root: dom.Node): Map<dom.Node, number> {
  const sizes = new Map<dom.Node, number>();
  const sizeOf = (node: dom.Node): number =>
    dom.isElement(node) || isQueryComment(node) ? (sizes.get(node) ?? Number.NaN) : 0;
  for (const element of dom.elementsBelow(root).reverse()) {
    if (isMeaningful(element) || dom.attributesOf(element).some(({ name }) => MEANINGFUL_ATTRIBUTE.test(name)))
      continue;
    const size = dom.childrenOf(element).reduce((sum, child) => sum + sizeOf(child), 1);
    if (!Number.isNaN(size)) sizes.set(element, size);
  }
  return sizes;
}

/** The first and last element of each long run among the children of `parent`. The text around a run stays in the page. */
function runsIn(parent: dom.Node, sizes: ReadonlyMap<dom.Node, number>): [dom.Node, dom.Node][] {
  const stretches: dom.Node[][] = [[]];
  for (const child of dom.childrenOf(parent)) {
    if (sizes.has(child)) stretches.at(-1)?.push(child);
    else if (dom.isElement(child) || isQueryComment(child)) stretches.push([]);
  }
  return stretches
    .filter((elements) => elements.reduce((sum, one) => sum + (sizes.get(one) as number), 0) >= FEWEST_ELEMENTS)
    .map((elements) => [elements[0] as dom.Node, elements.at(-1) as dom.Node]);
}

function takeRunsOut(root: dom.Node): void {
  const document = dom.documentOf(root);
  const sizes = plainSizes(root);
  const parents = [root, ...dom.elementsBelow(root).filter((element) => !sizes.has(element))];
  for (const [first, last] of parents.flatMap((parent) => runsIn(parent, sizes))) {
    const content = document.createDocumentFragment();
    setSourceFile(content, positionOf(first).file);
    const placeholder = document.createComment('');
    insert(first.parentNode as dom.Node, placeholder, first);
    while (content.lastChild !== last) insert(content, placeholder.nextSibling as dom.Node);
    runs.set(placeholder, new SharedRun(content));
  }
}

/** A deep copy that also has what `clone` omits: the source file, the positions of attributes, and the runs. */
function copyOf(root: dom.Node, document: dom.Document | undefined): dom.Node {
  const copy = clone(root, document);
  setSourceFile(copy, positionOf(root).file);
  let twin = copy;
  for (let node = root.firstChild; node; node = dom.nextBelow(node, root)) {
    twin = dom.nextBelow(twin, copy) as dom.Node;
    if (runs.has(node)) runs.set(twin, runAt(node));
    if (!dom.isElement(node)) continue;
    for (const [at, { lineNumber, columnNumber }] of dom.attributesOf(node).entries()) {
      const attribute = (twin as dom.Element).attributes[at] as dom.Attr;
      if (lineNumber !== undefined) setPosition(attribute, lineNumber, columnNumber as number);
    }
  }
  return copy;
}

const parsed = new WeakMap<Buffer, dom.Node>();
const parsedAsFragment = new WeakMap<Buffer, dom.Node>();

/**
 * The tree that `parse` makes of the HTML in `bytes`, with placeholders. It is parsed once for as long as the caller
 * keeps that buffer. An include names the `document` that it goes into.
 */
export function sharedTree(bytes: Buffer, parse: () => dom.Node, document?: dom.Document): dom.Node {
  const known = document ? parsedAsFragment : parsed;
  let root = known.get(bytes);
  if (!root) {
    root = parse();
    takeRunsOut(root);
    known.set(bytes, root);
  }
  return copyOf(root, document);
}
