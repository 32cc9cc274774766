// Translates steps into the kernel's instructions, which codes.ts describes. Every step can be done by JavaScript
// instead, so a step that has no translation becomes a call-out, and the result is the same.
import type { PackedField } from '../../../db/packed-rows.js';
import { type Column, type PiecesRecipe, type Recipe, recipeOf } from '../../plan.js';
import { addressLength, isSafeURL } from '../../urls.js';
import type { ByteEscapes, FixedBytes } from '../byte-writer.js';
import type { Step } from '../steps.js';
import * as codes from './codes.js';
import { comparesRows, fieldsOfSteps } from './fields.js';

/** A step as JavaScript does it. */
export interface CallOut<Kind = Step> {
  steps: readonly Kind[];
  /** The fields to decode first. */
  fields: readonly number[];
}

export interface Program<Kind = Step> {
  bytes: Uint8Array;
  callOuts: readonly CallOut<Kind>[];
  /** The bytes of fixed markup, which tell roughly what a row adds to its values. */
  fixedSize: number;
  comparesRows: boolean;
}

/** A step of a CSV or JSON file: fixed text, and then a column. The step that ends a row has no column. */
export interface Cell {
  lead: FixedBytes;
  column: number | undefined;
}

interface Instruction {
  operation: number;
  lead: Uint8Array;
  field?: number;
  escapes?: ByteEscapes | undefined;
  /** The `OPEN` of a `CLOSE`. */
  open?: Instruction;
  /** For `END_OF_LIST`, the length of the separator to take back. */
  separatorLength?: number;
  step?: number;
  startsStep?: boolean;
  beforeAttribute?: number;
  /** An index into the instructions. */
  next?: number;
}

const NOTHING = new Uint8Array();
const TESTS: Partial<Record<string, number>> = {
  true: codes.IF_TRUE,
  false: codes.IF_FALSE,
  present: codes.IF_PRESENT,
};
const WORD_TESTS: Partial<Record<string, number>> = { true: codes.WORD_IF_TRUE, false: codes.WORD_IF_FALSE };

function escapeTable({ replacements, isXML }: ByteEscapes): Uint8Array {
  const table = new Uint8Array(codes.ESCAPE_TABLE);
  const stops = isXML ? [0xef] : [];
  replacements.forEach((replacement, code) => {
    stops.push(Buffer.from(String.fromCharCode(code))[0] as number);
    table.set(replacement, codes.REPLACEMENTS + 8 * code);
    table[codes.REPLACEMENTS + 8 * code + 7] = replacement.length;
  });
  const highHalves = [...new Set(stops.map((byte) => byte >> 4))];
  for (const byte of stops) {
    const bit = 1 << highHalves.indexOf(byte >> 4);
    table[byte & 15] = (table[byte & 15] as number) | bit;
    table[codes.HIGH_MASKS + (byte >> 4)] = bit;
  }
  table[codes.IS_XML] = Number(isXML);
  return table;
}

/** Whether a URL pattern is safe whatever its values are, given that they are percent-encoded and not empty. */
function isSafePattern(pieces: readonly (string | Column)[]): boolean {
  const sample = pieces.map((piece) => (typeof piece === 'string' ? piece : '0')).join('');
  const [first] = pieces;
  return isSafeURL(sample) && (!sample.startsWith('//') || (typeof first === 'string' && first.startsWith('//')));
}

/** For the pieces of a declaration, which start with its property. */
function styleOperation([, value, unit, more]: PiecesRecipe['pieces']): number | undefined {
  if (typeof value !== 'object' || more !== undefined) return undefined;
  if (unit === undefined) return codes.STYLE_VALUE;
  return typeof unit === 'string' && /^(?:%|[a-z]+)$/.test(unit) ? codes.STYLE_NUMBER : undefined;
}

/** The instruction for each value of an attribute, if there is one. */
function attributeOperation({ use, pieces }: PiecesRecipe): number | undefined {
  const isWhole = pieces.length === 1 && typeof pieces[0] !== 'string';
  switch (use) {
    case 'attribute':
      return codes.ATTRIBUTE;
    case 'class':
      return codes.CLASS;
    case 'true-false':
      return isWhole ? codes.TRUE_FALSE : undefined;
    case 'style':
      return styleOperation(pieces);
    case 'url':
      return isWhole ? codes.URL : isSafePattern(pieces) ? codes.URL_PART : undefined;
    case 'digits-url':
      return isSafePattern(pieces) ? codes.URL_NUMBER : undefined;
    default:
      return undefined;
  }
}

class Translator {
  readonly instructions: Instruction[] = [];
  readonly callOuts: CallOut[] = [];
  readonly #fields: readonly PackedField[];
  readonly #depth: number;

  constructor(fields: readonly PackedField[], depth: number) {
    this.#fields = fields;
    this.#depth = depth;
  }

  add(steps: readonly Step[]): void {
    for (const step of steps) {
      const first = this.instructions.length;
      const number =
        this.callOuts.push({ steps: [step], fields: fieldsOfSteps([step], this.#fields, this.#depth) }) - 1;
      if (!this.#translate(step))
        this.instructions.splice(first, Infinity, { operation: codes.CALL_OUT, lead: NOTHING });
      (this.instructions[first] as Instruction).startsStep = true;
      // The instructions of nested steps have these set already.
      for (const instruction of this.instructions.slice(first)) {
        instruction.step ??= number;
        instruction.next ??= this.instructions.length;
        instruction.beforeAttribute ??= step.lead.length;
      }
    }
  }

  #translate(step: Step): boolean {
    const lead = step.lead.bytes;
    switch (step.kind) {
      case 'end':
        return this.#push({ operation: codes.JUMP, lead });
      case 'text': {
        const recipe = recipeOf(step.read);
        return (
          recipe?.kind === 'pieces' &&
          recipe.use === 'text' &&
          this.#pieces(codes.TEXT, lead, recipe.pieces, step.escapes, '')
        );
      }
      case 'attribute':
        return this.#attribute(step);
      case 'when':
        if (!this.#test(recipeOf(step.test), lead)) return false;
        this.add(step.steps);
        return true;
      case 'closing': {
        const open: Instruction = { operation: codes.OPEN, lead };
        this.#push(open);
        this.add(step.steps);
        this.#push({ operation: codes.CLOSE, lead: NOTHING, open, next: this.instructions.length + 2 });
        this.#push({ operation: codes.JUMP, lead: step.selfClosing.bytes });
        return this.#push({ operation: codes.JUMP, lead: step.endTag.bytes });
      }
      default:
        return false;
    }
  }

  #attribute({ read, lead, opening, escapes }: Extract<Step, { kind: 'attribute' }>): boolean {
    const recipe = recipeOf(read);
    if (recipe?.kind === 'test') {
      const whole = Buffer.concat([opening.bytes, Buffer.from('"')]);
      return this.#test(recipe, lead.bytes) && this.#push({ operation: codes.JUMP, lead: whole });
    }
    const start = Buffer.concat([lead.bytes, opening.bytes]);
    if (recipe?.kind === 'list') return this.#list(recipe, start, escapes);
    return recipe?.kind === 'pieces' && this.#pieces(attributeOperation(recipe), start, recipe.pieces, escapes, '"');
  }

  #list({ items, separator }: Extract<Recipe, { kind: 'list' }>, start: Uint8Array, escapes: ByteEscapes): boolean {
    this.#push({ operation: codes.LEAD_ONLY, lead: start });
    const isTranslated = items.every(({ recipe, word }) => {
      if (word !== undefined) return this.#test(recipe, Buffer.from(escapes.escape(word + separator)), WORD_TESTS);
      if (recipe.kind !== 'pieces') return false;
      return this.#pieces(
        attributeOperation(recipe),
        NOTHING,
        [...recipe.pieces, separator],
        escapes,
        '',
        codes.LEAD_ONLY,
      );
    });
    return (
      isTranslated && this.#push({ operation: codes.END_OF_LIST, lead: NOTHING, separatorLength: separator.length })
    );
  }

  #test(recipe: Recipe | undefined, lead: Uint8Array, operations = TESTS): boolean {
    const operation = recipe?.kind === 'test' ? operations[recipe.test] : undefined;
    const field = recipe?.kind === 'test' ? this.#fieldOf(recipe.column) : -1;
    return operation !== undefined && field >= 0 && this.#push({ operation, lead, field });
  }

  /** `last` writes the text after the last value. */
  #pieces(
    operation: number | undefined,
    start: Uint8Array,
    pieces: readonly (string | Column)[],
    escapes: ByteEscapes,
    end: string,
    last = codes.JUMP,
  ): boolean {
    if (operation === undefined) return false;
    const inAddress = operation === codes.URL_PART ? addressLength(pieces) : 0;
    let lead = start;
    for (const [at, piece] of pieces.entries()) {
      if (typeof piece === 'string') lead = Buffer.concat([lead, Buffer.from(escapes.escape(piece))]);
      else {
        const field = this.#fieldOf(piece);
        if (field < 0) return false;
        this.#push({ operation: at < inAddress ? codes.ADDRESS_PART : operation, lead, field, escapes });
        lead = NOTHING;
      }
    }
    if (lead !== NOTHING || end) this.#push({ operation: last, lead: Buffer.concat([lead, Buffer.from(end)]) });
    return true;
  }

  /** -1 for a column of a loop further out. */
  #fieldOf({ depth, index }: Column): number {
    return depth === this.#depth ? this.#fields.findIndex(({ column }) => column === index) : -1;
  }

  #push(instruction: Instruction): true {
    this.instructions.push(instruction);
    return true;
  }
}

/** The instructions, and after them their tables and leads. */
function assemble(instructions: readonly Instruction[]): Uint8Array {
  const words = Buffer.alloc(instructions.length * codes.INSTRUCTION);
  const chunks: Uint8Array[] = [words];
  let end = codes.PROGRAM + words.length;
  const append = (bytes: Uint8Array): number => {
    chunks.push(bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  const tables = new Map<ByteEscapes, number>();
  const addressOf = (index: number): number => codes.PROGRAM + index * codes.INSTRUCTION;
  instructions.forEach(({ escapes, open, ...instruction }, index) => {
    const put = (offset: number, value = 0): number => words.writeInt32LE(value, index * codes.INSTRUCTION + offset);
    if (escapes && !tables.has(escapes)) tables.set(escapes, append(escapeTable(escapes)));
    put(codes.OPERATION, instruction.operation);
    put(codes.LEAD, append(instruction.lead));
    put(codes.LEAD_LENGTH, instruction.lead.length);
    put(codes.FIELD, instruction.field);
    put(
      codes.TABLE,
      open ? addressOf(instructions.indexOf(open)) : escapes ? tables.get(escapes) : instruction.separatorLength,
    );
    put(codes.STEP, instruction.step);
    put(codes.NEXT, addressOf(instruction.next ?? 0));
    put(codes.BEFORE_ATTRIBUTE, instruction.beforeAttribute);
    put(codes.STARTS_STEP, Number(instruction.startsStep ?? false));
  });
  return Buffer.concat(chunks);
}

/** Undefined if it is too long for the kernel. */
function programOf<Kind>(
  instructions: readonly Instruction[],
  callOuts: readonly CallOut<Kind>[],
  comparesRows: boolean,
): Program<Kind> | undefined {
  const bytes = assemble([...instructions, { operation: codes.END_OF_ROW, lead: NOTHING }]);
  const fixedSize = instructions.reduce((sum, { lead }) => sum + lead.length, 0);
  return bytes.length <= codes.PROGRAM_SIZE ? { bytes, callOuts, fixedSize, comparesRows } : undefined;
}

/** The program for rows with these fields, in a loop at `depth`. */
export function programFor(steps: readonly Step[], fields: readonly PackedField[], depth: number): Program | undefined {
  const translator = new Translator(fields, depth);
  translator.add(steps);
  return programOf(translator.instructions, translator.callOuts, comparesRows(steps));
}

/** The program that writes each cell by `operation`, for rows that have every column as a field, in order. */
export function programForCells(
  cells: readonly Cell[],
  operation: number,
  escapes: ByteEscapes,
): Program<Cell> | undefined {
  const instructions = cells.map(({ lead, column }, step): Instruction => {
    const action = column === undefined ? { operation: codes.JUMP } : { operation, field: column, escapes };
    return { ...action, lead: lead.bytes, step, startsStep: true, next: step + 1 };
  });
  const callOuts = cells.map((cell) => ({ steps: [cell], fields: cell.column === undefined ? [] : [cell.column] }));
  return programOf(instructions, callOuts, false);
}
