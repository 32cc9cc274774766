// The part of templates that needs no database and no file, and so runs outside Node too.
import { BoundedCache } from '../base/cache.js';
import { argumentError } from '../base/errors.js';
import { resolveLimits } from '../base/limits.js';
import { checkOptions } from '../base/options.js';
import { type MarkupType, markupTypeOf, type Node } from '../dom/nodes.js';
import { startsWithDeclaration } from '../dom/parse/xml.js';
import { bind } from './compile/bind.js';
import { excerptOf } from './compile/excerpt.js';
import { hostKey, parseSource, type Source, type SourceOptions } from './compile/parse.js';
import { Compiled } from './compile/plan-cache.js';
import { declarationOf } from './data/declaration.js';
import type { AnyRow } from './data/row-type.js';
import { type Explanation, type Warning, warningsTo } from './findings.js';
import { formatterGeneration } from './formatters.js';
import { COLUMN_NAMES, TEMPLATE_OPTIONS, type TemplateOptions } from './options.js';
import { RowStack } from './plan.js';
import { toMarkup } from './render/to-string.js';

/** @internal What a template is made of. */
export interface Definition {
  type: MarkupType;
  options: TemplateOptions;
  /** The template as it reads inside `host`, or standing alone. */
  compile(type: MarkupType, host: Node | undefined): Compiled;
}

function checkNames(what: string, columns: unknown): void {
  if (!COLUMN_NAMES.test(columns)) throw argumentError(what, COLUMN_NAMES.expected, columns);
}

/** Markup that objects fill. Make one with `template`. */
export class ObjectTemplate<Row extends object = AnyRow> {
  /** @internal */
  readonly definition: Definition;
  /** @internal */
  readonly warn: (warning: Warning) => void;
  readonly #byHost = new BoundedCache<string, Compiled>(16);
  readonly #parts = new BoundedCache<string, this>(64);
  #alone: Compiled | undefined;

  /** @internal */
  constructor(definition: Definition) {
    this.definition = definition;
    this.warn = warningsTo(definition.options.onWarning);
  }

  /**
   * Renders one object, or each of an iterable. Its keys are the columns.
   * @example
   * template('<b class="name">Sample</b>').render({ name: 'Ada' }); // '<b class="name">Ada</b>'
   */
  render(data: Row | Iterable<Row>): string {
    const compiled = this.compiled();
    const table = compiled.tableOf(data, 'The argument of render()');
    if (table.rows.length === 0) return '';
    const { parts, warnings } = compiled.renditionOfTable(table);
    for (const warning of warnings) this.warn(warning);
    return toMarkup(parts, table.rows, this.definition.type, new RowStack(this.warn));
  }

  /**
   * A template of the one element that a CSS selector matches. It sees the same columns, and the loops and conditions
   * around it still hold. If it needs only some of the declared columns, name those, and `render` asks for no more.
   * @example
   * const body = page.part('#rows', ['orders']).render({ orders });
   */
  part(selector: string): this;
  part<Key extends keyof Row & string>(selector: string, columns: readonly Key[]): ObjectTemplate<Pick<Row, Key>>;
  part(selector: string, columns?: readonly string[]): unknown {
    if (typeof selector !== 'string') throw argumentError('The first argument of part()', 'a selector', selector);
    if (columns !== undefined) checkNames('The second argument of part()', columns);
    const key = JSON.stringify([selector, columns]);
    const known = this.#parts.get(key);
    if (known) return known;
    const compile = (_: MarkupType, host: Node | undefined): Compiled => {
      const whole = this.compiled(host);
      return whole.withExcerpt(excerptOf(whole, selector, resolveLimits(this.definition.options.limits)), columns);
    };
    const part = new (this.constructor as new (definition: Definition) => this)({ ...this.definition, compile });
    part.compiled();
    return this.#parts.set(key, part);
  }

  /** Says which of these columns would fill which element, and which would fill none. */
  explain(columns: readonly string[]): Explanation {
    checkNames('The argument of explain()', columns);
    const shape = { columns };
    const { source, excerpt } = this.compiled();
    const uses = bind(source, shape, { excerpt }).uses.filter((use) => use.shape === shape);
    return {
      uses: uses.map(({ column, element, target, position }) => ({ column, element, target, position })),
      unused: columns.filter((_, index) => !uses.some((use) => use.index === index)),
    };
  }

  /** @internal The template as it reads inside `host`, whose document decides its syntax; or standing alone. */
  compiled(host?: Node): Compiled {
    if (!host) {
      this.#alone ??= this.definition.compile(this.definition.type, undefined);
      return this.#alone;
    }
    const type = markupTypeOf(host);
    const key = type + hostKey(host, type);
    return this.#byHost.get(key) ?? this.#byHost.set(key, this.definition.compile(type, host));
  }
}

/** @internal `read` parses the template anew each time. */
export function definitionOf(
  type: MarkupType,
  given: TemplateOptions,
  read: (options: SourceOptions) => Source,
): Definition {
  const options = { ...given };
  const declared = options.columns && declarationOf(options.columns);
  const compile = (hostType: MarkupType, host: Node | undefined): Compiled =>
    new Compiled(read({ ...options, type: hostType, limits: resolveLimits(options.limits), host }), declared);
  return { type, options, compile };
}

/** @internal The templates of one class, by their markup and options. */
export class Templates<Made extends ObjectTemplate> {
  readonly #cache = new BoundedCache<string, { generation: number; template: Made }>(256);
  readonly #class: new (
    definition: Definition,
  ) => Made;

  constructor(made: new (definition: Definition) => Made) {
    this.#class = made;
  }

  /** It is not compiled yet: inside a document it may read differently than alone. */
  get(markup: string, options?: TemplateOptions): Made {
    // Functions cannot be part of a key.
    if (options?.formatters || options?.onWarning) return this.#make(markup, options);
    const key = options ? `${JSON.stringify(options)}\0${markup}` : `\0${markup}`;
    const generation = formatterGeneration();
    const known = this.#cache.get(key);
    if (known?.generation === generation) return known.template;
    return this.#cache.set(key, { generation, template: this.#make(markup, options ?? {}) }).template;
  }

  /** For `template()`, whose arguments are the user's. */
  compiled(markup: string, options: TemplateOptions | undefined): Made {
    if (typeof markup !== 'string') throw argumentError("A template's markup", 'a string', markup);
    if (options !== undefined) checkOptions(options, TEMPLATE_OPTIONS);
    const made = this.get(markup, options);
    made.compiled();
    return made;
  }

  #make(markup: string, options: TemplateOptions): Made {
    const type = options.type ?? (startsWithDeclaration(markup) ? 'xml' : 'html');
    return new this.#class(definitionOf(type, options, (reading) => parseSource(markup, reading)));
  }
}
