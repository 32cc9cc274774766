// `#packages` on Node: the heavy packages that templates need, each loaded on first use. static-packages.ts has the same
// exports for bundlers and other runtimes, and the `imports` of package.json choose between the two.
import type MarkdownIt from 'markdown-it';
import type sanitizeHtml from 'sanitize-html';
import { lazyPackage } from '../lazy.js';

export const cssSelect = lazyPackage<Pick<typeof import('css-select'), 'compile'>>('css-select');
export const htmlEntities = lazyPackage<Pick<typeof import('entities/decode'), 'decodeHTMLStrict'>>('entities/decode');
const markdownCopy = lazyPackage<typeof import('./markdown-it.js')>('#markdown-it');
export const markdownIt = (): typeof MarkdownIt => markdownCopy().default;
export const sanitizer = lazyPackage<typeof sanitizeHtml>('sanitize-html');
export const saxes = lazyPackage<Pick<typeof import('saxes'), 'SaxesParser'>>('saxes');
