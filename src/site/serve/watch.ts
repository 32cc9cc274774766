import { randomUUID } from 'node:crypto';
import { existsSync, type FSWatcher, readdirSync, watch } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { databaseTest, MANIFEST, siteRoot } from '../files/folder.js';
import type { Responder } from './responder.js';

/** An editor's save causes several events, so a reload waits this long for the last. */
const SETTLE_MS = 40;

// A hidden tab lets go of its connection, since a browser opens only six to a server.
const CLIENT = `{
  const { src, dataset } = document.currentScript;
  let events;
  const listen = () => {
    events?.close();
    if (document.hidden) return;
    events = new EventSource(new URL('events', src));
    events.onmessage = ({ data }) => data === dataset.version || location.reload();
  };
  document.addEventListener('visibilitychange', listen);
  listen();
}
`;

const isIgnored = (name: string): boolean => name.startsWith('.') && name !== '.well-known';

/** Reloads a site, and the browsers that show it, when a file changes. */
export class Watcher {
  readonly #responder: Responder;
  readonly #root: string;
  /** Starts with an underscore, so no file of the site can have it. */
  readonly #path: string;
  readonly #listeners = new Set<ServerResponse>();
  #watchers: FSWatcher[] = [];
  #timer: NodeJS.Timeout | undefined;
  #version = '';

  constructor(responder: Responder) {
    this.#responder = responder;
    this.#root = siteRoot(responder.options.folder);
    this.#path = `${responder.options.settings.base}_rowloom/`;
    this.#reload();
  }

  /** Answers the request if it is for the reloading script or its events, and says whether it was. */
  answer(target: string, response: ServerResponse): boolean {
    if (target === `${this.#path}reload.js`) {
      response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': 'no-cache' }).end(CLIENT);
      return true;
    }
    if (target !== `${this.#path}events`) return false;
    response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
    // Sent at once, for a change that came between the page and this request.
    response.write(`retry: 500\ndata: ${this.#version}\n\n`);
    this.#listeners.add(response.on('close', () => this.#listeners.delete(response)));
    return true;
  }

  close(): void {
    clearTimeout(this.#timer);
    for (const watcher of this.#watchers) watcher.close();
    for (const listener of this.#listeners) listener.end();
  }

  #reload(): void {
    const responder = this.#responder;
    const earlier = this.#watchers;
    this.#watchers = [];
    try {
      this.#watchFolder(this.#root, databaseTest(responder.options.databaseFile));
      responder.load(responder.options.onError);
    } catch (error) {
      responder.options.onError(error as Error);
    }
    for (const watcher of earlier) watcher.close();
    this.#version = randomUUID();
    responder.showAuthor(Buffer.from(`<script src="${this.#path}reload.js" data-version="${this.#version}"></script>`));
    for (const listener of this.#listeners) listener.write(`data: ${this.#version}\n\n`);
  }

  // One watcher a folder: Node's recursive watching on Linux loses a file that an editor replaces.
  #watchFolder(folder: string, isDatabase: (path: string) => boolean): void {
    const changed = (name?: string | null): void => {
      if (name && (isIgnored(name) || isDatabase(join(folder, name)))) return;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#reload(), SETTLE_MS);
    };
    this.#watchers.push(watch(folder, (_, name) => changed(name)).on('error', () => changed()));
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      const isSource = entry.isDirectory() && !isIgnored(entry.name) && !existsSync(join(path, MANIFEST));
      if (isSource) this.#watchFolder(path, isDatabase);
    }
  }
}
