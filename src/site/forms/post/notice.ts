// For a refused post that no form can show: why it was refused, what was typed as text to copy, and a way back.
import { insert, removeChildren } from '../../../dom/edit.js';
import { liveElementsBelow } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import { childrenOf, documentOf, isElement, type Node } from '../../../dom/nodes.js';
import { parseFragment } from '../../../dom/parse/fragments.js';
import { ESCAPERS } from '../../../dom/write/escape.js';
import type { Message, Refusal } from '../../plan/action.js';
import { asSubmitted } from '../controls/entry.js';

const COLUMNS = 36;
const MOST_LINES = 12;

const { text, attribute } = ESCAPERS.html;

function reasonMarkup({ field, text: reason }: Message, at: number): string {
  const focus = at === 0 ? ' role="alert" tabindex="-1" autofocus' : '';
  return `<p class="row-error"${focus}>${text.escape(field === null ? reason : `${field}: ${reason}`)}</p>`;
}

/** A textarea keeps spaces and wraps long lines with no style sheet, and Ctrl-A selects just its text. */
function typedMarkup(name: string, value: string): string {
  const lines = value.split('\n', MOST_LINES).reduce((sum, line) => sum + 1 + Math.floor(line.length / COLUMNS), 0);
  const size = `cols="${COLUMNS}" rows="${Math.min(lines, MOST_LINES)}"`;
  // A parser drops a line feed that comes first in a textarea.
  const content = text.escape(value.startsWith('\n') ? `\n${value}` : value);
  return `<p><label>${text.escape(name)}<br><textarea readonly ${size}>${content}</textarea></label></p>`;
}

/** `wayBack` is the address of a page. */
export function noticeMarkup({ messages, typed }: Omit<Refusal, 'marker'>, wayBack: string): string {
  const fields = typed.flatMap(([name, values]) =>
    values.filter(Boolean).map((value) => typedMarkup(name, asSubmitted(value))),
  );
  return [
    '<div class="row-refusal">',
    ...messages.map(reasonMarkup),
    ...(fields.length > 0 ? ['<p>This is what you sent. Copy anything that you want to keep.</p>', ...fields] : []),
    `<p><a href="${attribute.escape(wayBack)}">Go back to the site</a></p>`,
    '</div>',
  ].join('\n');
}

/** Puts `markup` at the top of a page's content, below its heading. With `replaces`, it is all that `<main>` holds. */
export function showNotice(root: Node, markup: string, replaces: boolean): void {
  const elements = liveElementsBelow(root);
  const main = elements.find((element) => htmlName(element) === 'main' && !element.hasAttribute('hidden'));
  const parent = main ?? elements.find((element) => htmlName(element) === 'body') ?? root;
  if (replaces && main) removeChildren(main);
  for (const element of elements) element.removeAttribute('autofocus');
  const heading = childrenOf(parent).find((node) => isElement(node) && htmlName(node) === 'h1');
  insert(parent, parseFragment(markup, documentOf(root)), heading ? heading.nextSibling : parent.firstChild);
}
