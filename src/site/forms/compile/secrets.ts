// Reports markup and SQL that would put a password or its hash into an address or a page, or store a plain password.
import type { Name } from '../../../template/row-shape.js';
import type { DirectiveContext } from '../../directives/context.js';
import type { Form } from '../../plan/form.js';
import { typeOf } from '../controls/entry.js';
import { parameterOf } from '../controls/fields.js';

/** `shown` are the names in the form's row-redirect, row-message and row-json. */
export function refuseLeaks(context: DirectiveContext, form: Form, shown: readonly Name[]): void {
  const { controls, derived, verified, signIn, action } = form;
  const typed = controls.flatMap((control) => (typeOf(control) === 'password' && control.getAttribute('name')) || []);
  const hashes = [...derived].filter(([, { kind }]) => kind === 'hash');
  const secrets = [...typed.map(parameterOf), ...hashes.map(([name]) => name), 'password_hash'];
  const handled = [...hashes.map(([, { field }]) => field), ...(verified ? [verified] : [])];
  for (const { column, directive, position } of shown) {
    if (!secrets.some((name) => name.toLowerCase() === column.toLowerCase())) continue;
    const text = `${directive} would give away {${column}}, which is a password or its hash. Leave it out.`;
    // This is only a warning for the redirect of a form with no row-hash or row-verify, so that existing sites still
    // compile.
    if (directive === 'row-redirect' && !signIn && handled.length === 0) context.warnings.push({ position, text });
    else context.refuse(text, position);
  }
  for (const { id, sql, parameters, position } of action.statements) {
    const name = parameters.find((one) => typed.includes(one));
    if (name === undefined) continue;
    if (handled.length === 0) {
      const text = `Query "${id}" may store :${name} as it was typed. Put row-hash on the field, and store :${name}_hash.`;
      if (/password_hash/i.test(sql)) context.warnings.push({ position, text });
      continue;
    }
    const hash = hashes.find(([, { field }]) => field === name)?.[0] ?? hashes[0]?.[0];
    const advice = `${hash ? `Store :${hash}. ` : ''}Only a row-check can read a password, as to compare two fields.`;
    context.refuse(`Query "${id}" reads :${name}, which is the password itself. ${advice}`, position);
  }
}
