// The string back end, for objects. It must give exactly the text that to-bytes.ts encodes, and must not need Node. Its
// time depends on the number of concatenations, so each step appends as few strings as it can.
import { NO_NAMESPACES } from '../../dom/names.js';
import { ESCAPERS, type Escaper, type Syntax } from '../../dom/write/escape.js';
import type { Part, RowStack } from '../plan.js';
import { unpacked, type Values } from '../row-shape.js';
import { TrustedMarkup } from '../trusted.js';
import { toText } from '../values.js';
import { type Encoding, lower, type StepOf } from './lower.js';

type Step = StepOf<string, Escaper>;

/** Returns `text` with more after it. */
type Writer = (text: string, stack: RowStack) => string;

const AS_STRINGS: Encoding<string, Escaper> = { fixed: (markup) => markup, escapes: ESCAPERS };

/** Writes a step with `lead` ahead of it. An attribute also writes `after`, the next step's lead, with its quote. */
function writerOf(step: Exclude<Step, { kind: 'end' }>, lead: string, after: string): Writer {
  switch (step.kind) {
    case 'text': {
      const [{ read, markup }, { escape: escaped }] = [step, step.escapes];
      return (text, stack) => {
        const value = read(stack);
        if (typeof value === 'string') return text + lead + escaped(value);
        if (typeof value === 'number') return text + lead + toText(value);
        return text + lead + (value instanceof TrustedMarkup ? markup(value) : escaped(toText(value)));
      };
    }
    case 'attribute': {
      const [{ read }, { escape: escaped }] = [step, step.escapes];
      const [opening, closing, without] = [lead + step.opening, `"${after}`, lead + after].map(flat);
      return (text, stack) => {
        const value = read(stack);
        return value === null ? text + without : text + opening + escaped(value) + closing;
      };
    }
    case 'markup': {
      const { read } = step;
      return (text, stack) => text + lead + read(stack);
    }
    case 'when': {
      const [{ test }, write] = [step, joined(step.steps)];
      return (text, stack) => (test(stack) ? write(text + lead, stack) : text + lead);
    }
    case 'each': {
      const { read, depth, stepsOf } = step;
      let last: { parts: readonly Part[]; write: Writer } | undefined;
      return (text, stack) => {
        const { rows, parts } = read(stack);
        if (rows.length === 0) return text + lead;
        if (last?.parts !== parts) last = { parts, write: writerFor(parts, stepsOf) };
        stack.restart(depth);
        return repeat(text + lead, last.write, unpacked(rows), depth, stack);
      };
    }
    case 'preformatted': {
      const write = joined(step.steps);
      return (text, stack) => text + lead + write('', stack).replace(/^\n/, '\n\n');
    }
    case 'closing': {
      const [{ endTag, selfClosing }, write] = [step, joined(step.steps)];
      return (text, stack) => {
        const content = write('', stack);
        return text + lead + (content === '' ? selfClosing : `>${content}${endTag}`);
      };
    }
  }
}

function joined(steps: readonly Step[]): Writer {
  // An element that may close itself writes its own `>`.
  const leads = steps.map(({ kind, lead }) => flat(kind === 'closing' ? lead.slice(0, -1) : lead));
  const leadAt = (at: number): string => (steps[at - 1]?.kind === 'attribute' ? '' : (leads[at] ?? ''));
  const writers = steps.flatMap((step, at) =>
    step.kind === 'end' ? [] : writerOf(step, leadAt(at), leads[at + 1] ?? ''),
  );
  const end = leadAt(writers.length);
  return (before, stack) => {
    let text = before;
    for (let at = 0; at < writers.length; at++) text = (writers[at] as Writer)(text, stack);
    return text + end;
  };
}

/**
 * V8 keeps a concatenated string as a tree of its pieces, which it would walk again for every row. This flattens it.
 */
const flat = (markup: string): string => markup.split('').join('');

/** A plan is only ever rendered to a string in one context. */
const writers = new WeakMap<readonly Part[], Writer>();

const writerFor = (parts: readonly Part[], stepsOf: (parts: readonly Part[]) => Step[]): Writer =>
  writers.get(parts) ?? (writers.set(parts, joined(stepsOf(parts))).get(parts) as Writer);

function repeat(before: string, write: Writer, rows: readonly Values[], depth: number, stack: RowStack): string {
  let text = before;
  for (let index = 0; index < rows.length; index++) {
    stack.advance(depth, rows[index] as Values);
    text = write(text, stack);
  }
  return text;
}

/** Renders rows as a string. */
export function toMarkup(parts: readonly Part[], rows: readonly Values[], syntax: Syntax, stack: RowStack): string {
  const write = writerFor(parts, () => lower(parts, { syntax, namespaces: NO_NAMESPACES }, AS_STRINGS));
  return repeat('', write, rows, 0, stack);
}
