export type { Extracted, ExtractMap, Field, FieldFunction, FieldOptions, FieldType } from './extraction/map.js';
export type { InsertOptions } from './methods/extraction.js';
export type { XPathResult, XPathVariables } from './xpath/evaluate.js';
export { quoteXPath } from './xpath/quote.js';
