export { type Formatter, type Locale, registerFormatter } from './formatters.js';
export type { ColumnUse } from './plan.js';
export { type Explanation, type Template, type TemplateOptions, template } from './template.js';
export { type TrustedMarkup, trusted } from './trusted.js';
