// A browser sends a GET form without an action to the present address, with only its own fields as the query string.
// From page 7 of a sorted list, a search would then lose the sort and the facets, and ask for page 7 of its few rows.
import { link } from '../../dom/edit.js';
import { htmlName } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { RowStack } from '../../template/plan.js';
import type { Shape, Values } from '../../template/row-shape.js';
import { boundTo, type DirectiveContext, hiddenField } from '../directives/context.js';
import { encodePath } from '../files/path-names.js';
import { runningLevels } from '../plan/plan.js';
import { type Rendering, renderingIn } from '../plan/rendering.js';
import { sortParameters } from '../plan/sorting.js';
import { inputsOf } from '../run/query-runner.js';
import { inferParameters } from './undeclared.js';

/** A GET form that is sent to its own page, or that has row-filter. */
export interface GetForm {
  element: dom.Element;
  /** All that is in it, and the controls that name it in their attribute `form`, with their options. */
  members: readonly dom.Element[];
  isDeclared: boolean;
  isForOwnPage: boolean;
}

const KEPT: Shape = { columns: ['name', 'value'] };

function namesOwnPage({ page }: DirectiveContext, action: string): boolean {
  const own = new URL(`http://site/${encodePath(page.addresses.route.namesFor(new Map()))}`);
  const target = URL.canParse(action, own.href) ? new URL(action, own) : undefined;
  return target?.host === own.host && target.pathname.replace(/\/$/, '/index.html') === own.pathname;
}

function filtersOwnPage(context: DirectiveContext, element: dom.Element): boolean {
  if (htmlName(element) !== 'form' || (element.getAttribute('method') ?? 'get').toLowerCase() !== 'get') return false;
  return !boundTo(context, element, 'action') && namesOwnPage(context, element.getAttribute('action') ?? '');
}

/** An action that is only a fragment, such as `#orders`, keeps the browser at that part of the page. */
function sendToFirstPage(context: DirectiveContext, form: dom.Element): void {
  const fragment = form.getAttribute('action') ?? '';
  if (!/^(?:#|$)/.test(fragment)) return;
  const compute = (_: unknown, stack: RowStack): string | null => {
    const { number, visit } = renderingIn(stack);
    return number > 1 ? context.page.addresses.path(visit.match.values, 1) + fragment : fragment || null;
  };
  context.computedOf(form).push({ name: 'action', patterns: [], compute });
}

/** Adds hidden fields to a form, so that it resends the current query string's values for these names. */
function keepIn(context: DirectiveContext, form: dom.Element, names: readonly string[]): void {
  const { parameters } = context.page;
  const rowsFor = ({ search }: Rendering): Values[] =>
    names.flatMap((name) => {
      const texts = search?.getAll(name) ?? [];
      const isDeclared = parameters.fields.has(name);
      // In a filter, a blank clears the default.
      const kept = isDeclared || parameters.get(name).isList ? texts : texts.slice(0, 1);
      return kept.filter((text) => isDeclared || text !== '').map((text) => [name, text]);
    });
  const field = hiddenField(form);
  link(form, field);
  const mention = { directive: 'form', value: '', position: positionOf(form) };
  const { loops, attributes } = context.directivesOf(field);
  loops.push(context.attach(mention, rowsFor, { attachment: { kind: 'rows', shape: () => KEPT } }));
  for (const name of KEPT.columns) attributes.push({ name, namespace: null, pattern: [{ ...mention, column: name }] });
}

/** Completes the page's GET forms, and returns them. */
export function completeGetForms(context: DirectiveContext): GetForm[] {
  const { source, site, parameters } = context.page;
  const { linked, sortings, paged, filterForms } = context.features;
  const sorts = sortParameters(sortings);
  const setElsewhere = [...linked.map((name) => parameters.fieldOf(name)), ...sorts, ...parameters.fields.keys()];
  // A link on another page, such as a chart's bar, may have set any parameter that the queries read.
  const taken = runningLevels(context.top, context.features)
    .flatMap(inputsOf)
    .filter((name) => parameters.get(name).field === undefined);
  const elements = dom.elementsBelow(source.root);
  const forms = elements.flatMap((element): GetForm[] => {
    const isDeclared = filterForms.some((form) => form.element === element);
    const isForOwnPage = filtersOwnPage(context, element);
    if (!isDeclared && !isForOwnPage) return [];
    const id = element.getAttribute('id');
    const outside = id ? elements.filter((other) => other.getAttribute('form') === id) : [];
    const members = [...dom.elementsBelow(element), ...outside.flatMap((one) => [one, ...dom.elementsBelow(one)])];
    return [{ element, members, isDeclared, isForOwnPage }];
  });
  for (const { element, members, isDeclared, isForOwnPage } of forms) {
    if (parameters.isReport && !isDeclared) inferParameters(context, members);
    if (!isForOwnPage) continue;
    if (paged) sendToFirstPage(context, element);
    // A field whose name comes from a row might have any of these names, so no hidden fields are added.
    if (members.some((member) => boundTo(context, member, 'name'))) continue;
    const isOther = (name: string): boolean =>
      !parameters.get(name).isInPath && !members.some((member) => member.getAttribute('name') === name);
    const others = [...new Set([...setElsewhere, ...(isDeclared ? taken : [])])].filter(isOther);
    if (others.length > 0 && !site.isStatic) keepIn(context, element, others);
  }
  return forms;
}
