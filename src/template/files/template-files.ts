// Reads a template's file with its layouts and includes. Unlike in a page, relative links stay as they are written,
// because the folders of a program's views have nothing to do with the URLs that it serves.
import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { argumentError, RowloomError } from '../../base/errors.js';
import { localPath } from '../../base/files.js';
import type { Limits } from '../../base/limits.js';
import { createDocument, type Element, type MarkupType, type Node, textOf } from '../../dom/nodes.js';
import { parseFragment } from '../../dom/parse/fragments.js';
import { positionOf } from '../../dom/positions.js';
import { startTags } from '../../dom/start-tags.js';
import { templateError } from '../compile/directives.js';
import { FOR_TEMPLATES } from '../compile/parse.js';
import { warningText } from '../findings.js';
import type { Root } from './locate-file.js';
import { parsePage, relabelAsUTF8 } from './parse-file.js';
import { type MarkupFile, type Tree, TreeReader, type TreeRules } from './tree-reader.js';

interface FileReadingOptions {
  /** The folder for names that start with a slash, by default the file's own. If given, no name may lead out of it. */
  root?: string | URL | undefined;
  type?: MarkupType | undefined;
  limits: Limits;
  onWarning(message: string): void;
}

interface TemplateFiles {
  file: string;
  type: MarkupType;
  /** Gives a new tree, which the caller may change. It reads nothing from the disk. */
  tree(): Node;
}

function pathOf(what: string, given: string | URL): string {
  // import.meta.resolve() gives its URL as a string.
  const path = localPath(typeof given === 'string' && given.startsWith('file://') ? URL.parse(given) : given);
  if (path === undefined) throw argumentError(what, 'a path or a file: URL', given instanceof URL ? given.href : given);
  return path;
}

function rootFor(file: string, root: string | URL | undefined): Root {
  if (root === undefined) {
    return { folder: dirname(file), kind: 'plain', words: "the option root, by default the template's own folder," };
  }
  const folder = pathOf('The option root', root);
  if (!existsSync(folder) || !statSync(folder).isDirectory()) {
    throw new RowloomError('FILE_NOT_FOUND', `The option root must name a folder, but there is none at ${folder}.`);
  }
  return { folder, kind: 'confining', words: 'the folder that the option root names' };
}

/** Whether XML has a doctype or a `row-layout`, and so is a whole document. Other XML may have several roots. */
function isXMLDocument(markup: string): boolean {
  const [first] = startTags(markup);
  return first !== undefined && (first.name === '!doctype' || /(?:^|\s)row-layout\s*=/.test(first.rest));
}

function parseTemplate({ file, markup, type }: MarkupFile, isLayout: boolean, limits: Limits): Node {
  if (type === 'html' || isLayout || isXMLDocument(markup)) return parsePage(markup, type, file, limits);
  return parseFragment(markup, createDocument(type), null, { ...FOR_TEMPLATES, file, limits });
}

function refuseQuery(script: Element): never {
  const advice = 'Run the query in your program and pass its rows, or serve this file as a page with rowloom/site.';
  throw templateError(`A template cannot hold SQL, which it would send to the reader. ${advice}`, positionOf(script));
}

function readTree(file: string, type: MarkupType | undefined, rules: TreeRules): Tree {
  const tree = new TreeReader(rules).tree(file, type);
  if (tree.type === 'html') relabelAsUTF8(tree.root);
  return tree;
}

/** Reads a template's file, and all that it names, from the disk. Any fault in how they fit together throws now. */
export function templateFiles(path: string | URL, options: FileReadingOptions): TemplateFiles {
  const file = pathOf("A template's file", path);
  const { limits } = options;
  const warnings = new Set<string>();
  const rules: TreeRules = {
    limits,
    sources: new Map(),
    root: rootFor(file, options.root),
    parse: (source, isLayout) => parseTemplate(source, isLayout, limits),
    takeQuery: refuseQuery,
    resolveURL: (url) => url.trim().replace(/^\.\//, ''),
    hasText: (element) => textOf(element).trim() !== '',
    onWarning: (position, text) => warnings.add(warningText({ position, text })),
    onProblem(error) {
      throw error;
    },
  };
  let unused: Tree | undefined = readTree(file, options.type, rules);
  const { type } = unused;
  for (const warning of warnings) options.onWarning(warning);
  return {
    file,
    type,
    tree() {
      const { root } = unused ?? readTree(file, type, rules);
      unused = undefined;
      return root;
    },
  };
}
