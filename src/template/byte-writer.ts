import { markAsUntransferable } from 'node:worker_threads';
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
const STRETCH = 2048;

// A buffer of its own costs more than rendering fifty rows, so short outputs are cut from a shared slab, as in Node's pool.
const SLAB = 256 * 1024;
/** An output shorter than this is copied out, so that keeping it does not keep a slab alive. */
const COPIED = 4096;
let spare: { slab: Buffer; used: number } | undefined;

function newSlab(): Buffer {
  const slab = Buffer.allocUnsafeSlow(SLAB);
  markAsUntransferable(slab.buffer);
  return slab;
}

/** Escapes and encodes straight into a growing buffer, with no string in between. */
export class ByteWriter {
  #buffer: Buffer;
  #start: number;
  #end: number;

  constructor() {
    this.#buffer = spare?.slab ?? newSlab();
    this.#start = spare?.used ?? 0;
    this.#end = this.#start;
    spare = undefined;
  }

  get length(): number {
    return this.#end - this.#start;
  }

  /** Makes room for this many more bytes. */
  reserve(bytes: number): Buffer {
    if (this.#end + bytes > this.#buffer.length) this.#grow(bytes);
    return this.#buffer;
  }

  #grow(bytes: number): void {
    const { length } = this;
    const size = Math.max(length + bytes, length * 2);
    const larger = size <= SLAB ? newSlab() : Buffer.allocUnsafeSlow(size);
    this.#buffer.copy(larger, 0, this.#start, this.#end);
    // What a long output had begun with is free again.
    if (size > SLAB && this.#buffer.length === SLAB) spare = { slab: this.#buffer, used: this.#start };
    this.#buffer = larger;
    this.#start = 0;
    this.#end = length;
  }

  dropLastByte(): void {
    this.#end--;
  }

  bytes(bytes: Uint8Array): void {
    const count = bytes.length;
    const buffer = this.reserve(count);
    const at = this.#end;
    if (count > 24) buffer.set(bytes, at);
    else for (let index = 0; index < count; index++) buffer[at + index] = bytes[index] as number;
    this.#end = at + count;
  }

  /** Writes markup as it is. */
  markup(markup: string): void {
    const buffer = this.reserve(markup.length < STRETCH ? markup.length * 3 : Buffer.byteLength(markup));
    this.#end += buffer.write(markup, this.#end);
  }

  text(text: string, escapes: ByteEscapes): void {
    for (let index = 0; index < text.length; ) {
      index = this.#stretch(text, index, Math.min(text.length, index + STRETCH), escapes);
    }
  }

  #stretch(text: string, start: number, end: number, escapes: ByteEscapes): number {
    const buffer = this.reserve((end - start) * WIDEST);
    const { special } = escapes;
    let at = this.#end;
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
    this.#end = at;
    return index;
  }

  /** If what was written from `start` on begins with a line feed, doubles that. */
  doubleNewlineAt(start: number): void {
    if (this.length === start || this.#buffer[this.#start + start] !== 10) return;
    this.reserve(1).copyWithin(this.#start + start + 1, this.#start + start, this.#end++);
  }

  /** Returns what was written. The writer must not be used again. */
  take(): Buffer {
    const written = this.#buffer.subarray(this.#start, this.#end);
    if (this.#buffer.length !== SLAB) return written;
    const isCopied = written.length < COPIED;
    spare = { slab: this.#buffer, used: isCopied ? this.#start : this.#end };
    return isCopied ? Buffer.from(written) : written;
  }
}
