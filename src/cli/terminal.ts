import { once } from 'node:events';
import { jsonText, unicodeEscape } from '../base/json.js';

/** Replaces control characters, so that text from a feed or a file cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

/** Writes a line for the person at the terminal. Standard output is kept for data. */
export function report(message: string): void {
  process.stderr.write(`${printable(message)}\n`);
}

type Piece = Uint8Array | string;

/** Decodes across pieces, since one may end inside a character or between CR and LF. */
async function* printablePieces(pieces: AsyncIterable<Piece> | Iterable<Piece>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let heldBack = '';
  for await (const piece of pieces) {
    const text = heldBack + (typeof piece === 'string' ? piece : decoder.decode(piece, { stream: true }));
    heldBack = text.endsWith('\r') ? '\r' : '';
    yield printable(text.slice(0, text.length - heldBack.length).replaceAll('\r\n', '\n'));
  }
  yield printable(heldBack + decoder.decode());
}

/** Writes to standard output as fast as it is read: exactly, but to a terminal without control characters. */
export async function printPieces(pieces: AsyncIterable<Piece> | Iterable<Piece>): Promise<void> {
  const { stdout } = process;
  for await (const piece of stdout.isTTY ? printablePieces(pieces) : pieces) {
    if (!stdout.write(piece)) await once(stdout, 'drain');
  }
}

/** Integers too large for a JSON number are written as strings. */
export function jsonForTerminal(value: unknown, indent?: number): string {
  // JSON.stringify leaves these control characters raw, and terminals obey some of them.
  return jsonText(value, indent).replace(/[\u007F-\u009F]/g, unicodeEscape);
}

/** Writes a result as JSON. */
export function printJSON(value: unknown): void {
  process.stdout.write(`${jsonForTerminal(value, 2)}\n`);
}

/** `1 item`, `2 items`. */
export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
