import type { Traits } from '../../db/traits.js';
import type { Element } from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { Part } from '../../template/plan.js';
import type { Values } from '../../template/row-shape.js';
import type { DirectiveContext } from '../directives/context.js';
import { type Field, fieldsOf, isTyped, parameterOf } from '../forms/controls/fields.js';
import { showMessages } from '../forms/controls/messages.js';
import { written } from '../forms/post/refused-page.js';
import { RenderedForms } from '../forms/post/shown-form.js';
import type { Filter, FilterForm, FilterSource } from '../plan/filter.js';
import type { FilterValues } from '../plan/filter-values.js';
import type { Level } from '../plan/levels.js';
import { type Stage, stagesOf } from './stages.js';
import { ABSENT, filterValue } from './values.js';

function fieldsIn(
  rendered: RenderedForms,
  { element, lists }: FilterForm,
  controls: readonly Element[],
): Map<string, Field> {
  // A typed value gets its type from its field, even if a column supplied the default. So only choices keep column
  // values.
  const held = new Map([...rendered.held].filter(([control]) => !isTyped(control)));
  return fieldsOf(rendered.madeFrom(controls), { held, lists, position: positionOf(element) });
}

/** Validates the query string against the fields of a page's row-filter forms, by a browser's rules. */
export class FormFilter implements Filter {
  readonly levels: ReadonlySet<Level>;
  readonly #forms: readonly FilterForm[];
  readonly #stages: readonly Stage[];
  readonly #shown: readonly Part[];
  readonly #traits: Traits;
  /** A cache of the fields of the stages that read no rows, and so are the same for every request. */
  readonly #fixed = new Map<Stage, Map<string, Field>>();

  /** The parts are those that `withPresentValues` gives. */
  constructor({ own, shown }: { own: readonly Part[]; shown: readonly Part[] }, context: DirectiveContext) {
    this.#forms = context.features.filterForms;
    this.#stages = stagesOf(own, context);
    this.#shown = shown;
    this.#traits = context.page.site.database.timed.traits;
    this.levels = new Set(this.#stages.flatMap(({ levels }) => [...levels]));
  }

  async settle(source: FilterSource): Promise<void> {
    for (const stage of this.#stages) {
      const fields = this.#fixed.get(stage) ?? (await this.#render(stage, source));
      for (const control of stage.controls) {
        const name = control.getAttribute('name') as string;
        if (source.values.has(parameterOf(name))) continue;
        const field = fields.get(name);
        source.values.set(parameterOf(name), field ? filterValue(field, source.given(name), this.#traits) : ABSENT);
      }
    }
  }

  withMessages(row: Values, values: FilterValues): Buffer {
    const rendered = new RenderedForms(this.#shown, row);
    const filled = this.#forms.flatMap((form) => {
      const [element] = rendered.madeFrom([form.element]);
      const fields = fieldsIn(rendered, form, form.controls);
      const messages = [...fields.keys()].flatMap((field) => {
        const text = values.get(parameterOf(field))?.refused?.problem;
        return text === undefined ? [] : { field, text };
      });
      return element ? [...showMessages(element, fields, rendered.elements, messages)] : [];
    });
    return written(rendered, new Set(filled));
  }

  async #render(stage: Stage, source: FilterSource): Promise<Map<string, Field>> {
    const row = await source.rowFor(stage);
    if (!row) return new Map();
    const fields = fieldsIn(new RenderedForms(stage.parts, row), stage.form, stage.controls);
    if (stage.levels.size === 0) this.#fixed.set(stage, fields);
    return fields;
  }
}
