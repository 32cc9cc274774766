import { scan, type Token } from '../sql/scanner.js';

const GIVES_TEXT =
  /^(?:strftime|date|time|datetime|substr|substring|lower|upper|[lr]?trim|replace|printf|format|concat)$/;
const COMPARES = /^[=<>!]$/;

/** The token before the bracket that the one at `end` closes. */
function callerOf(tokens: readonly Token[], end: number): Token | undefined {
  for (let at = end, depth = 0; at >= 0; at--) {
    if (tokens[at]?.text === ')') depth++;
    if (tokens[at]?.text === '(' && --depth === 0) return tokens[at - 1];
  }
  return undefined;
}

/** Whether the parameter at `at` is compared with a call that gives text. Undefined if it is not compared. */
function meetsText(tokens: readonly Token[], at: number): boolean | undefined {
  const textAt = (index: number): string => tokens[index]?.text ?? '';
  let [left, right] = [at - 1, at + 1];
  while (COMPARES.test(textAt(left))) left--;
  while (COMPARES.test(textAt(right))) right++;
  if (left < at - 1) return textAt(left) === ')' && GIVES_TEXT.test(callerOf(tokens, left)?.text ?? '');
  return right > at + 1 ? GIVES_TEXT.test(textAt(right)) && textAt(right + 1) === '(' : undefined;
}

/**
 * The parameters that SQLite's SQL compares only with text from a function, as in `strftime('%Y', day) = :year`.
 * SQLite converts nothing there, so bound as the number 2026 it would equal no row.
 */
export function textParameters(sql: string): string[] {
  const tokens = [...scan(sql, 'sqlite')];
  const verdicts = new Map<string, boolean>();
  for (const [at, { kind, text }] of tokens.entries()) {
    const verdict = kind === 'parameter' ? meetsText(tokens, at) : undefined;
    if (verdict !== undefined) verdicts.set(text.slice(1), verdict && verdicts.get(text.slice(1)) !== false);
  }
  return [...verdicts].flatMap(([name, isText]) => (isText ? name : []));
}
