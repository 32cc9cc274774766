// `#packages` for bundlers and for runtimes that cannot load a package synchronously on first use. It imports only the
// names that are used, so that a bundler can drop the rest.
import { compile } from 'css-select';
import { decodeHTMLStrict } from 'entities/decode';
import { SaxesParser } from 'saxes';
import type * as lazy from './lazy-packages.js';
import MarkdownIt from './markdown-it.js';
import sanitizeHtml from './sanitize-html.js';

export const cssSelect: typeof lazy.cssSelect = () => ({ compile });
export const htmlEntities: typeof lazy.htmlEntities = () => ({ decodeHTMLStrict });
export const markdownIt: typeof lazy.markdownIt = () => MarkdownIt;
export const sanitizer: typeof lazy.sanitizer = () => sanitizeHtml;
export const saxes: typeof lazy.saxes = () => ({ SaxesParser });
