import type { SqlParameters } from './driver.js';
import type { Traits } from './traits.js';

/**
 * A parameter that a person typed. A server converts text to the type that the SQL needs, but to SQLite `'5'` is
 * greater than any `count(*)`. So there, text that is exactly how a number prints is bound as one: `5`, but not `007`.
 */
export const typedValue = (text: string, { hasLooseTypes }: Traits): string | number =>
  hasLooseTypes && /^-?[\d.]{1,15}$/.test(text) && String(Number(text)) === text ? Number(text) : text;

export const typedParameters = (traits: Traits, texts: Readonly<Record<string, string>>): SqlParameters =>
  Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, typedValue(text, traits)]));
