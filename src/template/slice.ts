// Derives plans from other plans, without changing the originals.
import { memoized } from '../base/cache.js';
import { childrenOf, type Element, elementsBelow, type Node } from '../dom/nodes.js';
import type { Source } from './compile/parse.js';
import { enclosing } from './html-contexts.js';
import { type Part, partsInside, type Reader, type Repetition, recipeOf, withRecipe } from './plan.js';
import type { Attachment } from './row-shape.js';

type Change = (part: Part) => Part | Part[];

function withInside(part: Part, change: Change): Part {
  const inside = partsInside(part);
  if (!inside) return part;
  const parts = mapParts(inside, change);
  if (parts.length === inside.length && parts.every((one, at) => one === inside[at])) return part;
  if (part.kind !== 'each') return { ...part, parts } as Part;
  const nested = part.nested && { ...part.nested, parts };
  return { ...part, nested, read: (stack) => ({ rows: part.read(stack).rows, parts }) };
}

/** Replaces each part, innermost first. The inside of a `row-each` is bound only when it runs, so it is not reached. */
export function mapParts(parts: readonly Part[], change: Change): Part[] {
  // A large site maps thousands of plans as it starts, and flatMap() takes several times as long.
  const mapped: Part[] = [];
  for (const part of parts) {
    const changed = change(withInside(part, change));
    if (Array.isArray(changed)) for (const one of changed) mapped.push(one);
    else mapped.push(changed);
  }
  return mapped;
}

/** As `mapParts`, and also inside each `row-each` on one of `holders`, once that has been bound. */
export function mapPartsIn(holders: ReadonlySet<Node>, parts: readonly Part[], change: Change): Part[] {
  const inside = memoized((bound: readonly Part[]) => mapPartsIn(holders, bound, change));
  return mapParts(parts, (part) => {
    if (part.kind !== 'each' || part.nested || !holders.has(part.written)) return change(part);
    const read: Reader<Repetition> = (stack) => {
      const repetition = part.read(stack);
      return { ...repetition, parts: inside(repetition.parts) };
    };
    return change({ ...part, read: withRecipe(read, recipeOf(part.read)) });
  });
}

/** Takes fixed markup apart, so that each of `elements` is a part of its own, and so is each of its children. */
export function opened(parts: readonly Part[], elements: readonly Node[]): Part[] {
  const holders = new Set<Node>(elements.flatMap(enclosing));
  const inside = (parent: Node): Part[] => childrenOf(parent).flatMap((node) => open({ kind: 'fixed', node }));
  const open: Change = (part) => {
    if (part.kind === 'content') return holders.has(part.of) ? inside(part.of) : part;
    if (part.kind !== 'fixed' || !holders.has(part.node)) return part;
    const element = part.node as Element;
    return { kind: 'element', element, written: element, attributes: new Map(), parts: inside(element) };
  };
  return mapPartsIn(holders, parts, open);
}

/** As little of a plan as renders some of its elements. */
export interface Slice {
  parts: readonly Part[];
  /** What it reads of a row, besides the columns. */
  attachments: ReadonlySet<Attachment>;
}

/** Keeps `chosen` and their content, except any `row-html`, and the tags, loops and tests of their ancestors. */
export function slice(parts: readonly Part[], { directives }: Source, chosen: readonly Element[]): Slice {
  const inner = new Set<Node | null>(chosen.flatMap((element) => [element, ...elementsBelow(element)]));
  const elements = new Set([...(inner as Set<Node>), ...chosen.flatMap(enclosing)]);
  const isKept = (part: Part): boolean => {
    switch (part.kind) {
      case 'fixed':
        return elements.has(part.node) || inner.has(part.node.parentNode);
      case 'content':
        return true;
      case 'text':
        return inner.has(part.parent);
      case 'html':
        return false;
      case 'when':
        return part.parts.length > 0;
      default:
        return elements.has(part.written);
    }
  };
  const references = [...elements].flatMap((element) => {
    const { loops = [], tests = [], attributes = [] } = directives.get(element) ?? {};
    return [...loops, ...tests.map(({ name }) => name), ...attributes.flatMap(({ pattern }) => pattern)];
  });
  const attachments = references.flatMap((one) =>
    typeof one === 'object' && 'attachment' in one ? one.attachment : [],
  );
  return { parts: mapParts(parts, (part) => (isKept(part) ? part : [])), attachments: new Set(attachments) };
}
