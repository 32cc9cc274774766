// The text of a table's cell. On the page, a footnote's mark or a struck-out price stands apart from the number beside it.
// In plain text the two would make one wrong number, so such a part gets brackets: 709000[1], or [20]15.
import { innerText } from '../../dom/inner-text.js';
import { documentOf, type Element, elementsBelow } from '../../dom/nodes.js';

const SET_APART = /^(?:sup|sub|del|s|strike)$/i;
/** Unicode keeps these two for a program's own use. */
const [START, END] = ['\ufdd0', '\ufdd1'];
const PART = `${START}([^${START}${END}]*)${END}`;
const BESIDE_DIGITS = new RegExp(`(?<=\\d\\s?)(?=${START}\\s?\\d)${PART}|${PART}(?<=\\d\\s?${END})(?=\\s?\\d)`, 'g');
const MARKS = new RegExp(`[${START}${END}]`, 'g');

const partsOf = (cell: Element): Element[] =>
  elementsBelow(cell).filter(({ localName, nodeName }) => SET_APART.test(localName ?? nodeName));

export function cellText(cell: Element): string {
  const text = innerText(cell).trim();
  if (!/\d\s?\d/.test(text) || partsOf(cell).length === 0) return text;
  const copy = cell.cloneNode(true) as Element;
  for (const part of partsOf(copy)) {
    part.insertBefore(documentOf(cell).createTextNode(START), part.firstChild);
    part.appendChild(documentOf(cell).createTextNode(END));
  }
  const marked = innerText(copy);
  const bracketed = marked.replace(BESIDE_DIGITS, '[$1$2]');
  return bracketed === marked ? text : bracketed.replace(MARKS, '').trim();
}
