// A feed as a row for each item, and an OPML list as a row for each feed in each of its folders.
import { RowloomError } from '../../base/errors.js';
import { keyOf } from '../../feed/identity.js';
import type { Item, ItemWithFields } from '../../feed/model.js';
import { parseOPML } from '../../feed/opml.js';
import { parseFeed } from '../../feed/read/parse.js';
import { baseOf } from '../../feed/secrets.js';
import type { Records } from '../../formats/csv/scanner.js';
import { looseName } from '../names.js';
import type { LoadedType, LoadTableOptions } from '../options.js';
import type { RowSource } from '../row-source.js';
import type { Cell } from '../traits.js';
import type { Input } from './input.js';
import { RowList } from './row-list.js';

/** These hold whatever today's items look like, since tomorrow's go into the same table. */
const ITEM_TYPES = {
  guid: 'text',
  title: 'text',
  link: 'text',
  description: 'text',
  content: 'text',
  author: 'text',
  published: 'datetime',
  updated: 'datetime',
  categories: 'json',
  enclosures: 'json',
  image: 'text',
  images: 'json',
} as const satisfies Record<keyof Item, LoadedType>;

const LIST_TYPES = { url: 'text', title: 'text', folder: 'text' } as const;

/** Rows whose first columns are the format's own, so that the user cannot take one out of the file. */
class FixedRows implements RowSource {
  readonly name: string;
  /** The values of `fields` are text in any feed, so their spelling tells their types. */
  readonly kind = 'text';
  readonly types: Readonly<Record<string, LoadedType>>;
  headers: readonly string[];
  readonly #all: readonly string[];
  readonly #list: RowList;
  readonly #warnings: readonly string[];

  constructor(name: string, types: FixedRows['types'], added: string[], rows: Cell[][], warnings: string[]) {
    this.name = name;
    this.types = types;
    this.#all = [...Object.keys(types), ...added];
    this.headers = this.#all;
    this.#list = new RowList(rows);
    this.#warnings = warnings;
  }

  get share(): number {
    return this.#list.share;
  }

  narrow(isWanted: (header: string) => boolean): void {
    const kept = this.#all.filter((header) => !Object.hasOwn(this.types, header) || isWanted(header));
    // A table with none of the columns is the wrong one, and the load says so.
    if (kept.length > 0) this.headers = kept;
  }

  async *batches(warn: (warning: string) => void): AsyncIterable<Records<Cell>> {
    for (const warning of this.#warnings) warn(warning);
    const places = this.headers.map((header) => this.#all.indexOf(header));
    yield* this.#list.batches((cells) => places.map((place) => cells[place]));
  }
}

/** The parsers of feeds don't know the name of what they read. */
async function parsed<Result>(
  input: Input,
  parse: (bytes: Buffer, origin: { url: string | undefined; contentType: string | undefined }) => Result,
  encoding: string | undefined,
): Promise<Result> {
  const bytes = await input.whole();
  const contentType = encoding === undefined ? input.contentType : `application/xml; charset=${encoding}`;
  try {
    return parse(bytes, { url: input.url && baseOf(input.url), contentType });
  } catch (cause) {
    if (!(cause instanceof RowloomError) || cause.code === 'ARGUMENT') throw cause;
    throw new RowloomError(cause.code, `Cannot load ${input.name}: ${cause.message}`, { cause });
  }
}

/** Gives items with no guid what an import would know them by, and says so. */
function supplyGuids(items: Item[]): string[] {
  const lacking = items.filter(({ guid }) => !guid);
  for (const item of lacking) item.guid = item.link || keyOf(item).identity;
  if (lacking.length === 0) return [];
  const subject = lacking.length === 1 ? '1 item has' : `${lacking.length} items have`;
  return [`${subject} no guid, so the key is the link, or failing that a digest of the content.`];
}

const cellOf = (value: string | null | object): Cell =>
  Array.isArray(value) ? { kind: 'nested', text: JSON.stringify(value) } : (value as string | null);

export async function feedRows(input: Input, options: LoadTableOptions): Promise<RowSource> {
  const { fields, namespaces, limits, key = [], encoding } = options;
  const read = await parsed(
    input,
    (bytes, origin) => parseFeed(bytes, { ...origin, limits, fields, namespaces }),
    encoding,
  );
  const isKeyedByGuid = [key].flat().some((name) => looseName(name) === 'guid');
  const warnings = [...read.warnings, ...(isKeyedByGuid ? supplyGuids(read.items) : [])];
  const added = Object.keys(fields ?? {});
  // A field takes the place of the column of its name.
  const own = Object.entries(ITEM_TYPES).filter(([name]) => !added.some((field) => looseName(field) === name));
  const rows = read.items.map((item) => [
    ...own.map(([name]) => cellOf(item[name as keyof typeof ITEM_TYPES])),
    ...added.map((name) => cellOf((item as ItemWithFields).fields[name] ?? null)),
  ]);
  return new FixedRows(input.name, Object.fromEntries(own), added, rows, warnings);
}

export async function listRows(input: Input, { limits, encoding }: LoadTableOptions): Promise<RowSource> {
  const entries = await parsed(input, (bytes, origin) => parseOPML(bytes, { ...origin, limits }), encoding);
  const rows = entries.flatMap(({ url, title, folders }) =>
    (folders.length > 0 ? folders : [null]).map((folder) => [url, title, folder]),
  );
  return new FixedRows(input.name, LIST_TYPES, [], rows, []);
}
