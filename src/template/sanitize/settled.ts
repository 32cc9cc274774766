// Most HTML is so orderly that sanitising it, parsing it into a tree and writing that out would only change its spelling
// and drop comments and some attributes. This proves as much in one pass. It never removes a tag or mends anything: where
// it is not sure it gives up, and the value goes the long way. Property tests hold the ways to the same bytes.
//
// The result holds only allowed names, and text and values as the writer escapes them.
import { setOf, VOID_ELEMENTS } from '../../dom/html-elements.js';
import { ESCAPERS } from '../../dom/write/escape.js';
import { BLOCKS, DEEPEST, HEADINGS, isSafeAttribute, PHRASES } from './allow-list.js';
import { MAY_NEED_NOTES } from './articles.js';
import { decodeReferences } from './references.js';
import { afterAllowList, beforeAllowList, DROPPED, type Verdict } from './verdicts.js';

/** What a parser, or `confine`, asks of an element's place. */
interface Rule {
  name: string;
  isVoid: boolean;
  /** Bits of `KINDS`: `is` has the element's own kind, and `closes` the kinds that its start tag would close. */
  is: number;
  closes: number;
  parents: ReadonlySet<string> | undefined;
  /** Whether a parser moves text and other elements out of it. */
  holdsTableParts: boolean;
  /** Whether it is one of HTML's formatting elements, which a parser treats specially when several alike are nested. */
  isFormatting: boolean;
}

const KINDS = { a: 1, heading: 2, p: 4 };
const TABLE_FRAME = setOf('table thead tbody tfoot tr colgroup');
const FORMATTING = setOf('b code em i s small strike strong tt u');
const PARENTS = new Map(
  Object.entries({
    'caption colgroup thead tbody tfoot': 'table',
    col: 'colgroup',
    tr: 'thead tbody tfoot',
    'td th': 'tr',
    li: 'ul ol',
    'dd dt': 'dl',
    'rp rt': 'ruby',
  }).flatMap(([names, parents]) => names.split(' ').map((name) => [name, setOf(parents)] as const)),
);

function ruleFor(name: string): Rule {
  const is = HEADINGS.has(name) ? KINDS.heading : name === 'a' || name === 'p' ? KINDS[name] : 0;
  return {
    name,
    isVoid: VOID_ELEMENTS.has(name),
    is,
    closes: is | (BLOCKS.has(name) ? KINDS.p : 0),
    parents: PARENTS.get(name),
    holdsTableParts: TABLE_FRAME.has(name),
    isFormatting: FORMATTING.has(name),
  };
}

const RULES = new Map([...BLOCKS, ...PHRASES].map((name) => [name, ruleFor(name)]));

// A tag is read piece by piece, each where the last one ended. Anything between the pieces makes the pass give up.
const TAG_START = /<(\/?)([a-z][a-z\d]*)/y;
const ATTRIBUTE = /[ \t\n]+([a-zA-Z][\w:-]*)(?:=(?:"([^"]*)"|'([^']*)'|([^ \t\n\f"'<>]+)))?/y;
const TAG_END = /[ \t\n]*(\/?)>/y;
/** Parsers differ on where a comment ends, but not when its first `>` follows `--`. */
const COMMENT = /<!--[^>]*-->/y;
/** What a parser or the writer would replace. */
const UNSETTLED = /[\r\0]|\p{Cs}/u;

interface Tag {
  rule: Rule;
  isEnd: boolean;
  /** The tag as the writer spells it. */
  spelled: string;
  /** The index after its `>`. */
  end: number;
}

/** What `sanitize` makes of any markup, as that would be written inside `around`. Null when it has to run. */
export function settledUntrustedHTML(html: string, around: string): string | null {
  return MAY_NEED_NOTES.test(html) ? null : settle(html, around, beforeAllowList);
}

/** What the allow-list left, as its tree would be written inside `around`. Null when only the tree can tell. */
export function settledHTML(allowed: string, around: string): string | null {
  return settle(allowed, around, afterAllowList);
}

function settle(html: string, around: string, verdict: Verdict): string | null {
  if (UNSETTLED.test(html)) return null;
  const open: Rule[] = [];
  let kinds = around === '' ? 0 : around.split(' ').reduce((all, kind) => all | KINDS[kind as keyof typeof KINDS], 0);
  let written = '';
  let copied = 0;
  let at = 0;
  /** Moves on to `end`. What is spelled rightly already is copied later, in one piece. */
  const advance = (end: number, spelled: string): void => {
    if (spelled !== html.slice(at, end)) {
      written += html.slice(copied, at) + spelled;
      copied = end;
    }
    at = end;
  };
  while (at < html.length) {
    if (html[at] !== '<') {
      const next = html.indexOf('<', at);
      const end = next < 0 ? html.length : next;
      const text = spelledText(html.slice(at, end), open.at(-1));
      if (text === null) return null;
      advance(end, text);
      continue;
    }
    // In a `<pre>`, dropping a comment could put a line feed first, where a parser drops it.
    if (html[at + 1] === '!' && open.at(-1)?.name !== 'pre' && matchAt(COMMENT, html, at)) {
      advance(COMMENT.lastIndex, '');
      continue;
    }
    const tag = readTag(html, at, verdict);
    if (!tag) return null;
    const { rule } = tag;
    if (tag.isEnd) {
      if (open.pop() !== rule) return null;
      kinds &= ~rule.is;
    } else {
      const losesLineFeed = rule.name === 'pre' && html[tag.end] === '\n';
      if (kinds & rule.closes || !fits(rule, open) || losesLineFeed) return null;
      kinds |= rule.is;
      if (!rule.isVoid) open.push(rule);
    }
    advance(tag.end, tag.spelled);
  }
  return open.length > 0 ? null : written + html.slice(copied);
}

function fits(rule: Rule, open: readonly Rule[]): boolean {
  const parent = open.at(-1);
  if (open.length >= DEEPEST || (rule.isFormatting && open.includes(rule))) return false;
  return rule.parents ? rule.parents.has(parent?.name ?? '') : !parent?.holdsTableParts;
}

function spelledText(written: string, parent: Rule | undefined): string | null {
  if (parent?.holdsTableParts && /[^ \t\n]/.test(written)) return null;
  const text = decodeReferences(written, 'text');
  return text === null ? null : ESCAPERS.html.text.escape(text);
}

function matchAt(pattern: RegExp, html: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(html);
}

function readTag(html: string, start: number, verdict: Verdict): Tag | null {
  const opening = matchAt(TAG_START, html, start);
  const rule = RULES.get(opening?.[2] ?? '');
  if (!opening || !rule) return null;
  const isEnd = opening[1] === '/';
  let spelled = opening[0];
  let at = TAG_START.lastIndex;
  if (html[at] === '>') return { rule, isEnd, spelled: html.slice(start, at + 1), end: at + 1 };
  if (isEnd) return null;
  const names = new Set<string>();
  for (let match = matchAt(ATTRIBUTE, html, at); match; match = matchAt(ATTRIBUTE, html, at)) {
    at = ATTRIBUTE.lastIndex;
    const name = (match[1] as string).toLowerCase();
    const attribute = spelledAttribute(rule.name, name, match[2] ?? match[3] ?? match[4] ?? '', verdict);
    if (attribute === null || names.has(name)) return null;
    names.add(name);
    spelled += attribute;
  }
  const closing = matchAt(TAG_END, html, at);
  if (!closing || (closing[1] && !rule.isVoid)) return null;
  return { rule, isEnd, spelled: `${spelled}>`, end: TAG_END.lastIndex };
}

/** The attribute as the writer spells it, which is '' if it is dropped. Null where that is not certain. */
function spelledAttribute(element: string, name: string, written: string, verdict: Verdict): string | null {
  const value = decodeReferences(written, 'attribute');
  const kept = value === null ? null : verdict(element, name, value);
  if (kept === DROPPED) return '';
  if (kept === null || !isSafeAttribute(element, name, kept)) return null;
  return ` ${name}="${ESCAPERS.html.attribute.escape(kept)}"`;
}
