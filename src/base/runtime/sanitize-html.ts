// The build replaces this module's output by a copy of sanitize-html: see scripts/copy-packages.mjs.
export { default } from 'sanitize-html';
