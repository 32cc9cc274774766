// The notice for a refused post that no form can show. It has the reasons, a copy of what was typed, and a link back.
import { insert, removeChildren } from '../../../dom/edit.js';
import { liveElementsBelow } from '../../../dom/form-controls.js';
import { htmlName } from '../../../dom/html-elements.js';
import { childrenOf, documentOf, isElement, type Node } from '../../../dom/nodes.js';
import { parseFragment } from '../../../dom/parse/fragments.js';
import { ESCAPERS } from '../../../dom/write/escape.js';
import type { Message, Refusal } from '../../plan/action.js';
import { parameterOf } from '../controls/fields.js';
import { lineLabel, typedMarkup } from '../controls/typed-text.js';

const { text, attribute } = ESCAPERS.html;

function reasonMarkup({ field, line, text: reason }: Message, at: number, typed: Refusal['typed']): string {
  const focus = at === 0 ? ' role="alert" tabindex="-1" autofocus' : '';
  const isOfList = field !== null && typed.some(([name]) => name === `${parameterOf(field)}[]`);
  const label = isOfList && line ? lineLabel(field, line) : field;
  return `<p class="row-error"${focus}>${text.escape(label === null ? reason : `${label}: ${reason}`)}</p>`;
}

/** `wayBack` is the address of a page. */
export function noticeMarkup({ messages, typed }: Omit<Refusal, 'marker'>, wayBack: string): string {
  const fields = typedMarkup(typed);
  return [
    '<div class="row-refusal">',
    ...messages.map((message, at) => reasonMarkup(message, at, typed)),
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
