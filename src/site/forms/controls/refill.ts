// Shows a post in its rendered form: what was typed goes back into the fields, and each message goes beside its field.
import { insert, setText } from '../../../dom/edit.js';
import { collapsed } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import { documentOf, type Element, textOf } from '../../../dom/nodes.js';
import { parseFragment } from '../../../dom/parse/fragments.js';
import { enclosing } from '../../../template/html-contexts.js';
import type { Refusal } from '../../plan/action.js';
import { offered } from './accept.js';
import { asSubmitted, Entry, typeOf } from './entry.js';
import { type Field, isListName, type Line } from './fields.js';
import { controlsByLine, linesAround, type Placing, placesByKey, placing, textsAt, whenSent } from './lines.js';
import { showMessages } from './messages.js';
import { typedMarkup } from './typed-text.js';

/** A list of typed fields or menus, with the texts that were sent for it and the line that each goes to. */
interface PlacedList {
  name: string;
  lines: readonly Line[];
  texts: readonly string[];
  places: Placing['places'];
}

const NO_PLACE = 'The form no longer has a line for these. Copy anything that you want to keep.';

function setFlag(element: Element, name: string, isOn: boolean): void {
  if (isOn) element.setAttribute(name, '');
  else element.removeAttribute(name);
}

function refillLine(line: Line, sent: string): void {
  if (!(line instanceof Entry)) {
    const chosen = offered(line.choices, sent);
    for (const choice of line.choices) setFlag(choice.element, 'selected', choice === chosen);
    return;
  }
  const { element, type } = line;
  if (type === 'password' || (element.hasAttribute('readonly') && type !== 'hidden')) return;
  if (type === 'textarea') setText(element, asSubmitted(sent));
  else element.setAttribute('value', asSubmitted(sent));
}

/** `kept` are the checkboxes that stay as they are. */
function refill(field: Field, texts: readonly string[], kept: ReadonlySet<Element>): void {
  if (field.kind === 'entries') refillLine(field.entries[0] as Line, texts[0] ?? '');
  else if ('choices' in field) {
    const sent = new Set(texts.map(asSubmitted));
    for (const { element, text, isDisabled } of field.choices) {
      const isStillLocked = isDisabled && (field.kind !== 'choice' || sent.size === 0);
      if (isStillLocked || typeOf(element) === 'submit' || (kept.has(element) && !sent.has(text))) continue;
      setFlag(element, htmlName(element) === 'option' ? 'selected' : 'checked', sent.has(text));
    }
  }
}

/** A text as the visitor saw it: a choice by its label, and a hidden value not at all. */
function asSeen(lines: readonly Line[], text: string): string {
  if (text === '' || lines.every(({ type }) => type === 'hidden')) return '';
  const choice = offered(
    lines.flatMap((line) => (line instanceof Entry ? [] : line.choices)),
    text,
  );
  return choice ? collapsed(textOf(choice.element)) : text;
}

/** `keyed` are the fields among which to look for the keys of the lines. */
function placedLists(
  fields: readonly Field[],
  typed: ReadonlyMap<string, readonly string[]>,
  keyed: readonly Field[],
): PlacedList[] {
  return fields.flatMap((field) => {
    if (field.kind !== 'entries' || !field.isList) return [];
    const { name, entries: lines } = field;
    const texts = typed.get(name) ?? [];
    const { places, fit } = placing(lines, texts.length);
    const byKey = fit === 'miscounted' ? placesByKey(lines, texts.length, keyed, typed) : undefined;
    return { name, lines, texts, places: byKey ?? places };
  });
}

/** Refills a list. A line with no text keeps its value. Returns the texts, with those that found a line made blank. */
function refillList({ lines, texts, places }: PlacedList): string[] {
  for (const [at, text] of textsAt(places, texts).entries())
    if (text !== undefined) refillLine(lines[at] as Line, text);
  const placed = new Set(places);
  return texts.map((text, at) => (placed.has(at) ? '' : asSeen(lines, text)));
}

/**
 * The checkboxes of lines that were added after the page was shown. They keep their state, whereas any other box that
 * was not sent is unticked. A line is known to be new if its other fields were not sent either.
 */
function boxesOfNewLines(fields: readonly Field[], lists: readonly PlacedList[]): Set<Element> {
  const groups = fields.map((field) => controlsByLine(field).filter((control) => typeOf(control) === 'checkbox'));
  const boxes = lists.flatMap(({ lines, places }) => {
    if (lines.some(({ type }) => type === 'password')) return [];
    const isNew = (at: number): boolean => places[at] === undefined && whenSent(lines[at] as Line) === 'always';
    const added = new Set(linesAround(lines.map(({ element }) => element)).filter((_, at) => isNew(at)));
    // In a list of one line, `linesAround` takes the whole page for that line. So only a lone checkbox is counted as in
    // it.
    const candidates = groups.filter((group) => lines.length > 1 || group.length === 1).flat();
    return candidates.filter((box) => enclosing(box).some((around) => added.has(around)));
  });
  return new Set(boxes);
}

function showUnplaced(form: Element, unplaced: Refusal['typed']): void {
  const copies = typedMarkup(unplaced);
  if (copies.length === 0) return;
  const markup = ['<div class="row-refusal">', `<p>${NO_PLACE}</p>`, ...copies, '</div>'].join('\n');
  insert(form, parseFragment(markup, documentOf(form)), form.firstChild);
}

/**
 * As `showMessages`, and also puts what was typed back into the fields. A post with no messages is a refresh, in which
 * the visitor asked for the lines to change. Its lines are filled in order, and removed lines are not mentioned.
 */
export function showRefusal(
  form: Element,
  fields: ReadonlyMap<string, Field>,
  elements: readonly Element[],
  refusal: Refusal,
): Set<Element> {
  const typed = new Map(refusal.typed);
  const isRefused = refusal.messages.length > 0;
  const all = [...fields.values()];
  const lists = placedLists(all, typed, isRefused ? all : []);
  const kept = boxesOfNewLines(all, lists);
  const unplaced = refusal.typed.filter(([name]) => isListName(name) && !fields.has(name));
  for (const list of lists) unplaced.push([list.name, refillList(list)]);
  for (const field of all) {
    if (field.kind !== 'entries' || !field.isList) refill(field, typed.get(field.name) ?? [], kept);
  }
  if (isRefused) showUnplaced(form, unplaced);
  return showMessages(form, fields, elements, refusal.messages);
}
