// The SQL that is true of a text which holds each of some words, in any order and any case.
//
// Spaces separate the words. Commas are ignored, so that 1,200 finds 1200, and every other character matches only
// itself. The words are split once for a query, and not for each row.
import type { Recollate } from './letter-case.js';
import { HAS_WORDS } from './sqlite/word-search.js';
import type { Dialect } from './traits.js';

interface Search {
  /** `fold` gives a text in the form in which it is compared. */
  lines(text: string, words: string, fold: (text: string) => string): string[];
  /** A number as text with two decimals, or NULL. */
  withCents(number: string): string;
}

const SEARCHES: Record<Dialect, Search> = {
  sqlite: {
    lines: (text, words) => [`${HAS_WORDS}(${text}, ${words})`],
    withCents: (number) => `iif(${number} IS NULL, NULL, format('%.2f', ${number}))`,
  },
  postgres: {
    lines: (text, words, fold) => [
      fold(text),
      String.raw`LIKE ALL (ARRAY(SELECT '%' || regexp_replace(word, '[%_\\]', '\\\&', 'g') || '%'`,
      String.raw`  FROM regexp_split_to_table(${fold(words)}, '[\s\u00a0\u202f]+') word))`,
    ],
    withCents: (number) => `round(CAST(${number} AS numeric), 2)`,
  },
  mysql: {
    // DISTINCT makes the server keep the words in a table, and not work them out again for each row.
    lines: (text, words, fold) => [
      `NOT EXISTS (SELECT 1 FROM (SELECT DISTINCT word FROM json_table(concat('[', replace(json_quote(regexp_replace(`,
      `  ${fold(words)},`,
      `  '[[:space:]]+', ' ')), ' ', '","'), ']'), '$[*]' COLUMNS (word text COLLATE utf8mb4_bin PATH '$')) j) words`,
      `WHERE instr(${fold(text)} COLLATE utf8mb4_bin, word) = 0)`,
    ],
    withCents: (number) => `format(${number}, 2)`,
  },
};

/** `text` and `words` are SQL. `forFolding` is from `letterCaseOf`. */
export function hasWordsSQL(dialect: Dialect, text: string, words: string, forFolding: Recollate): string[] {
  // Case is folded to capitals, since Greek has two small sigmas, σ and ς. Text is lower-cased first so that İ matches
  // i.
  return SEARCHES[dialect].lines(text, words, (one) => `replace(upper(lower(${forFolding(one)})), ',', '')`);
}

/** An amount as a visitor would copy it from a page: 240.50 for 240.5. */
export const withCentsSQL = (dialect: Dialect, number: string): string => SEARCHES[dialect].withCents(number);
