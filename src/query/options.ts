import type { Limits } from '../base/limits.js';
import type { OptionKinds } from '../base/options.js';
import type { DatabaseTarget } from '../db/connect.js';
import type { ScriptEscape } from '../dom/write/write.js';
import type { LoadOptions } from './formats-registry.js';

/** How a document is written. Given to `qp`, they are that document's defaults. */
interface MarkupOptions {
  /**
   * How XHTML output protects `<` and `&` in scripts and styles. Default `block-comment`. `block-comment` and
   * `line-comment` put CDATA markers inside comments, `cdata` writes them bare, and `none` writes entities.
   */
  scriptEscape?: ScriptEscape | undefined;
  /** Whether XML and XHTML output of a whole document starts with a declaration. Default true. */
  xmlDeclaration?: boolean | undefined;
}

/** How a document is loaded, and what its selections share. */
export interface QueryOptions extends MarkupOptions, Pick<LoadOptions, 'delimiter' | 'header' | 'onWarning'> {
  /**
   * `html`, `xml` or a registered loader. By default, XML for a declaration or a feed, and else HTML. An XML extension
   * or Content-Type also means XML, but an `<html>` page that is served as `text/html` is always HTML.
   */
  type?: 'html' | 'xml' | (string & {}) | undefined;
  /** The encoding of the source's bytes, whatever they say themselves. Only a byte order mark overrules it. */
  encoding?: string | undefined;
  /** The encoding that `toBuffer` and the write methods use. Default UTF-8. */
  outputEncoding?: string | undefined;
  /**
   * Repair XML that is not well-formed, rather than fail. An undeclared prefix gets its usual namespace, or else
   * `urn:undeclared:PREFIX`.
   */
  forgiving?: boolean | undefined;
  /** HTML: false reads what is inside `<noscript>` as elements, as a browser without scripts does. Default true. */
  scripting?: boolean | undefined;
  /**
   * `strip` drops white space that only indents, and `collapse` also folds the rest. Default `preserve`. Both leave
   * `<pre>`, scripts, CDATA and `xml:space="preserve"` alone.
   */
  whiteSpace?: 'preserve' | 'strip' | 'collapse' | undefined;
  /** The document's address, which `absoluteLinks` resolves against. */
  url?: string | undefined;
  /** The database for this document's row methods, in place of the base database. */
  db?: DatabaseTarget | undefined;
  limits?: Partial<Limits> | undefined;
}

/** How a document is written as bytes. */
export interface OutputOptions extends MarkupOptions {
  /** Any encoding that browsers know. Default: the document's `outputEncoding`, or UTF-8. */
  encoding?: string | undefined;
}

const MARKUP_OPTIONS: OptionKinds = {
  scriptEscape: ['block-comment', 'line-comment', 'cdata', 'none'],
  xmlDeclaration: 'boolean',
};

export const OUTPUT_OPTIONS: OptionKinds = { encoding: 'string', ...MARKUP_OPTIONS };

export const QUERY_OPTIONS: OptionKinds = {
  type: 'string',
  encoding: 'string',
  outputEncoding: 'string',
  forgiving: 'boolean',
  scripting: 'boolean',
  whiteSpace: ['preserve', 'strip', 'collapse'],
  url: 'string',
  onWarning: 'function',
  db: 'any',
  limits: 'any',
  ...MARKUP_OPTIONS,
};
