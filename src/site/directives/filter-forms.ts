// A browser sends a GET form without an action to the present address, with only its own fields as the query string.
// From page 7 of a sorted list, a search would then lose the sort and the facets, and ask for page 7 of its few rows.
import { link } from '../../dom/edit.js';
import { htmlName } from '../../dom/html-elements.js';
import * as dom from '../../dom/nodes.js';
import { positionOf } from '../../dom/positions.js';
import type { RowStack } from '../../template/plan.js';
import { encodePath } from '../files/path-names.js';
import { renderingIn } from '../plan/rendering.js';
import { boundTo, type DirectiveContext } from './context.js';
import { findMultiples, showPresentValue } from './filter-fields.js';

function namesOwnPage({ page }: DirectiveContext, action: string): boolean {
  const own = new URL(`http://site/${encodePath(page.addresses.route.namesFor(new Map()))}`);
  const target = URL.canParse(action, own.href) ? new URL(action, own) : undefined;
  return target?.host === own.host && target.pathname.replace(/\/$/, '/index.html') === own.pathname;
}

function isFilter(context: DirectiveContext, element: dom.Element): boolean {
  if (htmlName(element) !== 'form' || (element.getAttribute('method') ?? 'get').toLowerCase() !== 'get') return false;
  return !boundTo(context, element, 'action') && namesOwnPage(context, element.getAttribute('action') ?? '');
}

function sendToFirstPage(context: DirectiveContext, form: dom.Element): void {
  const compute = (_: unknown, stack: RowStack): string | null => {
    const { number, visit } = renderingIn(stack);
    return number > 1 ? context.page.addresses.path(visit.match.values, 1) : null;
  };
  context.computedOf(form).push({ name: 'action', patterns: [], compute });
}

function addHiddenField(context: DirectiveContext, form: dom.Element, name: string): void {
  const field = dom.createElement(dom.documentOf(form), 'input', dom.NS.html);
  dom.addAttribute(field, 'type', 'hidden');
  dom.addAttribute(field, 'name', name);
  link(form, field);
  const mention = { directive: 'form', value: name, position: positionOf(form) };
  const value = context.attach(mention, ({ search }) => search?.get(name) || null);
  const { tests, attributes } = context.directivesOf(field);
  tests.push({ test: 'present', name: value });
  attributes.push({ name: 'value', namespace: null, pattern: [value] });
}

export function completeFilterForms(context: DirectiveContext): void {
  const { source, site, parameters } = context.page;
  const { linked, sortings } = context.features;
  const setByLinks = [...linked, ...Array.from(sortings.values(), ({ parameter }) => parameter)];
  const elements = dom.elementsBelow(source.root);
  const kept = new Set(site.isStatic ? [] : setByLinks.filter((name) => !parameters.get(name).isInPath));
  for (const form of elements.filter((element) => isFilter(context, element))) {
    if (context.features.paged && !form.getAttribute('action')) sendToFirstPage(context, form);
    const id = form.getAttribute('id');
    const outside = id ? elements.filter((element) => element.getAttribute('form') === id) : [];
    const fields = [...dom.elementsBelow(form), ...outside];
    if (parameters.isReport) {
      findMultiples(context, fields);
      for (const field of fields) showPresentValue(context, field);
    }
    // A field that takes its name from a row might be any of them.
    if (fields.some((field) => boundTo(context, field, 'name'))) continue;
    const names = fields.map((field) => field.getAttribute('name'));
    for (const name of kept) if (!names.includes(name)) addHiddenField(context, form, name);
  }
}
