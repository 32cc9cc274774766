// Keeps words apart where the allow-list removes the element that stood between them.
import { endsLine, separatesWords, setOf } from '../../dom/html-elements.js';

/** A parser ignores these outside a table, so there they are as good as removed. */
const TABLE_PARTS = setOf('caption col colgroup tbody td tfoot th thead tr');
/** The space is for programs that read the text without its tags. */
const LINE_BREAK = ' <br>';

/** What the allow-list does with an element. A `hidden` one goes with its content. */
export type Fate = 'kept' | 'removed' | 'hidden';

/** Follows the tags of one value, and puts a break before a text that would otherwise run into the last one. */
export class WordBreaks {
  readonly #fateOf: (name: string, depth: number) => Fate;
  readonly #open: Fate[] = [];
  #tables = 0;
  /** How the output's last line ends. */
  #line: 'empty' | 'word' | 'space' = 'empty';
  #pendingBreak: '' | ' ' | typeof LINE_BREAK = '';

  constructor(fateOf: (name: string, depth: number) => Fate) {
    this.#fateOf = fateOf;
  }

  get depth(): number {
    return this.#open.length;
  }

  get #isHidden(): boolean {
    return this.#open.at(-1) === 'hidden';
  }

  open(name: string): void {
    if (this.#isHidden) {
      this.#open.push('hidden');
      return;
    }
    const fate = this.#tables === 0 && TABLE_PARTS.has(name) ? 'removed' : this.#fateOf(name, this.depth);
    this.#open.push(fate);
    if (name === 'table' && fate === 'kept') this.#tables++;
    this.#pass(name, fate);
  }

  close(name: string): void {
    const fate = this.#open.pop();
    if (!fate || this.#isHidden) return;
    if (name === 'table' && fate === 'kept') this.#tables--;
    this.#pass(name, fate);
  }

  /** Takes escaped text, and returns it with any break that is due put in front. */
  text(text: string): string {
    if (this.#isHidden || text === '') return text;
    if (!/[^ \t\n\r\f]/.test(text)) {
      if (this.#line === 'word') this.#line = 'space';
      return text;
    }
    const isApart = this.#pendingBreak === ' ' && (this.#line === 'space' || /^\s/.test(text));
    const owed = isApart || this.#line === 'empty' ? '' : this.#pendingBreak;
    this.#pendingBreak = '';
    this.#line = /\s/.test(text.at(-1) as string) ? 'space' : 'word';
    return owed + text;
  }

  #pass(name: string, fate: Fate): void {
    if (fate !== 'kept') {
      if (endsLine(name)) this.#pendingBreak = LINE_BREAK;
      else if (separatesWords(name)) this.#pendingBreak ||= ' ';
    } else if (endsLine(name)) this.#line = 'empty';
    else if (name === 'img' && this.#line === 'empty') {
      // A caption belongs below its picture.
      this.#line = 'space';
      this.#pendingBreak = '';
    }
  }
}
