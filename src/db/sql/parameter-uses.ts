// What a statement does with a parameter, as far as the words next to it show. It serves only for warnings.
import type { Dialect } from '../traits.js';
import { scan } from './scanner.js';

export type ParameterUse =
  /** `kind = :kind` or `kind IN (:kind)`, where it is one value. */
  | 'compared'
  /** `:kind IS NULL` or `coalesce(:kind, …)`. */
  | 'testedForNull'
  /** `:kind = ''` or `nullif(:kind, …)`. */
  | 'testedForBlank';

/**
 * These match the statement's tokens joined by spaces, in which the parameter is `§`, an empty text is `''`, and any
 * other literal is `'…'`.
 */
const PATTERNS: Record<ParameterUse, RegExp> = {
  compared: /(?:(?: =| like) §| (?:in|any) \( § \))(?! [-:#[@?])|(?<![-@<>?#] )§ = /,
  testedForNull: /§ (?:is (?:not )?null|isnull|notnull)|(?:coalesce|ifnull) \( § ,/,
  testedForBlank: /§ (?:[=<>!] )+''|'' (?:[=<>!] )+§|(?:nullif|length|trim) \( §|(?:coalesce|ifnull) \( § , ''/,
};

export function usesOfParameter(name: string, sql: string, dialect: Dialect): Set<ParameterUse> {
  const words = Array.from(scan(sql, dialect), ({ kind, text, start, end }) => {
    if (kind === 'literal') return end - start === 2 ? "''" : "'…'";
    return kind === 'parameter' && text.slice(1) === name ? '§' : text;
  });
  const text = ` ${words.join(' ')} `;
  return new Set((Object.keys(PATTERNS) as ParameterUse[]).filter((use) => PATTERNS[use].test(text)));
}
