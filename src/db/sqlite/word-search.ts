// SQLite knows the case of A to Z only, and cannot split a text. So a search for words is a function of Rowloom's own.
// Its result depends on its arguments alone, so a query that calls it may be cached, and run twice by packing.
import type { SqlValue } from '../driver.js';
import type { Binding } from './binding.js';

export const HAS_WORDS = 'rowloom_has_words';

const CALL = new RegExp(HAS_WORDS, 'i');
const BEYOND_ASCII = /[^\0-\x7f]/;

export const mayCallHasWords = (sql: string): boolean => CALL.test(sql);

/**
 * Folds case to capitals, since Greek has two small sigmas, σ and ς. Text is lower-cased first so that ẞ matches ß, and
 * the separate dot that this leaves of İ is removed.
 */
function folded(value: SqlValue | undefined): string {
  if (value === null || value === undefined || value instanceof Uint8Array) return '';
  const text = String(value).replaceAll(',', '');
  return (BEYOND_ASCII.test(text) ? text.toLowerCase().replaceAll('i\u0307', 'i') : text).toUpperCase();
}

/** Adds `rowloom_has_words(text, words)`, which is 1 if the text holds each of the words, and else 0. */
export function defineHasWords(binding: Binding): void {
  // A query passes the same words for every row.
  let typed: SqlValue | undefined;
  let words: string[] = [];
  binding.defineFunction?.(HAS_WORDS, (text, given) => {
    if (given !== typed) [typed, words] = [given, [...new Set(folded(given).match(/\S+/g))]];
    const searched = folded(text);
    return Number(words.every((word) => searched.includes(word)));
  });
}
