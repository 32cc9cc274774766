import { argumentError, RowloomError } from '../../base/errors.js';
import type { Packer } from '../../db/packed-rows.js';
import { insert } from '../../dom/edit.js';
import { NEWLINE_DROPPERS } from '../../dom/html-elements.js';
import { namespacesAt } from '../../dom/names.js';
import { documentOf, isDocument, isElement, markupTypeOf, type Node } from '../../dom/nodes.js';
import { writtenName } from '../../dom/write/start-tag.js';
import { write } from '../../dom/write/write.js';
import type { Rendition } from '../../template/compile/plan-cache.js';
import type { AnyRow } from '../../template/data/row-type.js';
import { warningsTo } from '../../template/findings.js';
import { contentRefusal } from '../../template/html-contexts.js';
import { ObjectTemplate } from '../../template/object-template.js';
import { canFail, type Part, RowStack } from '../../template/plan.js';
import { packerFor } from '../../template/render/kernel/fields.js';
import { contextKey } from '../../template/render/steps.js';
import { toBytes } from '../../template/render/to-bytes.js';
import { toNodes } from '../../template/render/to-nodes.js';
import { type Rows, unpacked } from '../../template/row-shape.js';
import { templateFor } from '../../template/template.js';
import type { PendingRows, Rendering } from '../pending-rows.js';
import { nodesOf, Selection } from '../selection.js';

/** Where rows go, seen from a selected node. */
export type Side = 'append' | 'prepend' | 'before' | 'after';

/** Markup, a compiled template, or a selection whose nodes are the markup. */
export type TemplateSource<Row extends object = AnyRow> = string | ObjectTemplate<Row> | Selection;

export function toTemplate(source: TemplateSource<object>): ObjectTemplate {
  if (source instanceof ObjectTemplate) return source;
  if (typeof source === 'string') return templateFor(source);
  if (!(source instanceof Selection)) throw argumentError('A template', 'markup, a template() or a selection', source);
  const markup = nodesOf(source).map((node) => write(node, { syntax: markupTypeOf(node), declaredEncoding: null }));
  return templateFor(markup.join(''));
}

function parentFor(node: Node, side: Side): Node {
  const parent = side === 'append' || side === 'prepend' ? node : node.parentNode;
  if (!parent || !(isElement(parent) || isDocument(parent) || parent.nodeName === '#document-fragment')) {
    const why = parent ? 'it cannot have children' : 'it has no parent';
    throw new RowloomError('STATE', `Cannot put rows at ${node.nodeName}: ${why}. Select an element of the document.`);
  }
  const refusal = contentRefusal(parent);
  if (refusal) throw new RowloomError('TEMPLATE', refusal);
  return parent;
}

/** Building one row's nodes is cheaper than keeping it pending. */
const FEWEST_PENDING = 2;

function canWait(pending: PendingRows, parent: Node, { isRepeatable }: Rendition): boolean {
  // The writer looks at the first child of a <pre>, so that must be real.
  return pending.allowed && isRepeatable && isElement(parent) && !NEWLINE_DROPPERS.has(writtenName(parent));
}

const alwaysWrites = (parts: readonly Part[]): boolean =>
  parts.some(({ kind }) => kind === 'element' || kind === 'fixed');

/** Does all that can fail, so that any error comes from this call, and returns the step that changes the document. */
function prepare(
  pending: PendingRows,
  parent: Node,
  rendition: Rendition,
  rows: Rows,
  stack: RowStack,
): (before: Node | null) => void {
  const { parts } = rendition;
  if (!canWait(pending, parent, rendition) || rows.length < FEWEST_PENDING) {
    const nodes = toNodes(parts, rows, documentOf(parent), undefined, stack);
    return (before: Node | null): void => insert(parent, nodes, before);
  }
  const rendering: Rendering = { parts, rows };
  const syntax = markupTypeOf(parent);
  // A placeholder for no output would keep an XML element from closing itself.
  if (canFail(parts) || !alwaysWrites(parts)) {
    const context = { syntax, namespaces: namespacesAt(parent) };
    rendering.written = {
      context: contextKey(context),
      bytes: toBytes(parts, rows, syntax, context.namespaces, stack),
    };
  }
  return (before: Node | null): void => {
    if (rendering.written?.bytes.length !== 0) pending.add(parent, before, rendering);
  };
}

/** Asks for packed rows where they can stay pending. Rows that become nodes at once gain nothing from it. */
export function packerAt(
  selection: Selection,
  renditionAt: (parent: Node, columns: readonly string[]) => Rendition,
): Packer {
  return packerFor((columns) => {
    const [parent, other] = selection.nodes;
    const rendition = parent && !other ? renditionAt(parent, columns) : undefined;
    return parent && rendition && canWait(selection.state.pending, parent, rendition) ? rendition.parts : undefined;
  });
}

/** Puts rows at every selected node, as if one row after another had been inserted there. */
export function placeRows(
  selection: Selection,
  side: Side,
  rows: Rows,
  renditionAt: (parent: Node) => Rendition,
  template?: ObjectTemplate,
): void {
  // Each later row would land nearer to the node than the one before it.
  const ordered = side === 'prepend' || side === 'after' ? unpacked(rows).toReversed() : rows;
  // Not `nodesOf`: rows that are already pending can stay so.
  const { nodes: targets, state, owner } = selection;
  // With nothing selected the template is still checked.
  if (targets.length === 0) renditionAt(owner);
  const warn = warningsTo(template?.definition.options.onWarning ?? state.options.onWarning);
  const steps = targets.map((node) => {
    const parent = parentFor(node, side);
    const rendition = renditionAt(parent);
    for (const warning of rendition.warnings ?? []) warn(warning);
    return { node, finish: prepare(state.pending, parent, rendition, ordered, new RowStack(warn)) };
  });
  for (const { node, finish } of steps) {
    finish({ append: null, prepend: node.firstChild, before: node, after: node.nextSibling }[side]);
  }
}
