import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as esbuild from 'esbuild';
import type { Browser } from 'playwright-core';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { browserPath, launchBrowser } from '../support/browser.js';
import { tempFolder } from '../support/folders.js';
import { startServer } from '../support/server.js';
import { printedBy, useProject } from './project.js';

const project = useProject();

async function bundle(entry: string, options: esbuild.BuildOptions = {}) {
  const settings = { entryPoints: [entry], absWorkingDir: project.folder, logLevel: 'silent', ...options } as const;
  const { warnings, outputFiles, metafile } = await esbuild.build({
    ...settings,
    bundle: true,
    write: false,
    metafile: true,
  });
  expect(warnings).toEqual([]);
  return { code: outputFiles[0].text, inputs: metafile.inputs };
}

describe('a bundle by esbuild', () => {
  it.each([
    ['browser', 'iife', 'out.cjs'],
    ['node', 'esm', 'out.mjs'],
    ['node', 'cjs', 'out.cjs'],
  ] as const)('for the platform %s, as %s, runs with no package beside it', async (platform, format, name) => {
    const { code } = await bundle('print.js', { platform, format });
    expect(await printedBy([name], { cwd: tempFolder({ [name]: code }) })).toEqual(project.onNode);
  });

  it("names none of Node's globals, and makes no code from text", async () => {
    const globals = ['Buffer', 'process', 'global', 'setImmediate', '__dirname', 'eval', 'Function'];
    const define = Object.fromEntries(globals.map((name) => [name, `GLOBAL_${name}`]));
    const { code } = await bundle('rowloom/template', { format: 'esm', minify: true, define });
    expect([...new Set(code.match(/(?:typeof )?GLOBAL_\w+[.\w]*/g))]).toEqual([]);
  });

  it('is no larger than the docs say', async () => {
    const { code } = await bundle('rowloom/template', { format: 'esm', minify: true });
    const [, minified, gzipped] =
      /under (\d+) kB minified and (\d+) kB/.exec(readFileSync('docs/reference/template-api.md', 'utf8')) ?? [];
    expect(Buffer.byteLength(code)).toBeLessThan(Number(minified) * 1000);
    expect(gzipSync(code).length).toBeLessThan(Number(gzipped) * 1000);
  });
});

/** Vite's defaults for the project, and the warnings that it then gives. */
function viteSettings() {
  const warnings: string[] = [];
  const note = (message: string) => void warnings.push(message);
  const customLogger = { ...vite.createLogger('silent'), warn: note, warnOnce: note, error: note };
  return { warnings, settings: { root: project.folder, configFile: false, logLevel: 'warn', customLogger } as const };
}

/** The files of the built site, by their paths. */
async function builtByVite() {
  const { settings, warnings } = viteSettings();
  const { output } = (await vite.build(settings)) as vite.Rolldown.RolldownOutput;
  expect(warnings.filter((warning) => !warning.includes('chunks are larger than 500 kB'))).toEqual([]);
  return Object.fromEntries(
    output.map((file) => [`/${file.fileName}`, String('code' in file ? file.code : file.source)]),
  );
}

it('Vite builds a page, and remarks on nothing but its size', async () => {
  expect(Object.keys(await builtByVite())).toContain('/index.html');
});

describe.skipIf(!browserPath)('in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  /** Opens a page, and gives its `results`. Its console must stay free of warnings. */
  async function resultsAt(url: string) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    const complaints: string[] = [];
    page.on('console', (message) => /warn|error/.test(message.type()) && complaints.push(message.text()));
    page.on('pageerror', ({ message }) => complaints.push(message));
    await page.goto(url);
    const results = await page.evaluate('globalThis.results');
    expect(complaints).toEqual([]);
    return results;
  }

  /** Serves files under a policy that allows no `eval`, and gives the address of index.html. */
  async function serveStrictly(files: Record<string, string>) {
    const server = await startServer((request, reply) => {
      const path = request.url as string;
      reply.setHeader('content-type', `text/${path.endsWith('.js') ? 'javascript' : 'html'}; charset=utf-8`);
      reply.setHeader('content-security-policy', "default-src 'self'; img-src data:");
      reply.end(files[path]);
    });
    return server.url('/index.html');
  }

  const pageWith = (script: string) => ({
    '/index.html': readFileSync(join(project.folder, 'index.html'), 'utf8'),
    '/page.js': script,
  });

  it("esbuild's bundle renders as Node does", async () => {
    expect(await resultsAt(await serveStrictly(pageWith((await bundle('page.js')).code)))).toEqual(project.onNode);
  });

  it('a worker renders as Node does', async () => {
    const start = `globalThis.results = new Promise((resolve, reject) =>
      Object.assign(new Worker('worker.js'), { onmessage: ({ data }) => resolve(data), onerror: ({ message }) => reject(message) }));`;
    const files = { ...pageWith(start), '/worker.js': (await bundle('worker.js')).code };
    expect(await resultsAt(await serveStrictly(files))).toEqual(project.onNode);
  });

  it("Vite's build renders as Node does", async () => {
    expect(await resultsAt(await serveStrictly(await builtByVite()))).toEqual(project.onNode);
  });

  it("Vite's development server renders as Node does, without a warning", async () => {
    const { settings, warnings } = viteSettings();
    const { server, routes, url } = await startServer();
    const development = await vite.createServer({ ...settings, server: { middlewareMode: true, hmr: { server } } });
    routes['*'] = development.middlewares;
    onTestFinished(() => development.close());
    expect(await resultsAt(url())).toEqual(project.onNode);
    expect(warnings).toEqual([]);
  });
});
