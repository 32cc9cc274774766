// The column's value behind a control. A post that leaves the control as it was stores that value, and not its text.
import type { SqlValue } from '../../../db/driver.js';
import { htmlName } from '../../../dom/html-elements.js';
import type { Element } from '../../../dom/nodes.js';
import { computedFrom } from '../../../template/compile/readers.js';
import { type Column, type Part, type Reader, type RowStack, recipeOf } from '../../../template/plan.js';
import { mapParts } from '../../../template/slice.js';
import { typeOf } from './entry.js';

type ElementPart = Extract<Part, { kind: 'element' }>;

/** The part of a database's time that each type of input can show. It would show any more as blank. */
const SHOWN_TIME = new Map([
  ['date', /^\d{4}-\d\d-\d\d(?=[T ]|$)/],
  ['time', /^\d\d:\d\d:\d\d\.\d{3}(?=\d+$)/],
  ['datetime-local', /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?(?=\d*Z?$)/],
]);

/** For each reader that shortens a time, the original reader. */
const uncut = new WeakMap<Reader, Reader>();

function withShownTime(part: ElementPart): ElementPart {
  const [read, shown] = [part.attributes.get('value'), SHOWN_TIME.get(typeOf(part.element))];
  if (!read || !shown) return part;
  const cut = computedFrom([read], (stack) => {
    const text = read(stack);
    return text && (shown.exec(text)?.[0] ?? text);
  });
  uncut.set(cut, read);
  return { ...part, attributes: new Map(part.attributes).set('value', cut) };
}

/** The plan, with the time in each of `controls` cut to what that control can show. */
export const withShownTimes = (parts: readonly Part[], controls: readonly Element[]): Part[] =>
  mapParts(parts, (part) => (part.kind === 'element' && controls.includes(part.written) ? withShownTime(part) : part));

function plainColumn(read: Reader): Column | undefined {
  const recipe = recipeOf(uncut.get(read) ?? read);
  const [only, second] = recipe?.kind === 'pieces' ? recipe.pieces : [];
  return typeof only === 'object' && second === undefined ? only : undefined;
}

/** What gives a control its value, unless that is fixed. */
export function valueReader({ element, attributes, parts }: ElementPart): Reader | undefined {
  const name = htmlName(element);
  const takesText = name === 'textarea' || (name === 'option' && !element.hasAttribute('value'));
  const [content] = parts;
  if (!takesText) return attributes.get('value');
  return content?.kind === 'text' ? content.read : undefined;
}

/** The value of the column that gives a control its value, with no format or other text. */
export function heldBy(part: ElementPart, stack: RowStack): SqlValue | undefined {
  const read = valueReader(part);
  const column = read && plainColumn(read);
  return column ? ((stack.rows[column.depth]?.[column.index] ?? null) as SqlValue) : undefined;
}
