// row-sign-in and row-sign-out.
import { RowloomError } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { link } from '../../../dom/edit.js';
import type { Element } from '../../../dom/nodes.js';
import type { Found } from '../../../template/compile/directives.js';
import { ACCOUNT_COLUMNS } from '../../accounts/account.js';
import { boundTo, type DirectiveContext, hiddenField, named } from '../../directives/context.js';
import { SIGN_OUT_PATH } from '../../files/path-names.js';
import { MISPLACED } from '../../files/sign-in-page.js';
import type { SignIn } from '../../plan/form.js';
import { columnIndex } from '../../plan/levels.js';
import { isSelect, type Query } from '../../plan/queries.js';
import { typeOf } from '../controls/entry.js';
import { readMessage } from './notices.js';
import { readRedirect } from './redirect.js';

function placeProblem({ page }: DirectiveContext, found: Found, all: readonly Found[]): string | undefined {
  if (found.position.file !== page.tree.file) return MISPLACED;
  if (named(all, 'row-sign-in')[0] !== found) return 'is on another form of this page too. Keep one.';
  const hasParameters = page.addresses.route.parameters.length > 0;
  return hasParameters ? "needs a page with one address, but this one's path has a parameter." : undefined;
}

function queryProblem(context: DirectiveContext, query: Query, fields: string[], password: string): string | undefined {
  const { id, columns, parameters } = query;
  const { page } = context;
  const missing = ACCOUNT_COLUMNS.find((name) => columnIndex(columns, name) < 0);
  const stray = parameters.find((name) => !fields.includes(name));
  if (missing || !isSelect(query, page.site.database.timed.dialect)) {
    const example = 'SELECT login AS site_user, password_hash FROM staff WHERE login = :login';
    return `must be a SELECT of site_user and password_hash, but returns ${columns.join(', ')}. For example: ${example}`;
  }
  if (page.queries.has(id)) return 'returns a hash, so the page cannot show it too. Give the page a query of its own.';
  if (stray === password) return `must not read :${password}. Rowloom compares it with password_hash.`;
  if (stray === undefined) return undefined;
  const has = fields.join(', ') || 'no others than the password';
  return `needs :${stray}, but takes only the fields of its form, which are ${has}.${didYouMean(stray, fields)}`;
}

/** Undefined once a problem has been reported. */
export async function readSignIn(
  context: DirectiveContext,
  found: Found,
  all: readonly Found[],
  controls: readonly Element[],
): Promise<SignIn | undefined> {
  const { tree, compiler, onProblem } = context.page;
  const nameOf = (control: Element): string[] =>
    boundTo(context, control, 'name') || !control.getAttribute('name') ? [] : [control.getAttribute('name') as string];
  const passwords = controls.filter((control) => typeOf(control) === 'password');
  const [password] = passwords.flatMap(nameOf);
  const needsOne = 'needs one <input type="password"> in its form, with a fixed name.';
  const problem = placeProblem(context, found, all) ?? (passwords.length === 1 && password ? undefined : needsOne);
  if (problem || !password) return void context.refuse(`row-sign-in ${problem}`, found.position);

  const [id, ids] = [found.value.trim(), [...new Set(tree.scripts.map((script) => script.id))]];
  if (!ids.includes(id)) return void context.refuseUnknownQuery(found, id, ids);
  const account = await compiler.query(id, { sharesParameters: true });
  const fields = controls.filter((control) => !['password', 'file'].includes(typeOf(control))).flatMap(nameOf);
  const fault = account && queryProblem(context, account, fields, password);
  if (fault)
    onProblem(new RowloomError('TEMPLATE', `The account query "${id}" ${fault}`, { position: account.position }));
  return account && !fault ? { account, password } : undefined;
}

/**
 * Signing out must work on any page, even one whose guard no longer admits the user. So the form posts to an address of
 * Rowloom's own, with its redirect and its message in hidden fields. The form is shown only to a signed-in user.
 */
export function readSignOut(context: DirectiveContext, found: Found, redirect?: Found, message?: Found): void {
  const { element, directives, value, position } = found;
  const { site } = context.page;
  if (value.trim() !== '')
    context.refuse('row-sign-out takes no value. To say where it leads, use row-redirect.', position);
  if (directives.attributes.some(({ name }) => ['action', 'method', 'enctype'].includes(name))) {
    context.refuse('A form with row-sign-out has its own method and action. Leave them out.', position);
  }
  const [toNext, toNotice] = [redirect && readRedirect(redirect, site), message && readMessage(message)];
  for (const name of [...(toNext?.names ?? []), ...(toNotice?.names ?? [])]) {
    context.refuse(`Signing out runs no SQL, so its ${name.directive} cannot have {${name.column}}.`, name.position);
  }
  if (redirect && !/^\s*(?:\/|\{site_url\})/.test(redirect.value)) {
    context.refuse('A sign-out form may be on any page, so start its row-redirect with a slash.', redirect.position);
  }
  const fields = { next: toNext?.redirect(() => null, '/'), notice: toNotice?.message(() => null) };
  for (const [name, text] of Object.entries(fields)) {
    if (text) link(element, hiddenField(element, { name: `row-${name}`, value: text }));
  }
  element.removeAttribute('enctype');
  element.setAttribute('method', 'post');
  element.setAttribute('action', `/${SIGN_OUT_PATH}`);
  const user = context.attach(found, ({ visit }) => (site.settings.sessions && visit.visitor.user) ?? null);
  directives.tests.push({ test: 'present', name: user });
}
