// Finds the column value that fills a control. If a post leaves the control unchanged, that value is stored, and not
// its text.
import type { SqlValue } from '../../../db/driver.js';
import { htmlName } from '../../../dom/html-elements.js';
import { type Column, type ElementPart, type Reader, type RowStack, recipeOf } from '../../../template/plan.js';

function plainColumn(read: Reader): Column | undefined {
  const recipe = recipeOf(read);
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
