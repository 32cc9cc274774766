// Works out a filter parameter's value, from its rendered field and the texts in the query string.
import { isDeepStrictEqual } from 'node:util';
import { describeValue } from '../../base/errors.js';
import type { SqlValue } from '../../db/driver.js';
import type { Traits } from '../../db/traits.js';
import { chosenOptions, inputType, isDisabled, isDropDown } from '../../dom/form-controls.js';
import { htmlName } from '../../dom/html-elements.js';
import { inputValue } from '../../dom/input-values.js';
import { jsonList, offered } from '../forms/controls/accept.js';
import { Entry } from '../forms/controls/entry.js';
import { anyOf, type Choice, type Field as FormField, type Menu } from '../forms/controls/fields.js';
import type { FilterValue } from '../plan/filter-values.js';

/** In a filter, a list has only typed fields. */
type Field =
  | Exclude<FormField, { kind: 'entries' }>
  | (Omit<Extract<FormField, { kind: 'entries' }>, 'entries'> & { entries: Entry[] });

/** One value, with its text. */
type Item = readonly [text: string, value: SqlValue];

type Parsed = readonly Item[] | { problem: string };

export const ABSENT: FilterValue = { value: null, texts: [], hasDefault: false };

const DATED = ['date', 'month', 'week', 'datetime-local'];

const itemOf = ({ text, held }: Choice): Item => [text, held === undefined ? text : held];

function typedItem(entry: Entry, text: string, value: SqlValue, { hasLooseTypes }: Traits): Item {
  // A number with more digits than a double has comes as text, which to SQLite is greater than any number.
  const isLongNumber = hasLooseTypes && typeof value === 'string' && ['number', 'range'].includes(entry.type);
  return [text, isLongNumber ? Number(value) : value];
}

/**
 * The field's default: what a browser would send if it were left alone. The author chose it, so it is not validated.
 */
function defaultsOf(field: Field, traits: Traits): readonly Item[] {
  if (field.kind === 'entries') return field.entries.map((entry) => typedItem(entry, ...entry.untouched, traits));
  const [first] = field.elements;
  if (!('choices' in field)) {
    // A disabled field sends nothing, and so always has its own value.
    if (!first || field.kind !== 'disabled') return [];
    if (inputType(first) === 'checkbox')
      return first.hasAttribute('checked') ? [[inputValue(first), inputValue(first)]] : [];
    const entry = new Entry(first, undefined);
    return [typedItem(entry, ...entry.untouched, traits)];
  }
  const chosen = first && htmlName(first) === 'select' ? chosenOptions(first) : undefined;
  const all = field.choices.filter(({ element, isChosen }) => chosen?.includes(element) ?? isChosen);
  return (field.kind === 'choices' ? all : all.slice(-1)).map(itemOf);
}

function readEntries(entries: readonly Entry[], texts: readonly string[], traits: Traits): Parsed {
  const items: Item[] = [];
  for (const [at, entry] of entries.entries()) {
    const text = texts[at] ?? '';
    const verdict = entry.judge(text);
    if (verdict.problem !== undefined) return verdict;
    // A browser takes a longer year, but as text 10000 sorts before 2000.
    if (DATED.includes(entry.type) && /^\d{5}/.test(text)) return { problem: 'Enter a year of four digits.' };
    items.push(typedItem(entry, verdict.value === null ? '' : text, verdict.value, traits));
  }
  return items;
}

function readChoices(field: Extract<Field, { choices: unknown }>, given: readonly string[]): Parsed {
  const texts = [...new Set(given.filter((text) => text !== ''))].slice(0, field.kind === 'choices' ? undefined : 1);
  const chosen = texts.map((text) => offered(field.choices, text));
  // The message quotes the value, since the field cannot show a value that it does not offer.
  const stray = texts[chosen.indexOf(undefined)];
  if (stray !== undefined) return { problem: `${describeValue(stray)} is not one of the choices.` };
  const isRequired = 'isRequired' in field ? field.isRequired : field.choices[0].element.hasAttribute('required');
  if (isRequired && chosen.length === 0)
    return { problem: field.kind === 'choices' ? 'Choose at least one.' : 'Choose one.' };
  return (chosen as Choice[]).map(itemOf);
}

/** A list of typed fields keeps its blanks, since each value has its own field. */
function joined(field: Field, all: readonly Item[]): Pick<FilterValue, 'value' | 'texts'> {
  const filled = all.filter(([text]) => text !== '');
  if (filled.length === 0) return { value: null, texts: [] };
  const items = field.kind === 'entries' ? all : filled;
  const isList = field.kind === 'choices' || (field.kind === 'entries' && field.isList);
  const values = items.map(([, value]) => value);
  return { value: isList ? jsonList(values) : (values[0] as SqlValue), texts: items.map(([text]) => text) };
}

function lacksBlank(field: Field): boolean {
  const [select] = field.elements;
  if (field.kind !== 'choice' || !select || htmlName(select) !== 'select' || !isDropDown(select)) return false;
  return field.choices.length > 0 && !field.choices.some(({ text }) => text === '');
}

/**
 * Unlike a post, a filter has no lines. So a menu named `name[]` becomes a set of choices, and disabled entries are
 * dropped.
 */
function withoutLines(field: FormField): Field {
  if (field.kind !== 'entries') return field;
  const { name, entries: lines } = field;
  const menus = lines.filter((line): line is Menu => !(line instanceof Entry));
  if (menus.length > 0) return anyOf(name, menus);
  const entries = lines.filter((line): line is Entry => !isDisabled(line.element));
  if (entries.length > 0) return { ...field, entries };
  return { name, elements: lines.map(({ element }) => element), kind: 'disabled', held: undefined };
}

/** `given` is empty if the address lacks the field's name. */
export function filterValue(rendered: FormField, given: readonly string[], traits: Traits): FilterValue {
  const field = withoutLines(rendered);
  const own = joined(field, defaultsOf(field, traits));
  const fallback = { ...own, hasDefault: own.texts.length > 0 };
  // Texts that equal the default are not validated either, since links that keep the filter write the default out.
  if (given.length === 0 || isDeepStrictEqual(given, own.texts) || !('choices' in field || 'entries' in field))
    return fallback;
  const parsed = 'entries' in field ? readEntries(field.entries, given, traits) : readChoices(field, given);
  if ('problem' in parsed) return { ...fallback, refused: { texts: given, problem: parsed.problem } };
  const present = joined(field, parsed);
  return { ...fallback, ...present, lacksBlank: present.texts.length === 0 && lacksBlank(field) };
}
