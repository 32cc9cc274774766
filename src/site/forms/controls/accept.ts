// Validates a post against its form's fields, and turns what passes into the values of parameters.
import type { SqlValue } from '../../../db/driver.js';
import type { Traits } from '../../../db/traits.js';
import { typedValue } from '../../../db/typed-parameters.js';
import { inputType, isDisabled } from '../../../dom/form-controls.js';
import type { Element } from '../../../dom/nodes.js';
import { toText } from '../../../template/values.js';
import type { Message } from '../../plan/action.js';
import { fileNameOf, type Posted, type Upload } from './body.js';
import { asSubmitted, Entry, type Verdict } from './entry.js';
import { type Choice, type Field, isListName, type Line, MARKER, type OneOf, parameterOf } from './fields.js';
import { placing, textsAt } from './lines.js';

export interface Accepted {
  values: Map<string, SqlValue>;
  /** If there is any message, nothing may be written. */
  messages: Message[];
}

type Of<Kind extends Field['kind']> = Extract<Field, { kind: Kind }>;

/** What is wrong with the lines of a list. */
interface Faults {
  messages: Message[];
}

const NOTHING: readonly never[] = [];
const NOT_OFFERED = { problem: 'Choose from what is offered.' };
const TOO_MANY = { problem: 'This field was sent too many times.' };
const LINES_CHANGED: Message = {
  field: null,
  text: 'The number of lines has changed since you opened this page. Look them over, and send the form again.',
};
const WHICH_LINE = 'It is not clear which line a choice was for. Make a choice in each line that is marked.';
const MOST_NAMED_STRAYS = 5;
/** Checking stops after this many faults, since each may have used up the whole time limit of a `pattern`. */
const MOST_FAULTS_OF_A_LIST = 20;

/** What a file field supplies besides its bytes, as endings of its name. */
export const FILE_FACTS = ['_name', '_type'] as const;

function jsonOf(value: SqlValue): string {
  if (typeof value === 'bigint') return String(value);
  return JSON.stringify(value instanceof Uint8Array ? toText(value) : value);
}

export const jsonList = (values: readonly SqlValue[]): string => `[${values.map(jsonOf).join(',')}]`;

const listOf = (values: readonly SqlValue[]): Verdict => ({ value: jsonList(values) });

/** For text that has no type from a column or from its field. It is bound as a value in a query string would be. */
const untyped = (text: string, traits: Traits): SqlValue => (text === '' ? null : typedValue(text, traits));

function judgeEntry(entry: Entry, [text = '', second]: readonly string[], traits: Traits): Verdict {
  if (second !== undefined) return TOO_MANY;
  const verdict = entry.judge(text);
  if (verdict.problem !== undefined) return verdict;
  const { value } = verdict;
  const isUntyped = entry.type === 'hidden' && typeof value === 'string' && typeof entry.held !== 'string';
  return isUntyped ? { value: untyped(value, traits) } : verdict;
}

/** A submit input with no value sends the browser's own label for it, which depends on the browser's language. */
const sendsOwnLabel = ({ element, isDisabled }: Choice): boolean =>
  inputType(element) === 'submit' && !element.hasAttribute('value') && !isDisabled;

/** The choice that was sent. Of two with the same text, the preselected one. */
export function offered(choices: readonly Choice[], sent: string): Choice | undefined {
  const text = asSubmitted(sent);
  const all = choices.filter((choice) => choice.text === text && !choice.isDisabled);
  return all.find(({ isChosen }) => isChosen) ?? all[0] ?? choices.find(sendsOwnLabel);
}

/** A choice that is preselected and disabled still counts, although a browser does not send it. */
const isLockedIn = ({ isChosen, isDisabled }: Choice): boolean => isChosen && isDisabled;

/** `plain` gives the value of a choice that no column fills. */
function judgeChoice(field: OneOf, text: string | undefined, plain: (text: string) => SqlValue): Verdict {
  const choice = text === undefined ? field.choices.findLast(isLockedIn) : offered(field.choices, text);
  if (!choice && text !== undefined) return NOT_OFFERED;
  if (field.isRequired && (!choice || choice === field.placeholder)) return { problem: 'Choose one.' };
  if (!choice) return { value: null };
  return { value: choice.held === undefined ? plain(choice.text) : choice.held };
}

function judgeLine(line: Line, text: string | undefined): Verdict {
  if (!(line instanceof Entry)) return judgeChoice(line, text, (own) => own || null);
  return isDisabled(line.element) ? { value: line.held ?? null } : line.judge(text ?? '');
}

function judgeLines({ name: field, entries }: Of<'entries'>, texts: readonly string[]): Verdict | Faults {
  const { places, fit, doubtful } = placing(entries, texts.length);
  // A script that posts may leave out a whole list, as it may any field. But if a list of hidden keys is missing, its
  // lines must have been added since the page was shown.
  const lacksKeys = fit === 'absent' && entries.some(({ type }) => type === 'hidden');
  if (fit === 'miscounted' || lacksKeys) return { messages: [LINES_CHANGED] };
  if (fit === 'ambiguous') return { messages: doubtful.map((at) => ({ field, line: at + 1, text: WHICH_LINE })) };
  const values: SqlValue[] = [];
  const messages: Message[] = [];
  for (const [at, text] of textsAt(places, texts).entries()) {
    const verdict = judgeLine(entries[at] as Line, text);
    if (verdict.problem === undefined) values.push(verdict.value);
    else if (messages.push({ field, line: at + 1, text: verdict.problem }) === MOST_FAULTS_OF_A_LIST) break;
  }
  return messages.length > 0 ? { messages } : listOf(values);
}

const mustBeTicked = ({ element, isDisabled }: Choice): boolean => element.hasAttribute('required') && !isDisabled;

function judgeChoices({ name, choices, isRequired }: Of<'choices'>, texts: readonly string[]): Verdict | Faults {
  const chosen = new Set(texts.map((text) => offered(choices, text)));
  if (chosen.has(undefined)) return NOT_OFFERED;
  const messages = choices.flatMap((choice, at) =>
    mustBeTicked(choice) && !chosen.has(choice)
      ? { field: name, line: at + 1, text: 'Tick each box that is required.' }
      : [],
  );
  if (messages.length > 0) return { messages };
  const all = choices.filter((choice) => chosen.has(choice) || isLockedIn(choice));
  if (isRequired && all.length === 0) return { problem: 'Choose at least one.' };
  return listOf(all.map(({ held, text }) => (held === undefined ? text : held)));
}

function judgeCheckbox({ choices }: Of<'checkbox'>, [text, second]: readonly string[]): Verdict {
  if (second !== undefined) return TOO_MANY;
  if (text !== undefined) return offered(choices, text) ? { value: true } : NOT_OFFERED;
  return mustBeTicked(choices[0]) ? { problem: 'Tick this box to go on.' } : { value: false };
}

function judgeFile(
  { name, elements }: Of<'file'>,
  sent: readonly (string | Upload)[],
  values: Accepted['values'],
): Verdict {
  const [file = '', second] = sent;
  if (second !== undefined) return TOO_MANY;
  if (typeof file === 'string') {
    return file !== '' || (elements[0] as Element).hasAttribute('required')
      ? { problem: 'Choose a file.' }
      : { value: null };
  }
  const facts = { _name: fileNameOf(file), _type: file.type };
  for (const ending of FILE_FACTS) {
    const parameter = parameterOf(name) + ending;
    if (!values.has(parameter)) values.set(parameter, facts[ending] || null);
  }
  return { value: file.bytes };
}

function judge(
  field: Field,
  sent: readonly (string | Upload)[],
  traits: Traits,
  values: Accepted['values'],
): Verdict | Faults {
  if (field.kind === 'file') return judgeFile(field, sent, values);
  if (!sent.every((value) => typeof value === 'string')) return { problem: 'This field takes no file.' };
  switch (field.kind) {
    case 'entries':
      return field.isList ? judgeLines(field, sent) : judgeEntry(field.entries[0] as Entry, sent, traits);
    case 'choice':
      return sent.length > 1 ? TOO_MANY : judgeChoice(field, sent[0], (text) => untyped(text, traits));
    case 'choices':
      return judgeChoices(field, sent);
    case 'checkbox':
      return judgeCheckbox(field, sent);
    case 'disabled':
      return sent.length > 0 ? { problem: 'This field cannot be changed.' } : { value: field.held ?? null };
    case 'extra':
      return { value: sent[0] === 'ltr' || sent[0] === 'rtl' ? sent[0] : null };
  }
}

export function accept(fields: ReadonlyMap<string, Field>, posted: Posted, traits: Traits): Accepted {
  const values: Accepted['values'] = new Map();
  const messages: Message[] = [];
  for (const name of posted.keys()) {
    if (name === MARKER || fields.has(name) || messages.length === MOST_NAMED_STRAYS) continue;
    const text = `This form has no field "${name.slice(0, 60)}".`;
    // A list that has lost all its lines is no longer among the fields.
    const hadLines = isListName(name) && !fields.has(parameterOf(name));
    messages.push(hadLines ? LINES_CHANGED : { field: null, text });
  }
  for (const field of fields.values()) {
    const verdict = judge(field, posted.get(field.name) ?? NOTHING, traits, values);
    if ('messages' in verdict) messages.push(...verdict.messages);
    else if (verdict.problem === undefined) values.set(parameterOf(field.name), verdict.value);
    else messages.push({ field: field.name, text: verdict.problem });
  }
  return { values, messages: [...new Set(messages)] };
}
