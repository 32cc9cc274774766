// Warns of repeated controls whose posted values could not be matched to their lines. It looks only at a form's markup,
// and needs no rows.
import { isDropDown, optionsOf } from '../../../dom/form-controls.js';
import type { Element } from '../../../dom/nodes.js';
import { typeOf } from './entry.js';
import { canBeLine, canShareName, isListName, isMultipleMenu, parameterOf, sharedNameProblem } from './fields.js';

/** What the directives of a page say of one form. */
interface WrittenForm {
  controls: readonly Element[];
  /** The elements that repeat a control inside its form, innermost first. */
  loopsAround(control: Element): Element[];
  /** Whether a row may decide this attribute. */
  isBound(element: Element, attribute: string): boolean;
}

const nameOf = (control: Element): string => control.getAttribute('name') ?? '';

const namesakesOf = (control: Element, { controls }: WrittenForm): Element[] =>
  controls.filter((other) => nameOf(other) === nameOf(control));

/**
 * The repeating element that makes a line around a control. A loop may be meant to have only one row, so it counts as a
 * line only if it holds a control that is named `name[]`, and is the only one of that name in it.
 */
function lineAround(control: Element, form: WrittenForm): Element | undefined {
  const isLine = (loop: Element): boolean => {
    const own = form.controls.filter((other) => form.loopsAround(other)[0] === loop);
    const isAlone = (one: Element): boolean => !own.some((other) => other !== one && nameOf(other) === nameOf(one));
    return own.some((other) => isListName(nameOf(other)) && canBeLine(other) && isAlone(other));
  };
  return form.loopsAround(control).find(isLine);
}

function menuProblem(menu: Element): string | undefined {
  const reason = 'so the lines could not be told apart.';
  if (!isDropDown(menu)) return `A browser sends nothing for a list box with no choice, ${reason} Leave out its size.`;
  if (!optionsOf(menu).some((option) => option.hasAttribute('selected') && option.hasAttribute('disabled')))
    return undefined;
  return `A browser sends nothing for a disabled option, ${reason} Give the selected option hidden in place of disabled.`;
}

/** For a control named `name[]` that may have others of its name. */
function listProblem(control: Element, form: WrittenForm): string | undefined {
  const [name, type] = [nameOf(control), typeOf(control)];
  const [loop] = form.loopsAround(control);
  const line = lineAround(control, form);
  const namesakes = namesakesOf(control, form);
  if (type === 'file' && loop) {
    return `A JSON array cannot hold files, so "${name}" cannot repeat. Give each line a form of its own for its file.`;
  }
  if (isMultipleMenu(control) && line) {
    const advice = 'Use checkboxes, with values that name the line and the choice.';
    return `A browser sends the choices of every line's "${name}" as one list. ${advice}`;
  }
  const isInLine = (other: Element): boolean => other !== control && form.loopsAround(other).includes(line as Element);
  if (type === 'radio' && line && namesakes[0] === control && (loop !== line || namesakes.some(isInLine))) {
    return `To a browser, the radio buttons "${name}" of all lines are one group. For a choice in each line, use a <select>.`;
  }
  if (loop && namesakes[0] === control && !canShareName(name, namesakes)) return sharedNameProblem(name);
  const isOneOfSeveral = line || namesakes.length > 1;
  return type === 'select' && canBeLine(control) && isOneOfSeveral ? menuProblem(control) : undefined;
}

function fieldProblem(control: Element, form: WrittenForm): string | undefined {
  const [name, type] = [nameOf(control), typeOf(control)];
  if (!lineAround(control, form)) return undefined;
  if (type === 'checkbox' || type === 'radio') {
    // A class may name the column that fills it.
    if (form.isBound(control, 'value') || control.hasAttribute('class')) return undefined;
    return `"${name}" sends the same value from every line, so nothing says which line was chosen. Give it the line's key with row-attr-value.`;
  }
  if (isListName(name) || type === 'submit' || type === 'image') return undefined;
  const advice = canBeLine(control) ? `Name it ${parameterOf(name)}[].` : 'Move it out of the line.';
  return `Every line has a field "${name}", so a post fails once two lines show it. ${advice}`;
}

/**
 * These are warnings and not errors, since each such form does work if the query around the control has only one row.
 */
export function lineWarning(control: Element, form: WrittenForm): string | undefined {
  if (nameOf(control) === '' || form.isBound(control, 'name') || form.isBound(control, 'type')) return undefined;
  return (isListName(nameOf(control)) && listProblem(control, form)) || fieldProblem(control, form);
}
