// The program of a renderer process. On SQLite it does one task at a time, and tells its watchdog which. On a
// database server tasks overlap, and each can be cancelled.
import type { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { deserialize } from 'node:v8';
import { RowloomError } from '../../base/errors.js';
import { afterPromises } from '../../base/ticks.js';
import { Cancellation } from '../../db/cancellation.js';
import { compilingJob, type Head, mayStream, type Outcome } from '../jobs/jobs.js';
import { failureOf, Renderer } from '../jobs/renderer.js';
import { joinServer } from './child.js';
import { ASK, type Frame, type FrameWriter, TELL } from './frames.js';
import { decodeJob, encodeOutcome, type Start } from './messages.js';
import type { Progress } from './progress.js';

/** Finished pages wait for one write until there are this many bytes, or the first has waited this long. */
const BATCH_BYTES = 128 * 1024;
const BATCH_MS = 2;

class Tasks {
  readonly #renderer: Renderer;
  readonly #progress: Progress;
  readonly #writer: FrameWriter;
  readonly #timeoutMs: number;
  readonly #queriesBlock: boolean;
  readonly #queue: Frame[] = [];
  readonly #streams = new Map<number, { body: Readable; pieces: AsyncIterator<Buffer> }>();
  readonly #cancellations = new Map<number, Cancellation>();
  #isDraining = false;
  #lastHead: Head | undefined;

  constructor(renderer: Renderer, progress: Progress, writer: FrameWriter, timeoutMs: number) {
    this.#renderer = renderer;
    this.#progress = progress;
    this.#writer = writer;
    this.#timeoutMs = timeoutMs;
    this.#queriesBlock = renderer.database.queriesBlock;
  }

  take(frame: Frame): void {
    if (frame.kind === ASK.cancel) this.#release(frame.id);
    else if (!this.#queriesBlock) void this.#overlap(frame);
    else if (this.#queue.push(frame) === 1 && !this.#isDraining) void this.#drain();
  }

  /** Cancels what still runs on a database server, which would not notice this process ending. */
  async close(): Promise<void> {
    for (const id of this.#cancellations.keys()) this.#release(id);
    await this.#renderer.database.close();
  }

  async #drain(): Promise<void> {
    this.#isDraining = true;
    let batchStart = performance.now();
    let now = batchStart;
    for (let frame = this.#queue.shift(); frame; frame = this.#queue.shift()) {
      const { id } = frame;
      const { isTakenBack } = this.#progress.begin(id);
      const start = now;
      let outcome: Outcome | undefined;
      if (frame.kind === ASK.more) await this.#pull(id);
      else if (isTakenBack) this.#writer.add(TELL.skipped, id);
      else outcome = await this.#renderer.render(decodeJob(frame.text));
      this.#progress.end();
      now = performance.now();
      if (outcome) this.#tell(id, outcome, now - start);
      if (this.#writer.length < BATCH_BYTES && now - batchStart < BATCH_MS) continue;
      this.#writer.flush();
      // What the pipe did not take at once is written only by the event loop.
      await nextTurn();
      now = performance.now();
      batchStart = now;
    }
    this.#writer.flush();
    this.#isDraining = false;
  }

  async #overlap({ kind, id, text }: Frame): Promise<void> {
    if (kind === ASK.more) {
      // A cursor has no time limit in the database, which would count the visitor's time. Each read gets one here.
      const timer = setTimeout(() => this.#cancellations.get(id)?.abort(this.#tooSlow()), this.#timeoutMs);
      await this.#pull(id);
      clearTimeout(timer);
    } else {
      const job = decodeJob(text);
      const cancellation = new Cancellation();
      this.#cancellations.set(id, cancellation);
      const timer = mayStream(job) && setTimeout(() => cancellation.abort(this.#tooSlow()), this.#timeoutMs);
      const start = performance.now();
      const outcome = await this.#renderer.render(job, cancellation);
      if (timer) clearTimeout(timer);
      if (outcome.kind !== 'stream') this.#cancellations.delete(id);
      this.#tell(id, outcome, performance.now() - start);
    }
    if (this.#isDraining) return;
    this.#isDraining = true;
    // Pages whose rows came together are sent together.
    await afterPromises();
    this.#writer.flush();
    this.#isDraining = false;
  }

  #tooSlow(): RowloomError {
    return new RowloomError('LIMIT', `A download's query gave no rows for ${this.#timeoutMs} ms, and was stopped.`);
  }

  #tell(id: number, outcome: Outcome, ms: number): void {
    if (outcome.kind === 'page') {
      const { head, body, crc } = outcome;
      this.#writer.add(TELL.page, id, head === this.#lastHead ? '' : JSON.stringify(head), body, crc, ms);
      this.#lastHead = head;
    } else if (outcome.kind === 'stream') {
      const { head, body } = outcome;
      this.#streams.set(id, { body, pieces: body[Symbol.asyncIterator]() });
      this.#writer.add(TELL.stream, id, JSON.stringify(head), undefined, 0, ms);
    } else this.#writer.add(TELL.other, id, '', encodeOutcome(outcome), 0, ms);
  }

  async #pull(id: number): Promise<void> {
    try {
      const next = await this.#streams.get(id)?.pieces.next();
      if (next && !next.done) return this.#writer.add(TELL.piece, id, '', next.value);
      this.#writer.add(TELL.end, id);
    } catch (error) {
      this.#tell(id, failureOf(error), 0);
    }
    this.#release(id);
  }

  #release(id: number): void {
    this.#cancellations.get(id)?.abort();
    this.#cancellations.delete(id);
    this.#streams.get(id)?.body.destroy();
    this.#streams.delete(id);
  }
}

async function start({ folder, settings, sources, edition, warmUp }: Start, awake: Promise<unknown>): Promise<Tasks> {
  const renderer = new Renderer({ folder, settings, sources, edition, onQuery: (query) => progress.enter(query) });
  // Warm up only on SQLite. A database server may be slow to answer, and no spare renderer would take jobs meanwhile.
  if (renderer.database.queriesBlock) for (const file of warmUp) await renderer.render(compilingJob(file, edition));
  await awake;
  return new Tasks(renderer, progress, writer, settings.statementTimeoutMs);
}

let tasks: Tasks | undefined;
const {
  frames: writer,
  progress,
  awake,
} = joinServer('rowloom renderer', {
  onFrame: (frame) => (tasks ? tasks.take(frame) : void onFirstFrame(frame)),
  onClose: () => tasks?.close(),
});

async function onFirstFrame({ bytes }: Frame): Promise<void> {
  tasks = await start(deserialize(bytes), awake);
  writer.add(TELL.ready, 0);
  writer.flush();
}
