const WARNINGS = {
  junkBefore: 'Something stood before the start of the feed and was ignored.',
  junkAfter: 'Something stood after the end of the feed and was ignored.',
  cutOff: 'The feed is cut off, so only its complete items were read.',
  controlCharacter: 'Control characters were removed.',
  windowsCharacter: 'Codes from 128 to 159 were read as the windows-1252 characters that they stand for.',
  badReference: 'A numeric reference names no character and was replaced by U+FFFD.',
  bareAmpersand: 'A bare & was kept as text.',
  bareLessThan: 'A bare < was kept as text.',
  htmlEntity: 'An HTML entity that XML does not define was read as in HTML',
  unknownEntity: 'An entity that is undeclared or external was kept as written',
  undeclaredPrefix: 'An undeclared prefix was given its usual meaning',
  letterCase: 'A name in the wrong letter case was accepted',
  badAttribute: 'An attribute with missing quotes was accepted',
  unclosed: 'An element that is never closed was ended where the next one starts',
  strayEndTag: 'An end tag that closes nothing was ignored',
  brokenCDATA: 'A CDATA section that is unclosed, nested or escaped was mended.',
  brokenComment: 'A comment that is never closed was ended at the next tag.',
  unescapedHTML: 'Unescaped markup was read as HTML',
  undeclaredHTML: 'Text that is plainly HTML was read as HTML',
  doubleEscaped: 'Text that was escaped twice was unescaped twice.',
  badBase64: 'Content that is marked as base64 but is not was kept as written.',
  noScheme: 'An address with no scheme was given one',
  badDate: 'A date could not be read and was left empty',
  badJSON: 'JSON with trailing commas, bad escapes or raw line breaks was mended.',
  badJSONValue: 'A part of the JSON could not be read and was skipped',
  noVersion: 'The JSON names no JSON Feed version, and was read as one for its title and items.',
};

export type Repair = keyof typeof WARNINGS;

/** The repairs that one document needed: a warning for each kind, with its first example. */
export class Repairs {
  readonly #warnings = new Map<string, string>();

  note(kind: Repair, example?: string): void {
    if (this.#warnings.has(kind)) return;
    if (example === undefined) this.#warnings.set(kind, WARNINGS[kind]);
    else this.#warnings.set(kind, `${WARNINGS[kind]}: ${JSON.stringify(example.slice(0, 60))}.`);
  }

  /** Adds a warning that was worded elsewhere. */
  add(warning: string): void {
    this.#warnings.set(warning, warning);
  }

  warnings(): string[] {
    return [...this.#warnings.values()];
  }
}
