import { Cancellation } from '../../db/cancellation.js';
import type { Settings } from '../options.js';
import type { Abandon, Job, Outcome, Renderers } from './jobs.js';
import { Renderer } from './renderer.js';

/** Runs pages in the server's own process, where nothing can stop a SQLite query. */
export class LocalRenderers implements Renderers {
  #renderer: Renderer;
  #restarting: Promise<void> | undefined;

  constructor(folder: string, settings: Settings) {
    this.#renderer = new Renderer({ folder, settings });
  }

  render(job: Job, done: (outcome: Outcome) => void): Abandon {
    const cancellation = this.#renderer.database.queriesBlock ? undefined : new Cancellation();
    const start = (): Promise<Outcome> => this.#renderer.render(job, cancellation);
    let isWanted = true;
    void (this.#restarting?.then(start) ?? start()).then((outcome) => {
      if (outcome.kind === 'stream' && cancellation) outcome.body.once('close', () => cancellation.abort());
      if (isWanted) done(outcome);
      else if (outcome.kind === 'stream') outcome.body.destroy();
    });
    return () => {
      isWanted = false;
      cancellation?.abort();
    };
  }

  restart(between: () => Promise<void>): Promise<void> {
    this.#restarting = this.close()
      .then(between)
      .finally(() => {
        this.#renderer = this.#renderer.successor();
        this.#restarting = undefined;
      });
    return this.#restarting;
  }

  close(): Promise<void> {
    return this.#renderer.database.close();
  }
}
