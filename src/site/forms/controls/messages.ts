// Shows messages in a rendered form, marks the controls that they are about, and gives the first of those the focus.

import { setText } from '../../../dom/edit.js';
import { isDisabled } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import * as dom from '../../../dom/nodes.js';
import { enclosing } from '../../../template/html-contexts.js';
import type { Message } from '../../plan/action.js';
import { stripped, typeOf } from './entry.js';
import { ERROR_SLOT, ErrorSlots } from './error-slots.js';
import { type Field, MARKER, parameterOf } from './fields.js';
import { controlsByLine } from './lines.js';

const isVisible = (control: dom.Element): boolean => !['hidden', 'submit'].includes(typeOf(control));

const numbered = (text: string, line: number): string => `Line ${line}: ${text}`;

/** Puts messages into one form of a rendered page. */
class MessageWriter {
  readonly #fields: ReadonlyMap<string, Field>;
  readonly #elements: readonly dom.Element[];
  readonly #slots: ErrorSlots;
  readonly #texts = new Map<dom.Element, string[]>();

  constructor(form: dom.Element, fields: ReadonlyMap<string, Field>, elements: readonly dom.Element[]) {
    this.#fields = fields;
    this.#elements = elements;
    this.#slots = new ErrorSlots(form, fields, elements);
  }

  /** If the form has no such line, the line number is ignored, so that the message is still shown. */
  add({ field: name, line = 0, text }: Message): void {
    const field = name === null ? undefined : (this.#fields.get(name) ?? this.#fields.get(`${name}[]`));
    const hasLine = (one: Field): boolean => this.#slots.hasLine(one, line);
    if (field && hasLine(field)) this.#addToControl(text, field, line);
    else if (field) this.#addToField(text, field);
    else if (name === null && [...this.#fields.values()].some(hasLine)) this.#addToLine(text, line);
    else this.#write(text, this.#slots.general() ?? this.#slots.addGeneral(), []);
  }

  /** Returns the slots that have been filled. */
  finish(): Set<dom.Element> {
    for (const [slot, texts] of this.#texts) {
      setText(slot, [...new Set(texts)].join(' '));
      slot.removeAttribute('hidden');
      if (!slot.hasAttribute('role') && slot.getAttribute(ERROR_SLOT) === '') slot.setAttribute('role', 'alert');
    }
    this.#focus();
    return new Set(this.#texts.keys());
  }

  #addToField(text: string, field: Field): void {
    const slots = this.#slots;
    const controls = field.elements.filter(isVisible);
    const [own, general, last] = [slots.ofField(field), slots.general(), controls.at(-1)];
    // Beside the last line of a list, a message would seem to be about that line.
    const standsBeside = last && !general && !(field.kind === 'entries' && field.entries.length > 1);
    const near = own ?? (standsBeside ? slots.addBeside(last) : undefined);
    const needsName = !near && last;
    this.#write(
      needsName ? `${this.#labelOf(field, controls)}: ${text}` : text,
      near ?? general ?? slots.addGeneral(),
      controls,
    );
  }

  #addToControl(text: string, field: Field, line: number): void {
    const slots = this.#slots;
    const control = controlsByLine(field)[line - 1] as dom.Element;
    const marked = isVisible(control) && !isDisabled(control) ? [control] : [];
    const own = slots.ofLine(field, line, parameterOf(field.name));
    const shared = own ? undefined : slots.ofField(field);
    if (shared) this.#write(numbered(text, line), shared, marked);
    else if (own || isVisible(control))
      this.#write(text, own ?? slots.ofLine(field, line, '') ?? slots.addBeside(control), marked);
    else this.#addToLine(text, line, [field]);
  }

  #addToLine(text: string, line: number, fields = [...this.#fields.values()]): void {
    const slots = this.#slots;
    const own = fields.map((field) => slots.ofLine(field, line, '')).find(Boolean);
    this.#write(own ? text : numbered(text, line), own ?? slots.general() ?? slots.addGeneral(), []);
  }

  #write(text: string, slot: dom.Element, controls: readonly dom.Element[]): void {
    this.#texts.set(slot, [...(this.#texts.get(slot) ?? []), text]);
    for (const control of controls) this.#describe(control, slot);
  }

  #labelOf({ name, kind }: Field, controls: readonly dom.Element[]): string {
    const [control, second] = controls;
    const id = control?.getAttribute('id');
    const around = enclosing(control ?? null);
    const isLabel = (element: dom.Element): boolean =>
      htmlName(element) === 'label' &&
      (element.hasAttribute('for') ? element.getAttribute('for') === id : around.includes(element));
    // The legend of a list's first line does not name the list.
    const groups = kind === 'entries' ? around.filter((at) => enclosing(controls.at(-1) ?? null).includes(at)) : around;
    const isLegend = (element: dom.Element): boolean =>
      htmlName(element) === 'legend' && groups.includes(element.parentNode as dom.Element);
    const label = second ? this.#elements.findLast(isLegend) : this.#elements.find(isLabel);
    const words = (label ? dom.childrenOf(label) : []).filter((node) => !around.includes(node as dom.Element));
    const text = stripped(words.map(dom.textOf).join('').replace(/\s+/g, ' ')).replace(/:$/, '');
    return text || control?.getAttribute('aria-label') || parameterOf(name);
  }

  #describe(control: dom.Element, slot: dom.Element): void {
    if (!slot.hasAttribute('id')) slot.setAttribute('id', `${MARKER}-error-${this.#texts.size}`);
    const ids = new Set([...(control.getAttribute('aria-describedby')?.split(/\s+/) ?? []), slot.getAttribute('id')]);
    control.setAttribute('aria-describedby', [...ids].join(' '));
    control.setAttribute('aria-invalid', 'true');
  }

  /** The page opens at the first error, even if that is far down or inside a closed <details>. */
  #focus(): void {
    const [firstSlot] = this.#texts.keys();
    const control = this.#elements.find((element) => element.getAttribute('aria-invalid') === 'true');
    const target = control ?? firstSlot;
    if (!target) return;
    if (!control) target.setAttribute('tabindex', '-1');
    openAt(target, this.#elements, [...this.#texts.keys()]);
  }
}

/** Gives `target` the focus among the page's `elements`, and opens whatever hides it or one of `others`. */
export function openAt(
  target: dom.Element,
  elements: readonly dom.Element[],
  others: readonly dom.Element[] = [],
): void {
  for (const element of elements) element.removeAttribute('autofocus');
  target.setAttribute('autofocus', '');
  for (const around of [target, ...others].flatMap(enclosing)) {
    if (['details', 'dialog'].includes(htmlName(around))) around.setAttribute('open', '');
  }
}

/** `elements` are those of the whole page. Returns the slots that now hold a message. */
export function showMessages(
  form: dom.Element,
  fields: ReadonlyMap<string, Field>,
  elements: readonly dom.Element[],
  messages: readonly Message[],
): Set<dom.Element> {
  const writer = new MessageWriter(form, fields, elements);
  for (const message of messages) writer.add(message);
  return writer.finish();
}
