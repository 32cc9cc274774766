export { type BuildOptions, type BuildResult, buildSite } from './build.js';
export { type CheckResult, checkSite, type Problem } from './check.js';
export { createHandler, type SiteHandler } from './handler.js';
export { type InitOptions, type InitResult, initSite } from './init.js';
export type { PageOptions, SiteOptions } from './options.js';
export { type RenderOptions, renderPage } from './render.js';
export type { HandlerOptions } from './responder.js';
export { type ServeOptions, type SiteServer, serveSite } from './serve.js';
