// The slow work on a post's fields: reading files and hashing passwords. It comes before the post's transaction, so
// that it holds no lock.
import { LONGEST_PASSWORD } from '../../accounts/passwords.js';
import type { Accepted } from '../controls/accept.js';
import type { Upload } from '../controls/body.js';
import type { Verdict } from '../controls/entry.js';
import { type Field, parameterOf } from '../controls/fields.js';
import type { SentForm } from './sent-form.js';

export interface FieldWork {
  rows(upload: Upload): Promise<Verdict>;
  hash(password: string): Promise<string>;
  /** Whether it is the password of the user who sent the post. */
  verify(password: string): Promise<boolean>;
}

const WRONG_PASSWORD = 'This is not your present password.';

async function hashed(password: string, work: FieldWork): Promise<Verdict> {
  if (password.length > LONGEST_PASSWORD) return { problem: `Use at most ${LONGEST_PASSWORD} characters.` };
  return { value: await work.hash(password) };
}

export class PreparedFields {
  readonly #sent: SentForm;
  /** The results of row-rows and row-hash, by the name of the parameter that each supplies. */
  readonly #verdicts = new Map<string, Verdict>();
  #isVerified = false;

  constructor(sent: SentForm) {
    this.#sent = sent;
  }

  async prepare(work: FieldWork): Promise<void> {
    const { form, posted } = this.#sent;
    const [present] = posted.get(form.verified ?? '') ?? [];
    this.#isVerified =
      form.verified !== undefined && !!present && typeof present === 'string' && (await work.verify(present));
    for (const [parameter, { kind, field }] of form.derived) {
      const [value = ''] = posted.get(field) ?? [];
      let verdict: Verdict = { value: null };
      if (kind === 'rows' && typeof value === 'object') verdict = await work.rows(value);
      if (kind === 'hash' && typeof value === 'string' && value !== '') verdict = await hashed(value, work);
      this.#verdicts.set(parameter, verdict);
    }
  }

  /** Adds the prepared values and their messages to the result of validating the post against `fields`. */
  addTo({ values, messages }: Accepted, fields: ReadonlyMap<string, Field>): void {
    const { derived, verified } = this.#sent.form;
    // A value for a field that this rendering lacks or disables has been refused already.
    const isAccepted = (field: string): boolean =>
      fields.has(field) && fields.get(field)?.kind !== 'disabled' && values.has(parameterOf(field));
    for (const [parameter, verdict] of this.#verdicts) {
      const field = derived.get(parameter)?.field as string;
      if (verdict.problem === undefined) values.set(parameter, verdict.value);
      else if (isAccepted(field)) messages.push({ field, text: verdict.problem });
    }
    if (verified !== undefined && fields.has(verified) && values.has(verified) && !this.#isVerified) {
      messages.push({ field: verified, text: WRONG_PASSWORD });
    }
  }
}
