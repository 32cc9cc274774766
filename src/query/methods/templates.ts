import { argumentError } from '../../base/errors.js';
import type { Node } from '../../dom/nodes.js';
import type { Rendition } from '../../template/compile/plan-cache.js';
import type { AnyRow } from '../../template/data/row-type.js';
import { canFail } from '../../template/plan.js';
import { isIterable } from '../../template/value-kinds.js';
import { placeRows, type TemplateSource, toTemplate } from '../rows/insert.js';
import type { Selection } from '../selection.js';

/** Fills a template from one object, and appends it to each selected element. */
export function tpl<Row extends object = AnyRow>(
  this: Selection,
  template: TemplateSource<Row>,
  object: NoInfer<Row>,
): Selection {
  return (tplAll<Row>).call(this, template, [object]);
}

/** Fills a template once for each object, and appends them all to each selected element. */
export function tplAll<Row extends object = AnyRow>(
  this: Selection,
  template: TemplateSource<Row>,
  objects: Iterable<NoInfer<Row>>,
): Selection {
  const what = 'The second argument of tplAll()';
  const markup = toTemplate(template);
  if (Object(objects) !== objects || !isIterable(objects))
    throw argumentError(what, 'an array or other iterable of objects', objects);
  const table = markup.compiled(this.nodes[0] ?? this.owner).tableOf(objects, what);
  const { rows } = table;
  // The caller may change an array or a Date afterwards.
  const canChange = rows.some((row) => row.some((value) => Object(value) === value));
  const renditionAt = (parent: Node): Rendition => {
    const compiled = markup.compiled(parent);
    // Without an object there are no columns to check against.
    if (rows.length === 0) return { parts: [], isRepeatable: true };
    const rendition = compiled.renditionOfTable(table);
    // Render now, not later, if the plan has a loop: the rows hold their entries for only one plan at a time. `canFail`
    // is true of every plan with a loop.
    return canChange || canFail(rendition.parts) ? { ...rendition, isRepeatable: false } : rendition;
  };
  placeRows(this, 'append', rows, renditionAt, markup);
  return this;
}
