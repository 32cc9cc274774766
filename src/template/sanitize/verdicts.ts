// What becomes of one attribute, where that is certain without calling sanitize-html or building a tree.
import { urlSyntax } from '../../dom/url-attributes.js';
import { ATTRIBUTES, CLASSES } from './allow-list.js';
import { NOTES } from './articles.js';

export const DROPPED = Symbol('dropped');

/** The value that an attribute keeps, or that it goes, or null where that is not certain. Values are decoded. */
export type Verdict = (element: string, name: string, value: string) => string | typeof DROPPED | null;

/** An address that has no scheme, or that starts with an allowed one exactly. */
const PLAIN_URL = /^(?:https?:\/\/|mailto:|\/|[^:]*$)/;
/** An image candidate that sanitize-html allows, and writes as it was written. */
const PLAIN_CANDIDATE = /^(?:https?:\/)?\/\S+ (?:[1-9]\d{0,4}[wx]|[1-9]\.5x)$/;
const NOTE_NAMES: readonly string[] = Object.values(NOTES);

/** For markup that has passed the allow-list. Only the tree can act on a note. */
export const afterAllowList: Verdict = (_element, name, value) => (NOTE_NAMES.includes(name) ? null : value);

/** What sanitize-html would do, by the tables that it is given. A doubtful address is left for it to judge. */
export const beforeAllowList: Verdict = (element, name, value) => {
  if (name === 'class') return allowedClasses(element, value) || DROPPED;
  if (!ATTRIBUTES[element]?.includes(name) && !ATTRIBUTES['*']?.includes(name)) return DROPPED;
  // sanitize-html has a list of its own for the attributes that may be empty.
  if (value === '') return name === 'alt' ? value : null;
  return hasOnlyPlainAddresses(name, value) ? value : null;
};

function allowedClasses(element: string, value: string): string {
  const patterns = CLASSES[element];
  if (!patterns) return '';
  const isAllowed = (name: string): boolean => patterns.some((pattern) => pattern.test(name));
  return value.split(/\s+/).filter(isAllowed).join(' ');
}

function hasOnlyPlainAddresses(name: string, value: string): boolean {
  const syntax = urlSyntax(name);
  if (syntax === 'srcset') return value.split(', ').every((candidate) => PLAIN_CANDIDATE.test(candidate));
  return syntax === undefined || (syntax === 'url' && PLAIN_URL.test(value));
}
