import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from './files.js';

/** Batches of JSON values, parked on disk until they are read back in order. */
export class Spool<Value> {
  readonly #path = join(tmpdir(), `rowloom-${randomUUID()}.tmp`);
  readonly #lengths: number[] = [];
  #descriptor: number | undefined;
  #buffer = Buffer.alloc(0);

  add(batch: Value[]): void {
    try {
      if (this.#descriptor === undefined) {
        this.#descriptor = fs.openSync(this.#path, 'wx+', 0o600);
        // Once unlinked, the file is freed by the system even if the process crashes.
        fs.unlinkSync(this.#path);
      }
      const json = JSON.stringify(batch);
      const buffer = this.#room(json.length * 3);
      const length = buffer.write(json);
      fs.writeFileSync(this.#descriptor, buffer.subarray(0, length));
      this.#lengths.push(length);
    } catch (error) {
      throw fileError('write', `a temporary file in ${tmpdir()}`, error);
    }
  }

  *batches(): Generator<Value[]> {
    let position = 0;
    for (const length of this.#lengths) {
      const buffer = this.#room(length);
      position += fs.readSync(this.#descriptor as number, buffer, 0, length, position);
      yield JSON.parse(buffer.toString('utf8', 0, length));
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #room(length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafe(length + (length >> 2));
    return this.#buffer;
  }
}
