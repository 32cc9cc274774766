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
    const controller = this.#renderer.database.queriesBlock ? undefined : new AbortController();
    const start = (): Promise<Outcome> => this.#renderer.render(job, controller?.signal);
    let isWanted = true;
    void (this.#restarting?.then(start) ?? start()).then((outcome) => {
      if (outcome.kind === 'stream' && controller) outcome.body.once('close', () => controller.abort());
      if (isWanted) done(outcome);
      else if (outcome.kind === 'stream') outcome.body.destroy();
    });
    return () => {
      isWanted = false;
      controller?.abort();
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
