// Works out which line of a list each posted text belongs to. A browser sends the texts in the order of the page, and
// leaves no gap for a control that sends nothing.
import { chosenOptions, isDisabled } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import type { Element } from '../../../dom/nodes.js';
import { enclosing } from '../../../template/html-contexts.js';
import { asSubmitted, Entry } from './entry.js';
import { type Field, isListName, type Line } from './fields.js';

/** The control of each line, also where it is disabled. Only a field named `name[]` has any. */
export function controlsByLine(field: Field): Element[] {
  if (!isListName(field.name)) return [];
  if (field.kind === 'entries') return field.entries.map(({ element }) => element);
  const hasOptions = 'choices' in field && field.choices.some(({ element }) => htmlName(element) === 'option');
  return 'choices' in field && !hasOptions ? field.choices.map(({ element }) => element) : field.elements;
}

/**
 * A rendered page no longer says where its lines begin and end. A line is taken to be the largest element around one
 * control of a list that holds none of the others.
 */
export function linesAround(controls: readonly Element[]): Element[] {
  const counts = new Map<Element, number>();
  for (const around of controls.flatMap(enclosing)) counts.set(around, (counts.get(around) ?? 0) + 1);
  return controls.map((control) => enclosing(control).findLast((around) => counts.get(around) === 1) as Element);
}

/** A menu sends nothing while it has no option chosen, or a disabled one. */
export function whenSent(line: Line): 'always' | 'ifChosen' | 'never' {
  if (line instanceof Entry) return isDisabled(line.element) ? 'never' : 'always';
  if (line.choices.every((choice) => choice.isDisabled)) return 'never';
  return chosenOptions(line.element).some((option) => !isDisabled(option)) ? 'always' : 'ifChosen';
}

export interface Placing {
  /** For each line, the index of its text. Undefined for a line that has none. */
  places: (number | undefined)[];
  /**
   * `absent`: no text was sent. `miscounted`: there are too many or too few texts, which go to the lines in order.
   * `ambiguous`: some of the menus that may send nothing have sent a text, and nothing tells which.
   */
  fit: 'exact' | 'absent' | 'miscounted' | 'ambiguous';
  /** The lines that may or may not send a text. */
  doubtful: number[];
}

export function placing(lines: readonly Line[], count: number): Placing {
  const sending = lines.map(whenSent);
  const doubtful = [...sending.keys()].filter((at) => sending[at] === 'ifChosen');
  const spare = count - sending.filter((when) => when === 'always').length;
  const silent = new Set(doubtful.slice(Math.max(spare, 0)));
  let next = 0;
  const places = sending.map((when, at) => (when === 'never' || silent.has(at) || next === count ? undefined : next++));
  if (spare === 0 || spare === doubtful.length) return { places, doubtful, fit: 'exact' };
  if (spare > 0 && spare < doubtful.length) return { places, doubtful, fit: 'ambiguous' };
  return { places, doubtful, fit: count === 0 ? 'absent' : 'miscounted' };
}

export const textsAt = (places: Placing['places'], texts: readonly string[]): (string | undefined)[] =>
  places.map((place) => (place === undefined ? undefined : texts[place]));

/**
 * Matches texts to lines by key, for when lines have been added or removed since the page was shown. A list of hidden
 * fields usually holds the lines' keys, so each line gets the text that was sent at the same index as its hidden value.
 * Undefined if the form has no hidden list of the same length.
 */
export function placesByKey(
  lines: readonly Line[],
  count: number,
  fields: Iterable<Field>,
  typed: ReadonlyMap<string, readonly string[]>,
): Placing['places'] | undefined {
  const sendersOf = (all: readonly Line[]): Line[] => all.filter((line) => whenSent(line) !== 'never');
  const senders = sendersOf(lines);
  for (const field of fields) {
    const keys = field.kind === 'entries' && field.isList ? sendersOf(field.entries) : [];
    const sent: (string | undefined)[] = (typed.get(field.name) ?? []).map(asSubmitted);
    if (keys.length !== senders.length || sent.length !== count || keys.some(({ type }) => type !== 'hidden')) continue;
    return lines.map((line) => {
      const key = keys[senders.indexOf(line)] as Entry | undefined;
      const place = key ? sent.indexOf(key.untouched[0]) : -1;
      if (place < 0) return undefined;
      // Several lines may have one key, as new lines have a blank one.
      sent[place] = undefined;
      return place;
    });
  }
  return undefined;
}
