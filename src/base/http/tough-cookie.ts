// The build replaces this module's output by a copy of tough-cookie: see scripts/copy-packages.mjs.
export { CookieJar } from 'tough-cookie';
