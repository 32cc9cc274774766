import { argumentError } from '../base/errors.js';

/** Markup that the program vouches for. Only `trusted` makes one, so no row or JSON can pass for it. */
export class TrustedMarkup {
  readonly #markup: string;

  /** @internal */
  constructor(markup: string) {
    this.#markup = markup;
  }

  toString(): string {
    return this.#markup;
  }
}

/** Marks markup to fill a slot as elements, unsanitised. Never pass it text from a user or a feed. */
export function trusted(markup: string): TrustedMarkup {
  if (typeof markup !== 'string') throw argumentError('The argument of trusted()', 'a string', markup);
  return new TrustedMarkup(markup);
}
