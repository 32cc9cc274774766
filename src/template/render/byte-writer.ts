import { markAsUntransferable } from 'node:worker_threads';
import type { Escaper } from '../../dom/write/escape.js';

/** An escaper in the form that the inner loop wants. */
export class ByteEscapes {
  /** 1 for each code unit below 256 that needs escaping. */
  readonly special = new Uint8Array(256);
  readonly replacements: Uint8Array[] = [];
  /** Whether U+FFFE and U+FFFF are forbidden. */
  readonly isXML: boolean;
  readonly escape: (text: string) => string;

  constructor(escaper: Escaper) {
    const { escapes } = escaper;
    this.escape = escaper.escape;
    for (const [character, replacement] of Object.entries(escapes)) {
      const code = character.charCodeAt(0);
      if (code > 255) continue;
      this.special[code] = 1;
      this.replacements[code] = Buffer.from(replacement);
    }
    this.isXML = '\uFFFF' in escapes;
  }
}

/** Up to this many bytes, a loop copies faster than a native call. */
const LONGEST_LOOP = 64;

/** Markup that is the same in every row, encoded once. */
export class FixedBytes {
  readonly length: number;
  /** The bytes, padded to whole words. */
  readonly words: Int32Array;
  readonly bytes: Uint8Array;

  constructor(markup: string) {
    this.bytes = Buffer.from(markup);
    this.length = this.bytes.length;
    const padded = Buffer.concat([this.bytes.subarray(0, LONGEST_LOOP), Buffer.alloc(3)]);
    this.words = Int32Array.from({ length: padded.length >> 2 }, (_, at) => padded.readInt32LE(at * 4));
  }
}

/** The most bytes that one code unit can become: `&quot;`. */
const WIDEST = 6;
/** After a character that is not plain ASCII, this many are taken one by one, since more such tend to follow. */
const STRETCH = 32;
/** Markup shorter than this gets room for the worst case, which is cheaper than counting its bytes. */
const LONGEST_UNCOUNTED = 2048;
const LARGEST_GUESS = 64 * 1024 * 1024;

// A buffer of its own costs more than rendering fifty rows, so short outputs are cut from a shared slab, as in Node's pool.
const SLAB = 256 * 1024;
/** An output shorter than this is copied out, so that keeping it does not keep a slab alive. */
let copiedBelow = 4096;
let spare: { slab: Buffer; view: DataView; used: number } | undefined;

const viewOf = (buffer: Buffer): DataView => new DataView(buffer.buffer, buffer.byteOffset, buffer.length);

function newSlab(): Buffer {
  const slab = Buffer.allocUnsafeSlow(SLAB);
  try {
    markAsUntransferable(slab.buffer);
  } catch {
    // Bun cannot mark a buffer. Transferring one output to a worker would then empty all the others in its slab, so
    // every output is copied out.
    copiedBelow = Infinity;
  }
  return slab;
}

/** Escapes and encodes straight into a growing buffer, with no string in between. */
export class ByteWriter {
  #buffer: Buffer;
  #view: DataView;
  /** The buffer's length. V8 reads a field faster. */
  #size: number;
  #start: number;
  #end: number;

  constructor() {
    this.#buffer = spare?.slab ?? newSlab();
    this.#view = spare?.view ?? viewOf(this.#buffer);
    this.#size = SLAB;
    this.#start = spare?.used ?? 0;
    this.#end = this.#start;
    spare = undefined;
  }

  get length(): number {
    return this.#end - this.#start;
  }

  /** Makes room for this many more bytes. */
  reserve(bytes: number): Buffer {
    if (this.#end + bytes > this.#size) this.#grow(bytes);
    return this.#buffer;
  }

  /** Makes room at once for about this many more bytes, which saves copying them as they come. */
  expect(bytes: number): void {
    this.reserve(Math.min(LARGEST_GUESS, Math.ceil(bytes * 1.1)));
  }

  #grow(bytes: number): void {
    const { length } = this;
    // Double the capacity, not the written length. A long value asks for room for all its rest after each escape, and
    // would otherwise get a buffer only a little larger each time.
    const size = Math.max(length + bytes, (this.#size - this.#start) * 2);
    const larger = size <= SLAB ? newSlab() : Buffer.allocUnsafeSlow(size);
    this.#buffer.copy(larger, 0, this.#start, this.#end);
    // What a long output had begun with is free again.
    if (size > SLAB && this.#buffer.length === SLAB)
      spare = { slab: this.#buffer, view: this.#view, used: this.#start };
    this.#buffer = larger;
    this.#view = viewOf(larger);
    this.#size = larger.length;
    this.#start = 0;
    this.#end = length;
  }

  dropLastByte(): void {
    this.#end--;
  }

  byte(byte: number): void {
    this.reserve(1)[this.#end++] = byte;
  }

  fixed({ length, words, bytes }: FixedBytes): void {
    const buffer = this.reserve(length + 3);
    const at = this.#end;
    const view = this.#view;
    if (length > LONGEST_LOOP) buffer.set(bytes, at);
    else for (let done = 0; done < length; done += 4) view.setInt32(at + done, words[done >> 2] as number, true);
    this.#end = at + length;
  }

  copy(source: Uint8Array, start: number, end: number): void {
    const length = end - start;
    const buffer = this.reserve(length);
    const at = this.#end;
    if (length > LONGEST_LOOP) buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, length), at);
    else for (let done = 0; done < length; done++) buffer[at + done] = source[start + done] as number;
    this.#end = at + length;
  }

  /** Writes markup as it is. */
  markup(markup: string): void {
    const buffer = this.reserve(markup.length < LONGEST_UNCOUNTED ? markup.length * 3 : Buffer.byteLength(markup));
    this.#end += buffer.write(markup, this.#end);
  }

  text(text: string, escapes: ByteEscapes): void {
    const { length } = text;
    for (let index = this.#plain(text, 0, escapes); index < length; index = this.#plain(text, index, escapes)) {
      index = this.#stretch(text, index, Math.min(length, index + STRETCH), escapes);
    }
  }

  /** Copies ASCII that needs no escaping, four characters at a time. Returns the index of the first other one. */
  #plain(text: string, start: number, { special }: ByteEscapes): number {
    const { length } = text;
    const buffer = this.reserve(length - start);
    const view = this.#view;
    let at = this.#end;
    let index = start;
    for (; index + 3 < length; index += 4, at += 4) {
      const a = text.charCodeAt(index);
      const b = text.charCodeAt(index + 1);
      const c = text.charCodeAt(index + 2);
      const d = text.charCodeAt(index + 3);
      if ((a | b | c | d) > 0x7f) break;
      if (((special[a] as number) | (special[b] as number) | (special[c] as number) | (special[d] as number)) !== 0)
        break;
      view.setInt32(at, a | (b << 8) | (c << 16) | (d << 24), true);
    }
    for (; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code > 0x7f || special[code] !== 0) break;
      buffer[at++] = code;
    }
    this.#end = at;
    return index;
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
  take(): Buffer<ArrayBuffer> {
    const buffer = this.#buffer as Buffer<ArrayBuffer>;
    const isCopied = this.length < copiedBelow && buffer.length === SLAB;
    if (buffer.length === SLAB) spare = { slab: buffer, view: this.#view, used: isCopied ? this.#start : this.#end };
    if (!isCopied) return buffer.subarray(this.#start, this.#end);
    const copy = Buffer.allocUnsafe(this.length);
    buffer.copy(copy, 0, this.#start, this.#end);
    return copy;
  }
}
