// Shows what was typed as text that can be copied, for when the page has no field to put it back into.
import { ESCAPERS } from '../../../dom/write/escape.js';
import type { Refusal } from '../../plan/action.js';
import { asSubmitted } from './entry.js';
import { isListName, parameterOf } from './fields.js';

const COLUMNS = 36;
const MOST_LINES = 12;

const { text } = ESCAPERS.html;

export const lineLabel = (name: string, line: number): string => `${parameterOf(name)}, line ${line}`;

/** A textarea keeps spaces and wraps long lines with no style sheet, and Ctrl-A selects just its text. */
function copyMarkup(name: string, value: string): string {
  const lines = value.split('\n', MOST_LINES).reduce((sum, line) => sum + 1 + Math.floor(line.length / COLUMNS), 0);
  const size = `cols="${COLUMNS}" rows="${Math.min(lines, MOST_LINES)}"`;
  // A parser drops a line feed that comes first in a textarea.
  const content = text.escape(value.startsWith('\n') ? `\n${value}` : value);
  return `<p><label>${text.escape(name)}<br><textarea readonly ${size}>${content}</textarea></label></p>`;
}

/** A paragraph for each text that is not blank. */
export function typedMarkup(typed: Refusal['typed']): string[] {
  return typed.flatMap(([name, values]) =>
    values.flatMap((value, at) =>
      value ? copyMarkup(isListName(name) ? lineLabel(name, at + 1) : name, asSubmitted(value)) : [],
    ),
  );
}
