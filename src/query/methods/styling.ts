import { argumentError } from '../../base/errors.js';
import { isRecord } from '../../base/options.js';
import type { Element } from '../../dom/nodes.js';
import { checkPropertyValue, parseStyle, propertyName, writeStyle } from '../../dom/style-declarations.js';
import { applySetting, type Setting, textFrom, wordsIn } from '../arguments.js';
import { elementsOf, handOut, type Selection } from '../selection.js';

type Words = string | readonly string[];

/** Class names in a list or separated by spaces, or a function that gives them for each element. */
export type ClassNames = Words | ((index: number, current: string, node: Element) => Words | null | undefined);

const classesOf = (element: Element): string[] => wordsIn('A class', element.getAttribute('class') ?? '');

function editClasses(selection: Selection, names: ClassNames, wanted: (isThere: boolean) => boolean): Selection {
  const fixed = typeof names === 'function' ? [] : wordsIn('The classes', names);
  if (typeof names === 'function') handOut(selection);
  for (const [index, element] of elementsOf(selection).entries()) {
    const given =
      typeof names === 'function'
        ? wordsIn('The classes', names(index, element.getAttribute('class') ?? '', element) ?? [])
        : fixed;
    const classes = new Set(classesOf(element));
    for (const name of given) {
      if (wanted(classes.has(name))) classes.add(name);
      else classes.delete(name);
    }
    if (classes.size > 0) element.setAttribute('class', [...classes].join(' '));
    else element.removeAttribute('class');
  }
  return selection;
}

/** Adds classes to each element. */
export function addClass(this: Selection, names: ClassNames): Selection {
  return editClasses(this, names, () => true);
}

/** Removes classes from each element, or without an argument all of them. An empty `class` attribute goes too. */
export function removeClass(this: Selection, ...names: [names?: ClassNames]): Selection {
  return names.length === 0 ? this.removeAttr('class') : editClasses(this, names[0] as ClassNames, () => false);
}

/** Adds each class where it is missing and removes it where it is there; with `state`, only adds or only removes. */
export function toggleClass(this: Selection, names: ClassNames, state?: boolean): Selection {
  return editClasses(this, names, (isThere) => state ?? !isThere);
}

/** Whether any element has the class, or all of several. */
export function hasClass(this: Selection, name: string): boolean {
  const wanted = wordsIn('The class', name);
  return (
    wanted.length > 0 && elementsOf(this).some((element) => wanted.every((one) => classesOf(element).includes(one)))
  );
}

/** The classes of the first element. */
export function classes(this: Selection): string[] {
  return [...new Set(elementsOf(this).slice(0, 1).flatMap(classesOf))];
}

const styleOf = (element: Element | undefined): [string, string][] => parseStyle(element?.getAttribute('style') ?? '');

const propertyOf = (element: Element | undefined, name: string): string | null =>
  styleOf(element).findLast(([key]) => key === name)?.[1] ?? null;

function setProperty(element: Element, name: string, value: string | null): void {
  const old = styleOf(element);
  const kept = old.filter(([key]) => key !== name);
  // At the end, so that no shorthand overrides it.
  if (value) kept.push([name, value]);
  if (kept.length > 0) element.setAttribute('style', writeStyle(kept));
  else element.removeAttribute('style');
}

function checkedValue(name: string, value: unknown): string | null {
  const text = textFrom(`The value of ${name}`, value);
  if (text) checkPropertyValue(name, text);
  return text;
}

/**
 * Reads the first element's `style` attribute, or one property (null if absent); or sets some on each (null removes). A
 * value is written as given, with no `px` added, and cannot add a second property.
 */
export function css(this: Selection): string;
export function css(this: Selection, name: string): string | null;
export function css(this: Selection, name: string, value: Setting<string | null>): Selection;
export function css(this: Selection, values: Readonly<Record<string, Setting<string | null>>>): Selection;
export function css(this: Selection, name?: unknown, ...value: unknown[]): string | null | Selection {
  const elements = elementsOf(this);
  if (name === undefined) return this.attr('style') ?? '';
  if (typeof name === 'string' && value.length === 0) return propertyOf(elements[0], propertyName(name));
  if (typeof name !== 'string' && !isRecord(name)) throw argumentError('A CSS property', 'a name or an object', name);
  const given = typeof name === 'string' ? [[name, value[0]] as const] : Object.entries(name);
  const settings = given.map(([key, setting]): [string, Setting<string | null>] => [
    propertyName(key),
    typeof setting === 'function' ? (setting as Setting<string | null>) : checkedValue(key, setting),
  ]);
  for (const [key, setting] of settings) {
    applySetting(this, elements, setting, {
      what: `The value of ${key}`,
      read: (element) => propertyOf(element, key),
      write: (element, text) => setProperty(element, key, checkedValue(key, text)),
    });
  }
  return this;
}

/** The properties in the first element's `style` attribute, by name. */
export function styles(this: Selection): Record<string, string> {
  return Object.fromEntries(styleOf(elementsOf(this)[0]));
}
