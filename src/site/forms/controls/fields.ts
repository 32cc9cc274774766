// Reads the fields of a rendered form: which names it can send, and what values each may have.
import type { Position } from '../../../base/errors.js';
import type { SqlValue } from '../../../db/driver.js';
import { isDisabled, isDropDown, optionsOf, optionValue } from '../../../dom/form-controls.js';
import { htmlName, isTemplate } from '../../../dom/html-elements.js';
import type { Element, Node } from '../../../dom/nodes.js';
import { templateError } from '../../../template/compile/directives.js';
import { enclosing } from '../../../template/html-contexts.js';
import { asSubmitted, Entry, typeOf } from './entry.js';

/** The hidden field that says which form of the page was sent. */
export const MARKER = 'row-form';

/** An option, a radio button, a checkbox or a submit button. */
export interface Choice {
  element: Element;
  text: string;
  /** The value of the column that it has its text from, if there is one. */
  held: SqlValue | undefined;
  isChosen: boolean;
  isDisabled: boolean;
}

/** Choices of which a post may have one. */
export interface OneOf {
  choices: Choice[];
  isRequired: boolean;
  placeholder: Choice | undefined;
}

/** A `<select>` that is one line of a list. */
export interface Menu extends OneOf {
  type: 'select';
  element: Element;
}

/** A control that sends one text at most, and so has a place of its own in a list. */
export type Line = Entry | Menu;

/**
 * All the controls of one name. The `entries` of a list include its disabled lines. If such a field is not a list, it
 * has exactly one entry, which is an `Entry`.
 */
export type Field = { name: string; elements: Element[] } & (
  | { kind: 'entries'; entries: Line[]; isList: boolean }
  | ({ kind: 'choice' } & OneOf)
  | { kind: 'choices'; choices: Choice[]; isRequired: boolean }
  | { kind: 'checkbox'; choices: [Choice] }
  | { kind: 'file' }
  | { kind: 'disabled'; held: SqlValue | undefined }
  /** What a browser adds: where an image button was clicked, or the direction of a text. */
  | { kind: 'extra' }
);

/** What is known of a rendered form besides its elements. */
interface FormFacts {
  /** The value of the column that fills a control. */
  held: ReadonlyMap<Element, SqlValue>;
  /** The names of checkboxes that are a list, however few of them this rendering has. */
  lists: ReadonlySet<string>;
  /** The form's place, for errors. */
  position: Position;
}

const CONTROLS = ['input', 'select', 'textarea', 'button'];

const isControl = (element: Element): boolean => CONTROLS.includes(htmlName(element));

export const sendsValue = (element: Element): boolean =>
  isControl(element) && !['reset', 'button'].includes(typeOf(element));

export const isListName = (name: string): boolean => name.endsWith('[]');

/** `tags[]` gives :tags. */
export const parameterOf = (name: string): string => (isListName(name) ? name.slice(0, -2) : name);

export const formAround = (node: Node): Element | undefined => enclosing(node).find((at) => htmlName(at) === 'form');

/**
 * The controls of `form` among `elements`, which may stand outside it and name it in the attribute `form`.
 * A template's content counts only if that `dissolves` when it is rendered.
 */
export function controlsOf(
  form: Element,
  elements: readonly Element[],
  dissolves: (template: Element) => boolean = () => false,
): Element[] {
  const id = form.getAttribute('id');
  const isOwn = (control: Element): boolean =>
    control.hasAttribute('form') ? !!id && control.getAttribute('form') === id : formAround(control) === form;
  const isInert = (control: Element): boolean => enclosing(control).some((at) => isTemplate(at) && !dissolves(at));
  return elements.filter((element) => sendsValue(element) && isOwn(element) && !isInert(element));
}

function choiceOf(element: Element, { held }: FormFacts): Choice {
  const isOption = htmlName(element) === 'option';
  const ofButton = htmlName(element) === 'input' ? 'Submit' : '';
  const unwritten = typeOf(element) === 'submit' ? ofButton : 'on';
  return {
    element,
    text: asSubmitted(isOption ? optionValue(element) : (element.getAttribute('value') ?? unwritten)),
    held: held.get(element),
    isChosen: element.hasAttribute(isOption ? 'selected' : 'checked'),
    isDisabled: isDisabled(element),
  };
}

function menuOf(element: Element, facts: FormFacts): Menu {
  const choices = optionsOf(element).map((option) => choiceOf(option, facts));
  const isRequired = element.hasAttribute('required') && !isDisabled(element);
  const [first] = choices;
  const isPrompt = first?.text === '' && htmlName(first.element.parentNode as Element) !== 'optgroup';
  const placeholder = isPrompt && isDropDown(element) ? first : undefined;
  return { type: 'select', element, choices, isRequired, placeholder };
}

/** The choices of these menus as one set, of which a post may have any number. */
export function anyOf(name: string, menus: readonly Menu[]): Extract<Field, { kind: 'choices' }> {
  return {
    name,
    elements: menus.map(({ element }) => element),
    kind: 'choices',
    choices: menus.flatMap(({ choices }) => choices),
    isRequired: menus.some(({ isRequired }) => isRequired),
  };
}

export const isTyped = (control: Element): boolean =>
  !/^(?:checkbox|radio|submit|select|option|file)$/.test(typeOf(control));

export const isMultipleMenu = (control: Element): boolean =>
  typeOf(control) === 'select' && control.hasAttribute('multiple');

export const canBeLine = (control: Element): boolean =>
  isTyped(control) || (typeOf(control) === 'select' && !isMultipleMenu(control));

/** Whether controls of one name make one field. */
export function canShareName(name: string, controls: readonly Element[]): boolean {
  const type = typeOf(controls[0] as Element);
  if (controls.length === 1 || (isListName(name) && controls.every(canBeLine))) return true;
  return /^(?:checkbox|radio|submit)$/.test(type) && controls.every((control) => typeOf(control) === type);
}

export function sharedNameProblem(name: string): string {
  const advice = isListName(name)
    ? 'A list is of typed fields and menus of one choice, or else of checkboxes alone. Give the others their own names.'
    : `Give each its own, or name them ${name}[] to get their values as a JSON array.`;
  return `Two fields of this form have the name "${name}". ${advice}`;
}

/**
 * Whether a disabled control has a hidden field of its name beside it, to send its value. The two count as one line.
 */
function hasStandIn(control: Element, at: number, all: readonly Element[]): boolean {
  const standsIn = (other: Element | undefined): boolean =>
    !!other &&
    typeOf(other) === 'hidden' &&
    !isDisabled(other) &&
    enclosing(control).includes(other.parentNode as Element);
  return isDisabled(control) && (standsIn(all[at - 1]) || standsIn(all[at + 1]));
}

function linesAmong(all: readonly Element[], facts: FormFacts): Line[] {
  return all
    .filter((control, at) => canBeLine(control) && !hasStandIn(control, at, all))
    .map((control) => (isTyped(control) ? new Entry(control, facts.held.get(control)) : menuOf(control, facts)));
}

function fieldOf(name: string, all: Element[], facts: FormFacts): Field {
  const elements = all.filter((element) => !isDisabled(element));
  const isOff = elements.length === 0;
  const first = (elements[0] ?? all[0]) as Element;
  const type = typeOf(first);
  const menus = isOff ? [first] : elements;
  // A browser sends the choices of all such menus as one list, as it does those of checkboxes.
  if (menus.every(isMultipleMenu) && (menus.length === 1 || isListName(name))) {
    return anyOf(
      name,
      menus.map((menu) => menuOf(menu, facts)),
    );
  }
  if (!isOff && !canShareName(name, elements)) throw templateError(sharedNameProblem(name), facts.position);
  if (isListName(name) && canBeLine(first)) {
    return { name, elements, kind: 'entries', entries: linesAmong(all, facts), isList: true };
  }
  if (type === 'select') return { name, elements: [first], kind: 'choice', ...menuOf(first, facts) };
  if (isTyped(first) || type === 'file') {
    // A disabled control sends nothing, so it keeps the value of the column that it shows.
    if (isOff) return { name, elements: all, kind: 'disabled', held: facts.held.get(first) };
    if (type === 'file') return { name, elements, kind: 'file' };
    return { name, elements, kind: 'entries', entries: [new Entry(first, facts.held.get(first))], isList: false };
  }
  const choices = all.filter((element) => typeOf(element) === type).map((element) => choiceOf(element, facts));
  if (type !== 'checkbox') {
    const isRequired = type === 'radio' && !isOff && all.some((element) => element.hasAttribute('required'));
    return { name, elements, kind: 'choice', choices, isRequired, placeholder: undefined };
  }
  const isList = isListName(name) || facts.lists.has(name) || choices.length > 1;
  if (isList) return { name, elements, kind: 'choices', choices, isRequired: false };
  if (isOff) return { name, elements: all, kind: 'disabled', held: first.hasAttribute('checked') };
  return { name, elements, kind: 'checkbox', choices: choices as [Choice] };
}

function extraNames(control: Element): string[] {
  const name = control.getAttribute('name');
  if (typeOf(control) === 'image') return name ? [`${name}.x`, `${name}.y`, name] : ['x', 'y'];
  return [control.getAttribute('dirname') ?? ''].filter(Boolean);
}

/** By name, in the order of the page. */
export function fieldsOf(controls: readonly Element[], facts: FormFacts): Map<string, Field> {
  const byName = new Map<string, Element[]>();
  for (const control of controls) {
    const name = control.getAttribute('name');
    if (!name || name === MARKER || typeOf(control) === 'image') continue;
    if (!byName.get(name)?.push(control)) byName.set(name, [control]);
  }
  const fields = new Map([...byName].map(([name, elements]) => [name, fieldOf(name, elements, facts)]));
  for (const name of controls.flatMap(extraNames)) {
    if (!fields.has(name)) fields.set(name, { name, elements: [], kind: 'extra' });
  }
  return fields;
}
