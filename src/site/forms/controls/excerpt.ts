// Extracts the typed text from a post that is too large to keep, while its bytes arrive. The body is split at each
// separator, and the start of each field is parsed as if it were a whole body.
import type { Refusal } from '../../plan/action.js';
import { BadPost, MOST_FIELDS, type Posted, readBody } from './body.js';
import { MARKER } from './fields.js';
import { boundaryOf, delimiterOf, isClosing } from './multipart.js';

/** Extra room beyond the limit, so that one long text cannot crowd out the fields after it. */
const RESERVE_BYTES = 64 * 1024;
const LEAST_ROOM_BYTES = 1024;
const MOST_SEPARATORS = 2 * MOST_FIELDS;
/** A cut may fall inside a character: four bytes, each of them percent-encoded. */
const LONGEST_CHARACTER = 12;

const GO_BACK = "Your browser's Back button may bring back all of it.";
const CUT = `Only the start of this is shown. ${GO_BACK}`;
const NOT_ALL = `Not all that you sent is shown. ${GO_BACK}`;

export class Excerpt {
  /**
   * It holds every field of the post, including passwords, since only the compiled page knows which fields those are.
   */
  readonly refusal: Refusal = { marker: '', typed: [], messages: [] };
  /** Whether every field has been seen. */
  isWhole = true;
  readonly #type: string;
  readonly #limit: number;
  readonly #isMultipart: boolean;
  readonly #separator: Buffer;
  readonly #typed = new Map<string, string[]>();
  #room: number;
  #separators = 0;
  /** The end of the last piece, which may be the start of a separator. */
  #tail: Buffer;
  #field = { pieces: [] as Buffer[], kept: 0, length: 0 };

  /** `type` has passed `isFormType`. The excerpt holds at most `limit` bytes, plus `RESERVE_BYTES`. */
  constructor(type: string, limit: number) {
    const boundary = boundaryOf(type);
    this.#type = type;
    this.#limit = limit;
    this.#room = limit + RESERVE_BYTES;
    this.#isMultipart = boundary !== undefined;
    this.#separator = boundary === undefined ? Buffer.from('&') : delimiterOf(boundary);
    // The first delimiter has no line end before it.
    this.#tail = Buffer.from(this.#isMultipart ? '\r\n' : '');
  }

  /** The bytes that it holds. */
  get size(): number {
    return this.#limit + RESERVE_BYTES - this.#room + this.#field.kept;
  }

  get #isFull(): boolean {
    return this.#room < LEAST_ROOM_BYTES || this.#separators > MOST_SEPARATORS;
  }

  add(piece: Uint8Array): void {
    if (this.#isFull) return;
    const data = Buffer.concat([this.#tail, piece]);
    const separator = this.#separator;
    let from = 0;
    for (let at = data.indexOf(separator); at >= 0 && !this.#isFull; at = data.indexOf(separator, from)) {
      this.#keep(data.subarray(from, at));
      this.#endField(true);
      this.#separators++;
      from = at + separator.length;
    }
    if (this.#isFull) return;
    const end = Math.max(from, data.length - separator.length + 1);
    this.#keep(data.subarray(from, end));
    this.#tail = data.subarray(end);
  }

  /** `hasEnded` says whether the body was read to its end. */
  finish(hasEnded: boolean): this {
    this.isWhole &&= hasEnded && !this.#isFull;
    if (!this.#isFull) {
      this.#keep(this.#tail);
      this.#endField(hasEnded);
    }
    if (!this.isWhole) this.refusal.messages.push({ field: null, text: NOT_ALL });
    this.refusal.typed = [...this.#typed];
    return this;
  }

  #keep(bytes: Buffer): void {
    const field = this.#field;
    const allowance = Math.max(this.#room - RESERVE_BYTES, Math.floor(this.#room / 2));
    const kept = bytes.subarray(0, allowance - field.kept);
    if (kept.length > 0) field.pieces.push(kept);
    field.kept += kept.length;
    field.length += bytes.length;
  }

  #endField(hasEnded: boolean): void {
    const { pieces, kept, length } = this.#field;
    this.#field = { pieces: [], kept: 0, length: 0 };
    const bytes = Buffer.concat(pieces);
    if (this.#isMultipart && (this.#separators === 0 || isClosing(bytes))) return;
    const isCut = kept < length || !hasEnded;
    const posted = this.#read(bytes, isCut ? LONGEST_CHARACTER : 1);
    if (!posted) this.isWhole = false;
    for (const [name, [value = '']] of posted ?? []) {
      const say = (text: string): unknown => this.refusal.messages.push({ field: name, text });
      this.#room -= typeof value === 'string' ? kept : name.length;
      if (typeof value !== 'string') say(length > this.#limit ? 'Choose a smaller file.' : 'Choose the file again.');
      else if (name === MARKER) this.refusal.marker ||= value;
      else {
        if (!this.#typed.get(name)?.push(value)) this.#typed.set(name, [value]);
        if (isCut) say(CUT);
      }
    }
  }

  /** Parses one field. Each retry drops one more byte from the end, in case the field was cut inside a character. */
  #read(field: Buffer, tries: number): Posted | undefined {
    const separator = this.#separator;
    for (let dropped = 0; dropped < tries; dropped++) {
      const bytes = field.subarray(0, field.length - dropped);
      const body = this.#isMultipart ? Buffer.concat([separator, bytes, separator, Buffer.from('--')]) : bytes;
      try {
        return readBody(body, this.#type);
      } catch (error) {
        if (!(error instanceof BadPost)) throw error;
      }
    }
    return undefined;
  }
}
