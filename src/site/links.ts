// The links that an author wrote follow the site's base, and name the files that a build writes.
import { addAttribute, attributesOf, childrenOf, type Element, elementsBelow, isInstruction } from '../dom/nodes.js';
import type { AttributeDirective } from '../template/directives.js';
import { attributeKind } from '../template/places.js';
import type { Part, Reader } from '../template/plan.js';
import type { Source } from '../template/source.js';
import { encodePart } from '../template/urls.js';
import { decodePart, escapeName, PAGE_EXTENSION } from './names.js';
import { RELATIVE } from './options.js';

/** What stands for the first slash of a link, on a page that is `depth` folders down. */
export function prefixFor(base: string, depth: number): string {
  return base === RELATIVE ? '../'.repeat(depth) || RELATIVE : base;
}

const isRooted = (url: string): boolean => /^\s*\/(?![/\\])/.test(url);

/** Moves the URLs in the pieces of an attribute, where null stands for a value. */
function rebased(pieces: (string | null)[], isList: boolean, prefix: string): (string | null)[] {
  if (isList) {
    // Not after any comma, since a data: URL has one.
    const starts = (at: number): RegExp => new RegExp(`(${at === 0 ? '^|' : ''}\\s,?|\\d[wx],)/(?![/\\\\])`, 'g');
    return pieces.map((piece, at) => piece?.replace(starts(at), (_, gap: string) => gap + prefix) ?? null);
  }
  const [first] = pieces;
  if (!first || !isRooted(first)) return pieces;
  const moved = pieces.with(0, prefix + first.trimStart().slice(1));
  if (!prefix.startsWith('.')) return moved;
  // On a disk, nothing takes a folder to mean its index.
  const query = moved.findIndex((piece) => /[?#]/.test(piece ?? ''));
  const last = query < 0 ? moved.length - 1 : query;
  return moved.with(last, moved[last]?.replace(/^([^?#]*\/)(?=[?#]|$)/, '$1index.html') ?? null);
}

/** The sample value of a bound attribute is never written, so it carries this note from the source to the plan. */
const NOTE = '\0page link ';

/** Notes a pattern that makes the path of one of the site's pages, with the number of its fixed folders. */
function notePageLink(element: Element, { name, namespace, pattern }: AttributeDirective): void {
  const [path = ''] = pattern
    .map((piece) => (typeof piece === 'string' ? piece : '\0'))
    .join('')
    .split(/[?#]/);
  const isPage = path.endsWith('/') || PAGE_EXTENSION.test(path);
  if (!isPage || !path.includes('\0') || /^(?:[^/]*:|\/\/)/.test(path)) return;
  const note = NOTE + (path.slice(0, path.indexOf('\0')).split('/').length - 1);
  const sample = element.getAttributeNode(name);
  if (sample) sample.value = note;
  else addAttribute(element, name, note, namespace, namespace && name.slice(0, name.indexOf(':')));
}

/** Puts `prefix` in place of the first slash of every link that is written in the page. Call it before binding. */
export function rebaseLinks({ root, directives }: Source, prefix: string): void {
  for (const node of childrenOf(root).filter(isInstruction)) {
    node.data = node.data.replace(/(\bhref=["'])\/(?!\/)/, (_, start: string) => start + prefix);
  }
  for (const element of elementsBelow(root)) {
    for (const attribute of attributesOf(element)) {
      const kind = attributeKind(element, attribute.name);
      if (kind.startsWith('url')) attribute.value = rebased([attribute.value], kind === 'url-list', prefix).join('');
    }
    for (const directive of directives.get(element)?.attributes ?? []) {
      const kind = attributeKind(element, directive.name);
      if (!kind.startsWith('url')) continue;
      const pieces = directive.pattern.map((piece) => (typeof piece === 'string' ? piece : null));
      const moved = rebased(pieces, kind === 'url-list', prefix);
      directive.pattern = directive.pattern.map((piece, at) => moved[at] ?? piece);
      if (kind === 'url') notePageLink(element, directive);
    }
  }
}

/** Matches every URL that `escapeName` could change, and few others. */
const MAY_BE_AWKWARD = /[%~*]|(?:^|\/)(?:[._]|con|prn|aux|nul|com\d|lpt\d)|\.(?:\/|page-)/i;

function escapeLink(url: string, fixedFolders: number): string {
  const end = url.search(/[?#]|$/);
  const parts = url.slice(0, end).split('/');
  const escaped = parts.map((part, at) =>
    at < fixedFolders ? part : encodePart(escapeName(decodePart(part) ?? part)),
  );
  return escaped.join('/') + url.slice(end);
}

function escaping(read: Reader<string | null>, fixedFolders: number): Reader<string | null> {
  return (run) => {
    const url = read(run);
    return url !== null && MAY_BE_AWKWARD.test(url) ? escapeLink(url, fixedFolders) : url;
  };
}

const done = new WeakSet<readonly Part[]>();

/** Makes the links that `rebaseLinks` noted escape their values as a route does. Call it after binding. */
export function escapePageLinks(parts: readonly Part[]): void {
  if (done.has(parts)) return;
  done.add(parts);
  for (const part of parts) {
    if (part.kind === 'element') {
      for (const [name, read] of part.attributes) {
        const note = part.element.getAttribute(name);
        if (note?.startsWith(NOTE)) part.attributes.set(name, escaping(read, Number(note.slice(NOTE.length))));
      }
    }
    if (part.kind === 'element' || part.kind === 'when') escapePageLinks(part.parts);
    if (part.kind !== 'each') continue;
    // The parts of a loop are known only once it has rows.
    const { read } = part;
    part.read = (run) => {
      const repetition = read(run);
      escapePageLinks(repetition.parts);
      return repetition;
    };
  }
}
