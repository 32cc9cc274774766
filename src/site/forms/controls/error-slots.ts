// Finds the element of a rendered form that takes a message, or makes one.
import { insert } from '../../../dom/edit.js';
import { htmlName } from '../../../dom/html-elements.js';
import * as dom from '../../../dom/nodes.js';
import { enclosing } from '../../../template/html-contexts.js';
import { type Field, formAround, parameterOf } from './fields.js';
import { controlsByLine, linesAround } from './lines.js';

/** Marks the element for a message until the page is written. Its value names the field. */
export const ERROR_SLOT = 'row-error';

const nameOf = (slot: dom.Element): string => parameterOf(slot.getAttribute(ERROR_SLOT) as string);

export class ErrorSlots {
  readonly #form: dom.Element;
  /** The slots that are in this form, or in no form. */
  readonly #slots: dom.Element[];
  /** For each list of several lines: the element of each line, and the slots in it. */
  readonly #lines = new Map<Field, Map<dom.Element, dom.Element[]>>();
  /** The slots in the lines of typed fields and menus, which take no message about the whole form. */
  readonly #inLines = new Set<dom.Element>();
  /** The slots that have been made, by the control or the form that each is for. */
  readonly #added = new Map<dom.Element, dom.Element>();

  /** `elements` are those of the whole page. */
  constructor(form: dom.Element, fields: ReadonlyMap<string, Field>, elements: readonly dom.Element[]) {
    this.#form = form;
    this.#slots = elements.filter((slot) => slot.hasAttribute(ERROR_SLOT) && (formAround(slot) ?? form) === form);
    for (const field of fields.values()) {
      const controls = controlsByLine(field);
      if (controls.length < 2) continue;
      const lines = new Map(linesAround(controls).map((line): [dom.Element, dom.Element[]] => [line, []]));
      for (const slot of this.#slots) for (const around of enclosing(slot)) lines.get(around)?.push(slot);
      this.#lines.set(field, lines);
      if (field.kind === 'entries') for (const slot of [...lines.values()].flat()) this.#inLines.add(slot);
    }
  }

  /** A list of one line counts as a plain field. */
  hasLine(field: Field, line: number): boolean {
    return line >= 1 && line <= (this.#lines.get(field)?.size ?? 0);
  }

  /** The slot for `name` in one line of a list. */
  ofLine(field: Field, line: number, name: string): dom.Element | undefined {
    const inside = [...(this.#lines.get(field)?.values() ?? [])][line - 1];
    const own = inside?.find((slot) => nameOf(slot) === name);
    return own ?? (inside && this.#oneForEachLine(field, name)?.[line - 1]);
  }

  /** The slot for a field as a whole: the one in the form, or else the nearest to a control that stands outside it. */
  ofField(field: Field): dom.Element | undefined {
    const name = parameterOf(field.name);
    const isSplit = field.kind === 'entries' && this.#lines.has(field);
    if (isSplit && this.#oneForEachLine(field, name)) return undefined;
    const named = this.#named(name).filter((slot) => !(isSplit && this.#inLines.has(slot)));
    const near = field.elements[0] ?? this.#form;
    const inside = named.find(formAround);
    if (inside || formAround(near) === this.#form) return inside;
    return enclosing(near).flatMap((around) => named.filter((slot) => enclosing(slot).includes(around)))[0];
  }

  /** The author's slot for the whole form. */
  general(): dom.Element | undefined {
    return this.#named('').find((slot) => formAround(slot) && !this.#inLines.has(slot));
  }

  addGeneral(): dom.Element {
    return this.#add(this.#form, 'p', '', this.#form, this.#form.firstChild);
  }

  addBeside(control: dom.Element): dom.Element {
    const after = enclosing(control).find((at) => htmlName(at) === 'label') ?? control;
    const name = control.getAttribute('name') as string;
    return this.#add(control, 'strong', name, after.parentNode ?? this.#form, after.nextSibling);
  }

  #named(name: string): dom.Element[] {
    return this.#slots.filter((slot) => nameOf(slot) === name);
  }

  /**
   * For lines with no element of their own, as when a `<template>` repeats. If there is one slot for each line, the
   * slots are matched to the lines in order.
   */
  #oneForEachLine(field: Field, name: string): dom.Element[] | undefined {
    const loose = name === '' ? [] : this.#named(name).filter((slot) => !this.#inLines.has(slot));
    return loose.length === this.#lines.get(field)?.size ? loose : undefined;
  }

  #add(owner: dom.Element, tag: string, name: string, parent: dom.Node, before: dom.Node | null): dom.Element {
    const known = this.#added.get(owner);
    if (known) return known;
    const slot = dom.createElement(dom.documentOf(this.#form), tag, dom.NS.html);
    dom.addAttribute(slot, 'class', 'row-error');
    dom.addAttribute(slot, ERROR_SLOT, name);
    insert(parent, slot, before);
    this.#added.set(owner, slot);
    return slot;
  }
}
