import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { locate } from '../db/connect.js';
import { type RefreshSettings, refreshInThread } from './refresh-thread.js';

const LOOK_MS = 500;

/** The refresh loop of `serve --refresh`. It starts again when its file is replaced, or it would write to the old one. */
export class Refresher {
  readonly #settings: RefreshSettings;
  #running: Promise<void> | undefined;
  #stopThread: () => void = () => {};
  #paused: Promise<void> | undefined;
  #isStopping = false;

  constructor(settings: RefreshSettings) {
    this.#settings = settings;
  }

  /** Rejects if the loop cannot go on. */
  async runUntil(interrupted: Promise<void>): Promise<void> {
    void interrupted.then(() => {
      this.#isStopping = true;
      this.#stopThread();
    });
    while (!this.#isStopping) {
      const stopped = new Promise<void>((resolve) => {
        this.#stopThread = resolve;
      });
      this.#running = refreshInThread(this.#settings, stopped);
      await this.#running;
      await this.#paused;
      while (!this.#isStopping && this.#isFileMissing) await sleep(LOOK_MS);
    }
  }

  /** Runs `between` while the loop has no connection. */
  pause(between: () => Promise<void>): Promise<void> {
    this.#stopThread();
    this.#paused = Promise.allSettled([this.#running]).then(between);
    return this.#paused;
  }

  get #isFileMissing(): boolean {
    const { file } = locate(this.#settings.db);
    return file !== null && !existsSync(file);
  }
}
