import { jsonText } from '../base/json.js';

/** Replaces control characters, so that text from a feed or a file cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

/** Writes a line for the person at the terminal. Standard output is kept for data. */
export function report(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

/** Writes a result as JSON. Integers too large for a JSON number are written as strings. */
export function printJSON(value: unknown): void {
  const json = jsonText(value, 2);
  // JSON.stringify leaves these control characters raw, and terminals obey some of them.
  const escaped = json.replace(/[\u007F-\u009F]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
  process.stdout.write(`${escaped}\n`);
}

/** `1 item`, `2 items`. */
export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
