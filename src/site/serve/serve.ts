// Puts a server together: HTTP, the responder, the renderers, the writer, and the watch on a SQLite file.
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { isLoopbackHost } from '../../base/http/addresses.js';
import { between, type OptionKinds } from '../../base/options.js';
import { isAddress, withConnection } from '../../db/connect.js';
import { isOutage } from '../../db/failures.js';
import { DatabaseFile } from '../../db/sqlite/file-watch.js';
import { formatterGeneration } from '../../template/formatters.js';
import { ACCESS_OPTIONS, type AccessOptions, accessOf, exposedError, plainTextWarning } from '../access/options.js';
import { checkSessionsPlace } from '../access/sessions-place.js';
import { prepareSessions } from '../accounts/sessions.js';
import { SiteDatabase } from '../database.js';
import { noPagesError } from '../files/folder.js';
import { type Exchange, inTurns, listen, stop } from '../http/node-http.js';
import type { Reply } from '../http/replies.js';
import { type ServedRequest, whenServed } from '../http/request-log.js';
import type { Renderers } from '../jobs/jobs.js';
import { LocalRenderers } from '../jobs/local-renderers.js';
import { LocalWriter } from '../jobs/local-writer.js';
import type { Writer } from '../jobs/posts.js';
import { migrateSite } from '../migrations/migrate.js';
import { migrationNotices } from '../migrations/notices.js';
import { type Settings, settingsOf } from '../options.js';
import type { Start } from '../processes/messages.js';
import { defaultWorkers, RendererPool } from '../processes/pool.js';
import { PROGRAM } from '../processes/renderer-process.js';
import { SupervisedWriter } from '../processes/writer-process.js';
import { errorListener, SERVING_OPTIONS, type ServingOptions } from './options.js';
import { Responder } from './responder.js';
import { Watcher } from './watch.js';

/** The options of `serveSite`. */
export interface ServeOptions extends ServingOptions, AccessOptions {
  /** Default 3000. With 0, any free port is taken. */
  port?: number | undefined;
  /** The address to listen on. Default `127.0.0.1`, which only this machine can reach. */
  host?: string | undefined;
  /** Reload pages and browsers when a file changes, and show errors in the browser. */
  watch?: boolean | undefined;
  /** Runs the site's waiting migrations first. Without it, `onError` hears that some are waiting. */
  migrate?: boolean | undefined;
  /**
   * The most renderer processes. They start as they are needed. The default suits the cores and the database.
   * On SQLite, with 3 or more, one page's slow queries never take the last renderer.
   */
  workers?: number | undefined;
  /** Run pages and posts in the server's own process. That is quicker for small pages on a database server. */
  inProcess?: boolean | undefined;
  /**
   * By default, or with true, a page on SQLite is kept for as long as it cannot have changed. False keeps nothing.
   * A number also keeps every other page, for that many milliseconds. It never applies to sessions or guards.
   */
  cache?: boolean | number | undefined;
  /** Hears of each request once it is over. */
  onRequest?: ((request: ServedRequest) => void) | undefined;
  /** @internal Has a writer in this process let go of a replaced SQLite file, while `between` runs. */
  pauseWriter?: ((between: () => Promise<void>) => Promise<void>) | undefined;
}

/** A running server. */
export interface SiteServer {
  /** The address of the front page, where the server listens. */
  url: string;
  /** Lets running requests finish, and then stops the server and closes a database that it opened. */
  close(): Promise<void>;
}

const KEEP_TIME = between(1, 2 ** 31 - 1);

const SERVE_OPTIONS: OptionKinds = {
  ...SERVING_OPTIONS,
  ...ACCESS_OPTIONS,
  port: between(0, 65_535),
  host: { expected: 'a name or an address', test: (host) => typeof host === 'string' && host !== '' },
  watch: 'boolean',
  migrate: 'boolean',
  workers: between(1, 256),
  inProcess: 'boolean',
  cache: {
    expected: 'true, false or a whole number of milliseconds',
    test: (cache) => typeof cache === 'boolean' || KEEP_TIME.test(cache),
  },
  onRequest: 'function',
  pauseWriter: 'internal',
};

/** A client that keeps the server waiting for this long, to send or to read, is dropped. */
const IDLE_MS = 120_000;
/** Per turn of the event loop. Running SQLite in this process takes far longer than passing a job or a query on. */
const REQUESTS_PER_TURN = { blocking: 8, passedOn: 32 };
const DEFAULT_HOST = '127.0.0.1';
const MOST_WARMED_PAGES = 16;

/** Connections and functions cannot be sent to another process, and a bundled program lacks the renderer's file. */
function canUseProcesses({ db, formats, sessions }: Settings): boolean {
  const hasFunctions = formatterGeneration() > 0 || Object.keys(formats.formatters ?? {}).length > 0;
  // Under Electron, execPath is the application. Under Bun, a renderer ends before it has read its first job.
  const canRunRenderer = !process.versions.electron && !process.versions.bun;
  const maySpawn = existsSync(PROGRAM) && process.permission?.has('child') !== false && canRunRenderer;
  return [db, sessions?.db].every((one) => one === undefined || isAddress(one)) && !hasFunctions && maySpawn;
}

function fail(error: Error): never {
  throw error;
}

class RunningSite {
  readonly #options: ServeOptions;
  readonly #renderers: Renderers;
  readonly #writer: Writer;
  readonly #responder: Responder;
  readonly #file: DatabaseFile | undefined;
  readonly #sessionsFile: DatabaseFile | undefined;
  /** The epoch where there is no file to watch: 1 if pages are cached all the same, else 0. */
  readonly #fixedEpoch: number;
  readonly #server;
  /** The exchanges whose reply is a stream that has not ended. */
  readonly #streaming = new Set<Exchange>();
  #watcher: Watcher | undefined;
  #closing: Promise<void> | undefined;

  constructor(folder: string, settings: Settings, options: ServeOptions) {
    const { cache = true, csp, pauseWriter } = options;
    const access = accessOf(options, options.host ?? DEFAULT_HOST);
    const sessionsFile = checkSessionsPlace(folder, settings);
    const { file, queriesBlock, isOwn } = new SiteDatabase(settings);
    const onError = errorListener(options);
    const isLocal = options.inProcess === true || !canUseProcesses(settings);
    this.#options = options;
    const { workers = defaultWorkers(queriesBlock) } = options;
    const supervision = { timeoutMs: settings.statementTimeoutMs, start: () => this.#startMessage(), onError };
    const renderers = isLocal
      ? new LocalRenderers(folder, settings)
      : new RendererPool({ ...supervision, workers, queriesBlock });
    this.#renderers = renderers;
    const writer = isLocal
      ? new LocalWriter(() => ({ ...this.#startMessage(), settings }))
      : new SupervisedWriter(supervision);
    this.#writer = writer;
    const keepMs = cache === true ? 0 : cache;
    this.#responder = new Responder({
      folder,
      settings,
      databaseFile: file,
      renderers,
      writer,
      keepMs,
      csp,
      onError,
      ...access,
    });
    const restart = (between: () => Promise<void>): Promise<void> =>
      writer.restart(() => renderers.restart(pauseWriter ? () => pauseWriter(between) : between));
    if (file !== null && isOwn) this.#file = new DatabaseFile(file, restart);
    if (sessionsFile !== null && isAddress(settings.sessions?.db))
      this.#sessionsFile = new DatabaseFile(sessionsFile, restart);
    this.#fixedEpoch = keepMs || settings.db === undefined ? 1 : 0;
    const size = isLocal && queriesBlock ? REQUESTS_PER_TURN.blocking : REQUESTS_PER_TURN.passedOn;
    const listener = inTurns(size, (exchanges) => this.#answerAll(exchanges));
    // By default Node answers 100 Continue at once, even for a body that is about to be refused.
    this.#server = createServer(listener).on('checkContinue', listener);
    this.#server.timeout = IDLE_MS;
  }

  /** Returns the address of the front page. */
  async start(): Promise<string> {
    const { port = 3000, host = DEFAULT_HOST, watch = false } = this.#options;
    const responder = this.#responder;
    const { folder, settings, onError, isExposed } = responder.options;
    if (watch) this.#watcher = new Watcher(responder);
    else responder.load(fail);
    if (responder.pages.length === 0 && !watch) throw noPagesError(folder);
    const { signInPage } = responder.gate;
    if (isExposed && !signInPage) throw exposedError(host);
    if (signInPage && !isLoopbackHost(host.toLowerCase()) && !settings.url?.startsWith('https:'))
      onError(plainTextWarning(host));
    await this.#migrate();
    // The watch starts before any renderer opens the file, so that a replacement in between is noticed.
    this.#readEpoch();
    const errors = await responder.prepare();
    // Each message is reported once, since every page fails alike when the database is missing.
    for (const error of new Map(errors.map((one) => [one.message, one])).values()) (watch ? onError : fail)(error);
    if (signInPage && errors.length === 0) await this.#prepareSessions();
    const origin = await listen(this.#server, host, port);
    if (responder.takesPosts && this.#writer instanceof SupervisedWriter) this.#writer.warmUp();
    // The server reports errors such as having no descriptor left for a new connection.
    this.#server.on('error', onError);
    return origin + settings.base;
  }

  close(): Promise<void> {
    this.#watcher?.close();
    const closeAll = (): Promise<unknown> => Promise.all([this.#renderers.close(), this.#writer.close()]);
    const giveUp = (): void => {
      for (const exchange of this.#streaming) exchange.breakOff();
      void closeAll();
    };
    this.#closing ??= stop(this.#server, giveUp)
      .then(closeAll)
      .then(() => this.#file?.close())
      .then(() => this.#sessionsFile?.close());
    return this.#closing;
  }

  async #migrate(): Promise<void> {
    const { folder, settings, onError } = this.#responder.options;
    const { db, limits } = settings;
    if (this.#options.migrate && db !== undefined) return void (await migrateSite(folder, { db, limits }));
    try {
      const { waiting, errors } = await migrationNotices(folder, settings);
      for (const notice of waiting ? [...errors, waiting] : errors) onError(notice);
    } catch (error) {
      // Compiling the pages reports a database that is away.
      if (!isOutage(error)) throw error;
    }
  }

  /** Done at start-up, so that a database which cannot store sessions fails then, and not at the first sign-in. */
  async #prepareSessions(): Promise<void> {
    const { db, sessions } = this.#responder.options.settings;
    const target = sessions?.db ?? db;
    if (target !== undefined) await withConnection(target, { create: target !== db }, prepareSessions);
  }

  /**
   * Checks the SQLite files for changes, and returns the epoch. It also rises when a separate file of sessions changes.
   */
  #readEpoch(): number {
    const [site, sessions] = [this.#file?.look() ?? this.#fixedEpoch, this.#sessionsFile?.look()];
    return site === 0 || sessions === 0 ? 0 : site + (sessions ?? 0);
  }

  /** What a process that starts now is told. */
  #startMessage(): Start {
    const { edition, sources, pages, options } = this.#responder;
    const { folder, settings } = options;
    const asText = (db: Settings['db']): string | undefined => (db === undefined ? undefined : String(db));
    const { db, sessions } = settings;
    const sent = { ...settings, db: asText(db), sessions: sessions && { ...sessions, db: asText(sessions.db) } };
    // The first renderer needs no warm-up, since it is about to compile every page.
    const warmUp = sources.size === 0 ? [] : pages.slice(0, MOST_WARMED_PAGES);
    return { folder, settings: sent, edition, sources, pageCount: pages.length, warmUp };
  }

  #answerAll(exchanges: readonly Exchange[]): void {
    this.#responder.epoch = this.#readEpoch();
    for (const exchange of exchanges) {
      if (this.#options.onRequest) whenServed(exchange, (served) => this.#log(served));
      if (exchange.hasLeft || this.#watcher?.answer(exchange.target, exchange.response)) continue;
      const reply = this.#responder.respond(exchange);
      if (!(reply instanceof Promise)) this.#send(exchange, reply);
      else {
        exchange.outwaitIdleTimer();
        reply.then(
          (ready) => this.#send(exchange, ready),
          (error) => this.#drop(exchange, error),
        );
      }
    }
  }

  #send(exchange: Exchange, reply: Reply): void {
    const stream = Buffer.isBuffer(reply.body) ? undefined : reply.body;
    if (stream) {
      this.#streaming.add(exchange);
      exchange.onLeave(() => this.#streaming.delete(exchange));
    }
    try {
      // While the server is closing, each reply closes its connection. A busy client would otherwise keep it until the
      // deadline.
      exchange.send(reply, this.#closing !== undefined);
    } catch (error) {
      stream?.destroy();
      this.#drop(exchange, error);
    }
  }

  #drop({ response }: Exchange, error: unknown): void {
    this.#responder.options.onError(error as Error);
    response.destroy();
  }

  #log(served: ServedRequest): void {
    try {
      this.#options.onRequest?.(served);
    } catch (error) {
      this.#responder.options.onError(error as Error);
    }
  }
}

/**
 * Serves a folder of pages over HTTP. Without `watch`, it starts only if every page compiles. Pages run in renderer
 * processes, so a slow query holds up no other page, and `statementTimeoutMs` holds on SQLite too.
 *
 * @example
 * const server = await serveSite('site', { db: 'rowloom.db', port: 8080 });
 * console.log(server.url);
 * process.once('SIGTERM', server.close);
 */
export async function serveSite(folder: string, options: ServeOptions = {}): Promise<SiteServer> {
  const site = new RunningSite(folder, settingsOf('serveSite', folder, options, SERVE_OPTIONS), options);
  try {
    return { url: await site.start(), close: () => site.close() };
  } catch (error) {
    await site.close();
    throw error;
  }
}
