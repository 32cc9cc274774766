// Divides the server's answer into its messages, wherever the socket has cut them. Rows and acknowledgements are taken
// here. Every other message goes on to pg, which reads columns, errors, notices and notifications as it always does.
import { WireResult } from '../../wire/rows.js';

const HEADER = 5;
const type = (letter: string): number => letter.charCodeAt(0);
const [PARSED, BOUND, CLOSED, NO_DATA] = [type('1'), type('2'), type('3'), type('n')];
const [ROW, COMPLETE, EMPTY, SUSPENDED, READY] = [type('D'), type('C'), type('I'), type('s'), type('Z')];
const IDLE = type('I');

/** Whether the bytes start with the answer to a Parse, a Bind or a Close. */
export function startsWithAcknowledgement(bytes: Buffer): boolean {
  const first = bytes[0] as number;
  return first >= PARSED && first <= CLOSED && bytes.length >= HEADER && bytes.readInt32BE(1) === 4;
}

/** Callbacks for the parts of the server's answer. */
export interface AnswerListener {
  /** An Execute has ended. `tag` gives words such as `SELECT 3`, and is undefined if it stopped at its limit of rows. */
  onRows(rows: WireResult, tag: (() => string) | undefined): void;
  /** The server is still sending these rows, and many of them are waiting. */
  onManyRows?: ((rows: WireResult) => void) | undefined;
  /** The server has reached the Sync. Nothing follows this. */
  onReady(isInTransaction: boolean): void;
}

export class Answer {
  readonly #listener: AnswerListener;
  readonly #passOn: (bytes: Buffer) => void;
  #rows = new WireResult();
  #isOver = false;
  /** The start of a message whose end has not come, and how many bytes it lacks. */
  #parts: Buffer[] = [];
  #lacking = 0;
  #hasWholeHeader = false;

  constructor(listener: AnswerListener, passOn: (bytes: Buffer) => void) {
    this.#listener = listener;
    this.#passOn = passOn;
  }

  take(chunk: Buffer): void {
    let at = 0;
    while (this.#lacking > 0 && at < chunk.length) at = this.#complete(chunk, at);
    while (at < chunk.length && !this.#isOver) {
      const hasWholeHeader = at + HEADER <= chunk.length;
      const end = hasWholeHeader ? at + 1 + chunk.readInt32BE(at + 1) : at + HEADER;
      if (end > chunk.length) {
        this.#parts = [chunk.subarray(at)];
        this.#lacking = end - chunk.length;
        this.#hasWholeHeader = hasWholeHeader;
      } else this.#hear(chunk, at, end);
      at = end;
    }
    if (at < chunk.length) this.#passOn(chunk.subarray(at));
    else if (!this.#isOver && this.#rows.isBehind) this.#listener.onManyRows?.(this.#rows);
  }

  /** Adds to the message that was cut, and returns where the rest of the chunk starts. */
  #complete(chunk: Buffer, start: number): number {
    const end = Math.min(chunk.length, start + this.#lacking);
    this.#parts.push(chunk.subarray(start, end));
    this.#lacking -= end - start;
    if (this.#lacking > 0) return end;
    const message = Buffer.concat(this.#parts);
    if (!this.#hasWholeHeader) this.#lacking = message.readInt32BE(1) - 4;
    this.#hasWholeHeader = true;
    this.#parts = this.#lacking > 0 ? [message] : [];
    if (this.#lacking === 0) this.#hear(message, 0, message.length);
    return end;
  }

  #hear(bytes: Buffer, start: number, end: number): void {
    const kind = bytes[start];
    if (kind === ROW) this.#rows.waiting.add(bytes, start, end);
    else if (kind === COMPLETE || kind === SUSPENDED || kind === EMPTY) {
      const rows = this.#rows;
      this.#rows = new WireResult();
      this.#listener.onRows(
        rows,
        kind === SUSPENDED ? undefined : () => bytes.toString('utf8', start + HEADER, end - 1),
      );
    } else if (kind !== PARSED && kind !== BOUND && kind !== CLOSED && kind !== NO_DATA) {
      this.#isOver = kind === READY;
      if (this.#isOver) this.#listener.onReady(bytes[start + HEADER] !== IDLE);
      this.#passOn(bytes.subarray(start, end));
    }
  }
}
