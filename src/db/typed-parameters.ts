import type { Dialect } from './driver.js';

/**
 * Parameters that a person typed. A server converts text to the type that the SQL needs, but SQLite holds `'5'` greater
 * than any `count(*)`. So there, text that is exactly how a number prints is bound as that number: `5`, but not `007`.
 */
export function typedParameters(
  dialect: Dialect,
  texts: Readonly<Record<string, string>>,
): Record<string, string | number> {
  const typed = (text: string): string | number =>
    dialect === 'sqlite' && /^-?[\d.]{1,15}$/.test(text) && String(Number(text)) === text ? Number(text) : text;
  return Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, typed(text)]));
}
