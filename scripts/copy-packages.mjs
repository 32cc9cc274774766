// Replaces the output of a few modules by a copy of the package that each one re-exports.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

export const COPIES = [
  // These two install as 11 packages and 8 MB, mostly source maps and other builds of the same code. Neither guards
  // anything: Markdown's output is sanitised afterwards, and cookies last for one fetch.
  'base/runtime/markdown-it',
  'base/http/tough-cookie',
  // sanitize-html requires postcss, to read style attributes, which we never keep. postcss in turn requires Node's fs,
  // path and url, about which Vite warns, and reads the environment, for which Deno asks. So runtimes other than Node
  // get this copy, which lacks it. Node loads the package itself, so that `npm update` brings its security fixes.
  'base/runtime/sanitize-html',
];

const onlyWhatIsUsed = {
  name: 'only-what-is-used',
  setup(bundler) {
    // dayjs comes by way of launder, of which only the check of addresses is used.
    bundler.onResolve({ filter: /^(?:postcss|dayjs)$/ }, ({ path }) => ({ path, namespace: 'left-out' }));
    bundler.onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: 'export {};' }));
    // It uses only the parser. The main file adds a DOM and its writer, with two more tables of entities.
    bundler.onResolve({ filter: /^htmlparser2$/ }, async ({ path, kind, resolveDir }) => {
      if (kind !== 'require-call') return undefined;
      const main = await bundler.resolve(path, { kind: 'import-statement', resolveDir });
      return { path: join(dirname(main.path), 'Parser.js') };
    });
  },
};

/** The name, version and licence of the package in a folder. Some state their licence only in package.json. */
function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  const text = file ? readFileSync(join(folder, file), 'utf8').trim() : `By ${author?.name ?? author}.`;
  return `${name} ${version} (${license})\n\n${text}\n`;
}

async function copyPackage(project, module) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: project,
    entryPoints: [`src/${module}.ts`],
    outfile: `dist/${module}.js`,
    bundle: true,
    format: 'esm',
    preserveSymlinks: true,
    // It is only a fallback for `atob`, and some bundlers add a polyfill on seeing the name.
    define: { Buffer: 'undefined' },
    plugins: [onlyWhatIsUsed],
    metafile: true,
    write: false,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const folders = new Set(Object.keys(inputs).flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].map((folder) => noticeOf(join(project, folder)));
  const head = ['This file holds copies of these packages.\n', ...notices].join('\n').split(/\r?\n/);
  const [{ path, text }] = outputFiles;
  writeFileSync(path, `${head.map((line) => `// ${line}`.trimEnd()).join('\n')}\n${text}`);
}

export const copyPackages = (project) => Promise.all(COPIES.map((module) => copyPackage(project, module)));
