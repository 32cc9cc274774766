import type { Limits } from '../base/limits.js';
import { isRecord, type OptionKinds } from '../base/options.js';
import type { FormatterOptions } from './formatters.js';
import { SCHEMES_OPTION } from './urls.js';

/** How a template is read, and how its values are formatted. */
export interface TemplateOptions<Columns extends readonly string[] = readonly string[]> extends FormatterOptions {
  /**
   * The columns, as in `['title', 'note?', 'orders.id']`. They give `render` its type, and a misspelt name in the
   * template throws at once. Use `[]` for markup that has no values. A query must return every column that has no `?`,
   * with the nested ones as JSON.
   */
  columns?: Columns;
  /** Default: `xml` if the markup starts with an XML declaration, else `html`. */
  type?: 'html' | 'xml';
  /** Names the template in errors. */
  file?: string;
  /** URL schemes to let through besides http, https, mailto and tel, such as `cid` for the pictures of a mail. */
  schemes?: readonly string[];
  limits?: Partial<Limits>;
  /** Called with each probable mistake, such as a misspelt class. Default: `process.emitWarning`, or the console. */
  onWarning?: (message: string) => void;
}

export const COLUMN_NAMES = {
  expected: 'an array of column names',
  test: (value: unknown): boolean => Array.isArray(value) && value.every((name) => typeof name === 'string'),
};

export const TEMPLATE_OPTIONS: OptionKinds = {
  type: ['html', 'xml'],
  file: 'string',
  columns: COLUMN_NAMES,
  locale: 'string',
  timeZone: 'string',
  formatters: {
    expected: 'an object of functions',
    test: (value) => isRecord(value) && Object.values(value).every((formatter) => typeof formatter === 'function'),
  },
  schemes: SCHEMES_OPTION,
  limits: 'any',
  onWarning: 'function',
};
