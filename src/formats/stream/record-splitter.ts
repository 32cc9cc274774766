import { type Position, RowloomError } from '../../base/errors.js';
import { type Limits, limitError } from '../../base/limits.js';
import { type Namespaces, NO_NAMESPACES } from '../../dom/names.js';
import { createDocument, type Document } from '../../dom/nodes.js';
import { withDeclarations, XMLBuilder, type XMLEvents } from '../../dom/parse/xml-builder.js';
import { strictReader, type XMLReader } from '../../dom/parse/xml-strict.js';
import { positionOf, setSourceFile } from '../../dom/positions.js';
import type { RecordTest } from './record-name.js';

type Attributes = Readonly<Record<string, string>>;

/** V8 keeps a longer substring as a view of its parent, so one kept title would pin a whole chunk of the file. */
const SHORTEST_VIEW = 13;
const copyOf = (text: string): string => (text.length < SHORTEST_VIEW ? text : ` ${text}`.slice(1));

/** Parses XML that comes in pieces, builds a document for each record, and keeps nothing of the rest. */
export class RecordSplitter implements XMLEvents {
  /** The records that are complete. The caller takes them out. */
  readonly finished: Document[] = [];
  readonly #isRecord: RecordTest;
  readonly #limits: Limits;
  readonly #file: string;
  readonly #reader: XMLReader;
  readonly #scopes: Namespaces[] = [NO_NAMESPACES];
  #record: { document: Document; builder: XMLBuilder } | undefined;
  #lastTag: Position;
  #justFinished = false;
  /** Whether all of the current piece has to be held: it lies in one record, or in one token outside any. */
  #pieceIsHeld = true;
  #heldBytes = 0;

  constructor(isRecord: RecordTest, limits: Limits, file: string) {
    this.#isRecord = isRecord;
    this.#limits = limits;
    this.#file = file;
    this.#lastTag = { file };
    this.#reader = strictReader(this, { file, limits });
  }

  /** Only whole pieces count against the record limit, so keep them much smaller than it. */
  write(piece: string): void {
    this.#pieceIsHeld = true;
    try {
      this.#reader.write(piece);
    } catch (error) {
      // The parser closes an element first, and only then finds that the end tag is another's.
      if (this.#justFinished && error instanceof RowloomError && error.message.includes('before this end tag')) {
        this.finished.pop();
      }
      throw error;
    }
    // The size is counted in whole pieces, so a record can pass the limit by up to two pieces before it is refused.
    this.#heldBytes = this.#pieceIsHeld ? this.#heldBytes + Buffer.byteLength(piece) : 0;
    if (this.#heldBytes <= this.#limits.maxRecordBytes) return;
    const root = this.#record?.document.documentElement;
    const what = root ? `This <${root.nodeName}> record is too large` : 'One text or tag after this place is too large';
    throw limitError('maxRecordBytes', this.#limits, what, root ? positionOf(root) : this.#lastTag);
  }

  end(): void {
    this.#reader.end();
  }

  open(name: string, attributes: Attributes, line: number, column: number): void {
    const builder = this.#builder();
    if (builder) {
      builder.open(copyOf(name), copyValues(attributes), line, column);
      return;
    }
    const outer = this.#scopes.at(-1) as Namespaces;
    const scope = withDeclarations(outer, attributes);
    if (!this.#isRecord(name, scope)) {
      this.#scopes.push(scope);
      this.#lastTag = { file: this.#file, line, column };
      return;
    }
    const document = createDocument('xml');
    setSourceFile(document, this.#file);
    this.#record = { document, builder: new XMLBuilder(document, this.#limits) };
    this.#record.builder.open(copyOf(name), copyValues(declaring(outer, attributes)), line, column);
  }

  close(): void {
    const builder = this.#builder();
    if (!builder) this.#scopes.pop();
    else builder.close();
    if (!this.#record || builder?.depth !== 0) return;
    this.finished.push(this.#record.document);
    this.#record = undefined;
    this.#justFinished = true;
    this.#pieceIsHeld = false;
  }

  text(text: string): void {
    this.#builder()?.text(copyOf(text));
  }

  cdata(text: string): void {
    this.#builder()?.cdata(copyOf(text));
  }

  comment(text: string): void {
    this.#builder()?.comment(copyOf(text));
  }

  instruction(target: string, data: string): void {
    this.#builder()?.instruction(copyOf(target), copyOf(data));
  }

  doctype(): void {
    this.#builder();
  }

  /** Notes that the parser has finished a token, and gives the builder of the record that it belongs to. */
  #builder(): XMLBuilder | undefined {
    this.#justFinished = false;
    if (!this.#record) this.#pieceIsHeld = false;
    return this.#record?.builder;
  }
}

function copyValues(attributes: Record<string, string>): Attributes {
  for (const name in attributes) attributes[name] = copyOf(attributes[name] as string);
  return attributes;
}

/** Every declaration around a record goes with it, used or not: values such as `xsi:type` name prefixes too. */
function declaring(outer: Namespaces, attributes: Attributes): Attributes {
  if (outer === NO_NAMESPACES) return attributes;
  const all: Record<string, string> = Object.create(null);
  for (const [prefix, uri] of outer) if (uri && prefix !== 'xml') all[prefix ? `xmlns:${prefix}` : 'xmlns'] = uri;
  return Object.assign(all, attributes);
}
