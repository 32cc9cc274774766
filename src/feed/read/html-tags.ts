import { setOf } from '../../dom/html-elements.js';

/** A tag, or a comment (whose name is ''), in an item's HTML. */
export interface HTMLTag {
  /** In lower case. */
  name: string;
  start: number;
  /** The position after the tag. */
  end: number;
  /** Where visible content goes on: past the whole element for a script, a style and the like. */
  next: number;
}

const INVISIBLE = new Map(
  [...setOf('script style title template iframe noembed noframes')].map((name) => [
    name,
    new RegExp(`</${name}(?=[\\s/>])`, 'gi'),
  ]),
);

/** The first tag from `from` on, split off as a browser would. It builds no tree, so it is cheap enough for every item. */
export function nextHTMLTag(html: string, from: number): HTMLTag | null {
  for (let start = html.indexOf('<', from); start >= 0; start = html.indexOf('<', start + 1)) {
    const isEnd = html[start + 1] === '/';
    const nameStart = start + (isEnd ? 2 : 1);
    const letter = html.charCodeAt(nameStart) | 0x20;
    if (letter >= 0x61 && letter <= 0x7a) return tagAt(html, start, nameStart, isEnd);
    if (nameStart >= html.length || !(isEnd || html[nameStart] === '!' || html[nameStart] === '?')) continue;
    const end = after(html, html.startsWith('<!--', start) ? '-->' : '>', start + 2);
    return { name: '', start, end, next: end };
  }
  return null;
}

function tagAt(html: string, start: number, nameStart: number, isEnd: boolean): HTMLTag {
  let at = nameStart + 1;
  for (; at < html.length; at++) {
    const code = html.charCodeAt(at);
    if (code <= 0x20 || code === 0x2f || code === 0x3e) break;
  }
  const name = html.slice(nameStart, at).toLowerCase();
  const end = endOfTag(html, at);
  const endTag = isEnd || name.length < 5 || html[end - 2] === '/' ? undefined : INVISIBLE.get(name);
  if (!endTag) return { name, start, end, next: end };
  endTag.lastIndex = end;
  return { name, start, end, next: endTag.exec(html)?.index ?? html.length };
}

function endOfTag(html: string, from: number): number {
  let expectsValue = false;
  for (let at = from; at < html.length; at++) {
    const code = html.charCodeAt(at);
    if (code === 0x3e) return at + 1;
    if (expectsValue && (code === 0x22 || code === 0x27)) at = after(html, html[at] as string, at + 1) - 1;
    if (code > 0x20) expectsValue = code === 0x3d;
  }
  return html.length;
}

function after(html: string, terminator: string, from: number): number {
  const at = html.indexOf(terminator, from);
  return at < 0 ? html.length : at + terminator.length;
}
