// The build replaces this module's output by a copy of markdown-it: see scripts/copy-packages.mjs.
export { default } from 'markdown-it';
