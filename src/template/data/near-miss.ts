// Decides whether a name is a misspelling of a column. A class may just as well be for styling, and a false warning
// teaches people to ignore the true ones. So this is much stricter than `closest`, which only adds a hint to an error
// that is thrown anyway.

import { distance, fold } from '../../base/suggest.js';
import { setOf } from '../../dom/html-elements.js';

/** Classes for styling that could pass for a column. Most are Bootstrap's or Tailwind's. */
const STYLE_WORDS = setOf(
  `absolute accordion active alert antialiased badge block blockquote blur border breadcrumb btn capitalize card carousel
   clearfix col collapse collapsed collapsing container contents disabled dropdown fade figure filter fixed flex form grayscale grid
   group grow hidden inline invert invisible isolate italic lead lowercase mark modal nav navbar ordinal outline overline
   pagination peer placeholder popover progress prose ratio relative resize ring rounded row sepia shadow show showing shrink
   small static sticky table toast tooltip transform transition truncate underline uppercase visible
   card-body card-group card-link card-subtitle card-text card-title form-label form-text is-invalid is-valid list-group
   list-item modal-body modal-title nav-item nav-link page-item page-link text-body text-end text-start`,
);

/** Utilities such as `col-1`, `md:flex` and `w-[3em]`. */
const UTILITY = /-\d|[:[/]/;

export const isStyleClass = (name: string): boolean => STYLE_WORDS.has(name) || UTILITY.test(name);

const STATE_WORDS = setOf('active collapsed disabled fixed hidden invisible open selected show sticky visible');

/** Whether a class probably styles a state, even if a condition tests a column of the same name. */
export const isStateClass = (name: string): boolean => STATE_WORDS.has(name);

const WRAPPER_WORDS = setOf('body content description details footer header info main meta section summary text');

/** Whether a class is likely to be a wrapper's, although a column has its name. */
export const isWrapperClass = (name: string): boolean => WRAPPER_WORDS.has(name) || isStyleClass(name);

const sorted = (word: string): string => [...word].sort().join('');
const digits = (word: string): string => word.replace(/\D/g, '');

const wordCount = (name: string): number => name.split(/[-_ ]|(?<=[a-z])(?=[A-Z])/).length;

interface Likelihood {
  /** The column holds lists, whose name is apt to be written in the singular. */
  isList?: boolean;
  /** The name is on a wrapper, which is often called after its contents, in the plural. */
  isWrapper?: boolean;
}

export function isSlip(name: string, column: string, { isList = false, isWrapper = false }: Likelihood = {}): boolean {
  const [written, meant] = [fold(name), fold(column)];
  if (written === meant) return name.toLowerCase() !== column.toLowerCase();
  if (meant.length < 4 || Math.abs(written.length - meant.length) > 1 || distance(written, meant) > 1) return false;
  if (digits(written) !== digits(meant) || wordCount(name) > wordCount(column)) return false;
  if (sorted(written) === sorted(meant)) return true;
  // Another first letter, or another letter in a short word, mostly makes another word: border, cart.
  if (written[0] !== meant[0]) return false;
  if (written.length === meant.length) return meant.length >= 6 && written.at(-1) === meant.at(-1);
  // An added or missing ending also tends to make another word: `like` beside `likes`, or `update` beside `updated`.
  if (meant === `${written}s`) return isList;
  if (written === `${meant}s`) return !isWrapper;
  if (meant.startsWith(written)) return written.length >= 4 && !/e[dr]$/.test(meant);
  return !written.startsWith(meant) || !/e[dr]$/.test(written);
}

/** Whether a slip is more than another way to write the column's words, or their plural or singular. */
export const isTypo = (name: string, column: string): boolean =>
  fold(name).replace(/s$/, '') !== fold(column).replace(/s$/, '');
