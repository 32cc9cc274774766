import type { Escaper } from '../dom/escape.js';

/** An escaper in the form that the inner loop wants. */
export class ByteEscapes {
  /** 1 for each code unit below 256 that needs escaping. */
  readonly special = new Uint8Array(256);
  readonly replacements: Uint8Array[] = [];
  /** Whether U+FFFE and U+FFFF are forbidden. */
  readonly isXML: boolean;

  constructor({ escapes }: Escaper) {
    for (const [character, replacement] of Object.entries(escapes)) {
      const code = character.charCodeAt(0);
      if (code > 255) continue;
      this.special[code] = 1;
      this.replacements[code] = Buffer.from(replacement);
    }
    this.isXML = '\uFFFF' in escapes;
  }
}

/** The most bytes that one code unit can become: `&quot;`. */
const WIDEST = 6;
/** Long text is written in stretches, so that room for the worst case stays small. */
const STRETCH = 16_384;
const LARGEST_KEPT = 16 * 1024 * 1024;

/** The buffer of the last writer that finished. Fresh memory costs more than the copy that `take` makes. */
let spare: Buffer | undefined;

/** Escapes and encodes straight into a growing buffer, with no string in between. */
export class ByteWriter {
  #buffer: Buffer = spare ?? Buffer.allocUnsafeSlow(65_536);
  length = 0;

  constructor() {
    spare = undefined;
  }

  #room(bytes: number): Buffer {
    if (this.length + bytes > this.#buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(this.length + bytes, this.#buffer.length * 2));
      this.#buffer.copy(larger, 0, 0, this.length);
      this.#buffer = larger;
    }
    return this.#buffer;
  }

  bytes(bytes: Uint8Array): void {
    const count = bytes.length;
    const buffer = this.#room(count);
    const at = this.length;
    if (count > 24) buffer.set(bytes, at);
    else for (let index = 0; index < count; index++) buffer[at + index] = bytes[index] as number;
    this.length = at + count;
  }

  /** Writes markup as it is. */
  markup(markup: string): void {
    this.length += this.#room(markup.length * 3).write(markup, this.length);
  }

  text(text: string, escapes: ByteEscapes): void {
    for (let index = 0; index < text.length; ) {
      index = this.#stretch(text, index, Math.min(text.length, index + STRETCH), escapes);
    }
  }

  #stretch(text: string, start: number, end: number, escapes: ByteEscapes): number {
    const buffer = this.#room((end - start) * WIDEST);
    const { special } = escapes;
    let at = this.length;
    let index = start;
    while (index < end) {
      let code = text.charCodeAt(index++);
      if (code < 0x80 && special[code] === 0) buffer[at++] = code;
      else if (code < 0x100 && special[code] === 1) {
        const replacement = escapes.replacements[code] as Uint8Array;
        for (let offset = 0; offset < replacement.length; offset++) buffer[at++] = replacement[offset] as number;
      } else if (code < 0x800) {
        buffer[at++] = 0xc0 | (code >> 6);
        buffer[at++] = 0x80 | (code & 0x3f);
      } else if ((code & 0xfc00) === 0xd800 && index < text.length && (text.charCodeAt(index) & 0xfc00) === 0xdc00) {
        code = 0x10000 + ((code & 0x3ff) << 10) + (text.charCodeAt(index++) & 0x3ff);
        buffer[at++] = 0xf0 | (code >> 18);
        buffer[at++] = 0x80 | ((code >> 12) & 0x3f);
        buffer[at++] = 0x80 | ((code >> 6) & 0x3f);
        buffer[at++] = 0x80 | (code & 0x3f);
      } else {
        if ((code & 0xf800) === 0xd800 || (code >= 0xfffe && escapes.isXML)) code = 0xfffd;
        buffer[at++] = 0xe0 | (code >> 12);
        buffer[at++] = 0x80 | ((code >> 6) & 0x3f);
        buffer[at++] = 0x80 | (code & 0x3f);
      }
    }
    this.length = at;
    return index;
  }

  /** If what was written from `start` on begins with a line feed, doubles that. */
  doubleNewlineAt(start: number): void {
    if (this.length === start || this.#buffer[start] !== 10) return;
    this.#room(1).copyWithin(start + 1, start, this.length++);
  }

  /** Returns what was written. The writer must not be used again. */
  take(): Buffer {
    const written = this.#buffer.subarray(0, this.length);
    if (this.#buffer.length > LARGEST_KEPT) return written;
    spare = this.#buffer;
    return Buffer.from(written);
  }
}
