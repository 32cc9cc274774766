// The errors for columns that fill nothing.
import { RowloomError } from '../../base/errors.js';
import { closest } from '../../base/suggest.js';
import { htmlName } from '../../dom/html-elements.js';
import { type Element, elementsBelow, textOf } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import { leavesOf } from '../data/declaration.js';
import { canHoldText } from '../html-contexts.js';
import { isShown, type Plan } from '../plan.js';
import type { Declaration, Shape } from '../row-shape.js';
import { ColumnScope } from './column-scope.js';
import type { Source } from './parse.js';
import { classesOf } from './vocabulary.js';

/** `message`, at the element that was most likely meant as the slot of one of `columns`. */
function errorAtMeantSlot(
  source: Source,
  message: string,
  columns: readonly string[],
  advice: string,
  taken: readonly string[] = [],
): RowloomError {
  const elements = elementsBelow(source.root);
  const at = (element: Element | undefined, hint: string): RowloomError =>
    new RowloomError('COLUMN', message + hint, { position: positionOf(element ?? source.root) });
  const textless = elements.find((one) => !canHoldText(one) && classesOf(one).some((name) => columns.includes(name)));
  if (textless) {
    const instead = htmlName(textless) === 'select' ? 'row-attr-selected on its options' : 'an element inside it';
    return at(textless, ` <${textless.nodeName}> holds no text, so it is no slot. Use ${instead}.`);
  }
  const classes = new Set(elements.flatMap(classesOf));
  for (const column of columns) {
    const near = closest(
      column,
      [...classes].filter((name) => !columns.includes(name) && !taken.includes(name)),
    );
    const element = near && elements.find((one) => classesOf(one).includes(near));
    if (element) return at(element, `\nDid you mean "${column}" for the class "${near}"?`);
  }
  return at(elements[0], advice);
}

/** The error for a template in which no column fills anything. */
export function noMatchError(source: Source, shape: Shape): RowloomError {
  const elements = elementsBelow(source.root);
  const classes = [...new Set(elements.flatMap(classesOf))];
  const has = classes.length > 0 ? `its classes are ${classes.join(', ')}` : 'it has no classes';
  const message = `No column fills anything in this template: ${has}, and ${new ColumnScope([shape]).describe()}.`;
  const isPath = elements.length === 0 && /^\S+\.\w+$/.test(textOf(source.root));
  let advice = " Give an element a column's name as its class, or rename the column.";
  if (isPath) advice = ' To read a template from a file, use template.file().';
  else if (shape.columns.length === 0) advice = ' For markup that has no values, give the option columns: [].';
  return errorAtMeantSlot(source, message, shape.columns, advice);
}

/** Throws if a declared column fills, tests and repeats nothing, or is only tested and has a misspelt slot. */
export function checkAllUsed(source: Source, declared: Declaration, { uses, warnings }: Plan): void {
  // An object that is shown whole, as by the format json, shows all its keys.
  const used = new Set(
    uses.flatMap((use) => (use.declared && isShown(use) ? [use.declared, ...leavesOf(use.declared)] : use.declared)),
  );
  const unused = leavesOf(declared).find((leaf) => !used.has(leaf));
  if (!unused) {
    const slip = warnings.find(({ isUnfilled }) => isUnfilled);
    if (slip) throw new RowloomError('COLUMN', slip.text, { position: slip.position });
    return;
  }
  const steps = unused.path.split('.');
  const isUsed = (count: number): boolean => uses.some((use) => use.declared?.path === steps.slice(0, count).join('.'));
  // If nothing repeats over a list, its own name is more likely misspelt than that of its key, so try the list first.
  const lists = steps.slice(0, -1).filter((_, at) => !isUsed(at + 1));
  const outside = steps.length > 1 ? ` inside the element of "${steps.at(-2)}"` : '';
  const advice = ` Give an element${outside} that class, name it in a row- directive, or leave it out of the columns.`;
  throw errorAtMeantSlot(
    source,
    `The column "${unused.path}" fills nothing.`,
    [...lists, ...steps.slice(-1)],
    advice,
    uses.map(({ column }) => column),
  );
}
