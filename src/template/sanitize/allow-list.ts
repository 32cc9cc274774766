// What untrusted HTML may keep, and the call to sanitize-html that removes the rest.
import type sanitizeHtml from 'sanitize-html';
import { sanitizer } from '#packages';
import { separatesWords, setOf } from '../../dom/html-elements.js';
import { urlSyntax } from '../../dom/url-attributes.js';
import { isSafeURL, isSafeURLList, URL_SCHEMES } from '../urls.js';
import { ArticleNotes, MAY_NEED_NOTES, NOTES } from './articles.js';
import { type Fate, WordBreaks } from './breaks.js';
import { MATH_ATTRIBUTES, MATH_ELEMENTS, MATH_SOURCES } from './math.js';

export const HEADINGS = setOf('h1 h2 h3 h4 h5 h6');
export const BLOCKS = setOf(
  `p li div ul ol h1 h2 h3 h4 h5 h6 address article aside blockquote caption col colgroup dd details dl dt figcaption
   figure hgroup hr pre section summary table tbody td tfoot th thead tr`,
);
export const PHRASES = setOf(
  `a abbr audio b bdi bdo br cite code data del dfn em i img ins kbd mark picture q rp rt ruby s samp small source span
   strike strong sub sup time track tt u var video wbr`,
);
/** Deeper tags are dropped and their text kept, so that one odd row cannot fail a page. */
export const DEEPEST = 100;

// There is no `style`, `class` only as in `CLASSES`, and no `id` as it was written. With those, data could restyle the
// page, or shadow the global names that its scripts use.
const COMMON_ATTRIBUTES = {
  '*': ['title', 'lang', 'dir'],
  a: ['href', 'hreflang'],
  img: ['src', 'srcset', 'sizes', 'alt', 'width', 'height', 'loading'],
};
const CELL = ['colspan', 'rowspan', 'scope', 'align'];
const RARER_ATTRIBUTES = {
  audio: ['src', 'controls', 'loop', 'preload'],
  video: ['src', 'controls', 'loop', 'muted', 'playsinline', 'preload', 'poster', 'width', 'height'],
  source: ['src', 'srcset', 'sizes', 'type', 'media'],
  track: ['src', 'kind', 'srclang', 'label'],
  ol: ['start', 'reversed', 'type'],
  li: ['value'],
  td: CELL,
  th: CELL,
  col: ['span'],
  colgroup: ['span'],
  blockquote: ['cite'],
  q: ['cite'],
  del: ['cite', 'datetime'],
  ins: ['cite', 'datetime'],
  time: ['datetime'],
  data: ['value'],
  details: ['open'],
};
/** The attributes that each HTML element may have. Those under `*` are for all. */
export const ATTRIBUTES: Readonly<Record<string, string[]>> = { ...COMMON_ATTRIBUTES, ...RARER_ATTRIBUTES };
export const CLASSES: Readonly<Record<string, RegExp[]>> = { code: [/^language-/], pre: [/^language-/] };
const HIDDEN = ['script', 'style', 'textarea', 'option', 'xmp', 'title', 'iframe', 'template', 'noembed', 'noframes'];

/** sanitize-html builds its tables anew in each call. For a short value, the rarer entries would take a third of the time. */
const COMMON: sanitizeHtml.IOptions = {
  allowedTags: [...BLOCKS, ...PHRASES],
  allowedAttributes: COMMON_ATTRIBUTES,
  allowedSchemes: URL_SCHEMES,
  // `isSafeAttribute` narrows this to the types of picture.
  allowedSchemesByTag: { img: [...URL_SCHEMES, 'data'] },
  nonTextTags: [...HIDDEN, ...MATH_SOURCES],
  selfClosing: ['br', 'col', 'hr', 'img', 'source', 'track', 'wbr'],
  parseStyleAttributes: false,
  nestingLimit: DEEPEST,
};
const WHOLE: sanitizeHtml.IOptions = {
  ...COMMON,
  allowedTags: [...BLOCKS, ...PHRASES, ...MATH_ELEMENTS],
  allowedAttributes: {
    ...ATTRIBUTES,
    ...MATH_ATTRIBUTES,
    '*': [...COMMON_ATTRIBUTES['*'], ...Object.values(NOTES)],
  },
  allowedClasses: CLASSES,
};
const NEEDS_WHOLE = new RegExp(
  `<(?:${Object.keys({ ...RARER_ATTRIBUTES, ...CLASSES }).join('|')})[\\s/]|${MAY_NEED_NOTES.source}`,
  'i',
);

/** No SVG, which can hold scripts and links. */
const INLINE_PICTURE = /^data:image\/(?:png|jpe?g|gif|webp|avif);base64,[\w+/=%\s]*$/;

/** Our own check of addresses, after the sanitiser's: its idea of a relative URL is looser than ours. */
export function isSafeAttribute(element: string, name: string, value: string, schemes?: readonly string[]): boolean {
  const syntax = urlSyntax(name);
  if (syntax !== 'url') return syntax === undefined || isSafeURLList(value, schemes);
  return isSafeURL(value, schemes) || (element === 'img' && name === 'src' && INLINE_PICTURE.test(value));
}

/** The sanitiser's parser spends time on every open tag at each new one, so past this only the text is kept. */
const MOST_OPEN_TAGS = 1000;
const TOO_DEEP = Symbol('too deep');

/** MathML is left out, since none of it separates words. */
const FATES = new Map<string, Fate>([
  ...[...BLOCKS, ...PHRASES].map((name) => [name, 'kept'] as const),
  ...[...HIDDEN, ...MATH_SOURCES].map((name) => [name, 'hidden'] as const),
]);

function fateOf(name: string, depth: number): Fate {
  const fate = FATES.get(name) ?? 'removed';
  return fate === 'kept' && depth >= DEEPEST ? 'removed' : fate;
}

function textOnly(html: string): string {
  const gapFor = (tag: string): string => (separatesWords(/\w+/.exec(tag)?.[0].toLowerCase() ?? '') ? ' ' : '');
  return html
    .replace(/<[^<>]*>/g, gapFor)
    .replaceAll('<', '&lt;')
    .replace(/ {2,}/g, ' ')
    .trim();
}

function filter(html: string, policy: sanitizeHtml.IOptions, notes?: ArticleNotes): string {
  const breaks = new WordBreaks(fateOf);
  const onOpenTag = (name: string): void => {
    breaks.open(name);
    if (breaks.depth > MOST_OPEN_TAGS) throw TOO_DEEP;
  };
  const onCloseTag = (name: string): void => {
    breaks.close(name);
    notes?.close(name);
  };
  const transformTags = notes && { '*': notes.open.bind(notes) };
  const textFilter = (text: string): string => breaks.text(text);
  try {
    return sanitizer()(html, { ...policy, onOpenTag, onCloseTag, textFilter, transformTags });
  } catch (error) {
    if (error !== TOO_DEEP) throw error;
    return textOnly(html);
  }
}

function allowing(schemes: readonly string[], policy: sanitizeHtml.IOptions): sanitizeHtml.IOptions {
  if (schemes.length === 0) return policy;
  const allowedSchemes = [...URL_SCHEMES, ...schemes];
  return { ...policy, allowedSchemes, allowedSchemesByTag: { img: [...allowedSchemes, 'data'] } };
}

/** `html` with only the allowed tags and attributes, and with the notes that `finishArticle` acts on. */
export function allowedHTML(html: string, schemes: readonly string[] = []): string {
  return filter(html, allowing(schemes, WHOLE), new ArticleNotes(html));
}

/** Gives the same as `allowedHTML`, but is faster for a value that has none of the rarer tags and attributes. */
export function quicklyAllowedHTML(html: string, schemes: readonly string[] = []): string {
  return NEEDS_WHOLE.test(html) ? allowedHTML(html, schemes) : filter(html, allowing(schemes, COMMON));
}
