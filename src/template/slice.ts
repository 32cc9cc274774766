// Makes one plan from another, and leaves that one as it was.
import { type Element, elementsBelow, type Node } from '../dom/nodes.js';
import type { Source } from './compile/parse.js';
import { enclosing } from './html-contexts.js';
import { type Part, partsInside } from './plan.js';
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
export const mapParts = (parts: readonly Part[], change: Change): Part[] =>
  parts.flatMap((part) => change(withInside(part, change)));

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
