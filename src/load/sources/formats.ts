// Tells a source's format from its first bytes, its name and its Content-Type, and names those that are not read.
import { RowloomError } from '../../base/errors.js';
import { doctypeName, firstTagName } from '../../dom/parse/sniff.js';
import type { ZipArchive, ZipEntry } from '../../formats/zip.js';
import { baseName } from '../names.js';
import type { LoadTableOptions } from '../options.js';
import type { Input } from './input.js';

type Format = NonNullable<LoadTableOptions['from']>;

const EXTENSIONS = new Map<string, Format>([
  ['json', 'json'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['csv', 'csv'],
  // Programs save any separator under these names, so it is detected.
  ['tsv', 'csv'],
]);

const SAVE_AS = 'Save it as .xlsx or CSV first.';
const EXPORT = 'Export it as CSV or JSON first.';
const UNPACK = 'Unpack it first: only zip and gzip are read.';
const TABLES = 'Give a file of rows, such as CSV, JSON or .xlsx.';

/** Formats that cannot be loaded. Each signature is matched against the first bytes, read as Latin-1. */
const OTHER_FILES: [start: string | RegExp, what: string, advice: string][] = [
  ['SQLite format 3\0', 'a SQLite database', 'Name it with --db.'],
  [/^PAR[1E][^\t\n\r -~]/, 'a Parquet file', EXPORT],
  ['ARROW1\0', 'an Arrow (Feather) file', EXPORT],
  ['Obj\x01', 'an Avro file', EXPORT],
  [/^\$FL[23]@/, 'an SPSS file', EXPORT],
  ['<stata_dta>', 'a Stata file', EXPORT],
  [/^.{4}Standard (?:Jet|ACE) DB/s, 'an Access database', EXPORT],
  [/^BZh[1-9]/, 'a bzip2 (.bz2) file', UNPACK],
  ['\xfd7zXZ\0', 'an xz file', UNPACK],
  ['\x28\xb5\x2f\xfd', 'a Zstandard (zstd) file', UNPACK],
  ['\x04\x22\x4d\x18', 'an LZ4 file', UNPACK],
  ['7z\xbc\xaf\x27\x1c', 'a 7z archive', UNPACK],
  ['Rar!\x1a\x07', 'a RAR archive', UNPACK],
  [/^.{256}\0ustar/s, 'a tar archive', UNPACK],
  ['%PDF-', 'a PDF file', TABLES],
  ['\x89PNG', 'an image', TABLES],
  ['\xff\xd8\xff', 'an image', TABLES],
];

/** Zip archives that are documents, by a file that each holds. */
const OTHER_PACKAGES: [entry: string, what: string, advice: string][] = [
  ['xl/workbook.bin', 'a binary Excel workbook (.xlsb)', SAVE_AS],
  ['META-INF/manifest.xml', 'an OpenDocument file (.ods)', SAVE_AS],
  ['content.xml mimetype', 'an OpenDocument file (.ods)', SAVE_AS],
  ['Index/Document.iwa', 'an Apple Numbers file', 'Export it as .xlsx or CSV first.'],
  ['word/document.xml', 'a Word document', TABLES],
  ['ppt/presentation.xml', 'a PowerPoint file', TABLES],
];

const OLE_START = '\xd0\xcf\x11\xe0';
const ENCRYPTED_STREAM = Buffer.from('EncryptedPackage', 'utf16le');

/** What archivers and desktops add: resource forks, dot files, Office's locks and thumbnails. */
const CLUTTER = /(?:^|\/)(?:__MACOSX\/|\.[^./]|~\$|(?:Thumbs\.db|desktop\.ini)$)/i;
/** Such as README_en.txt, LICENSE.txt and LICENSE-MIT. But license_types.txt may be data. */
const ABOUT_THE_DATA = /^(?:read[-_ ]?me(?![a-z])|(?:licen[cs]e|copying|changelog|notice)(?:\.|-[^.]*$|$))/i;
/** The files of an archive are those of the first of these kinds that it has. */
const DATA_FILES = [
  /\.(?:csv|tsv|json|jsonl|ndjson|xls[xm]|html?|rss|atom|opml)$/i,
  /\.(?:txt|tab|psv|dat|xml)$|^[^.]*$/i,
];

const extensionOf = (name: string): string => /\.(\w+)$/.exec(baseName(name))?.[1]?.toLowerCase() ?? '';

const notRead = (name: string, what: string, advice: string): RowloomError =>
  new RowloomError('PARSE', `${name} is ${what}, which can't be loaded. ${advice}`);

/** Office puts an encrypted .xlsx in the same kind of container as an .xls. */
async function officeError(input: Input): Promise<RowloomError> {
  const unlock = 'Save it without its password first.';
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of input.bytes()) {
    rest = Buffer.concat([rest.subarray(-ENCRYPTED_STREAM.length), chunk]);
    if (rest.includes(ENCRYPTED_STREAM)) return notRead(input.name, 'an encrypted workbook', unlock);
  }
  const old = 'an Excel 97–2003 workbook (.xls)';
  if (!/^xls[xm]$/.test(extensionOf(input.name))) return notRead(input.name, old, SAVE_AS);
  return notRead(input.name, `encrypted, or ${old} under another name`, 'Save it as .xlsx, with no password.');
}

/** Whether the input is a zip archive, as a workbook is too. It throws for a binary format that is not read. */
export async function isZip(input: Input, from: Format | undefined): Promise<boolean> {
  const head = (await input.head()).toString('latin1');
  const starts = (start: string | RegExp): boolean =>
    typeof start === 'string' ? head.startsWith(start) : start.test(head);
  if (['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'].some(starts)) return true;
  if (starts(OLE_START)) throw await officeError(input);
  const other = OTHER_FILES.find(([start]) => starts(start));
  if (other) throw notRead(input.name, other[1], other[2]);
  // CSV and HTML files are sometimes named .zip or .xlsx, but have no runs of NUL. A file that has both the name and
  // the NULs is taken for an archive, so that a bad signature is reported as damage.
  return from === 'xlsx' || (/^(?:zip|xls[xm])$/.test(extensionOf(input.name)) && head.includes('\0\0\0\0'));
}

/** Whether an archive is an .xlsx workbook. It throws for a document of another kind, such as .ods or .docx. */
export function isWorkbook({ entries, settings }: ZipArchive): boolean {
  const names = new Set(entries.map(({ fileName }) => fileName.toLowerCase()));
  const has = (wanted: string): boolean => wanted.split(' ').every((name) => names.has(name.toLowerCase()));
  const other = OTHER_PACKAGES.find(([entry]) => has(entry));
  if (other) throw notRead(settings.name, other[1], other[2]);
  return ['_rels/.rels', '[Content_Types].xml', 'xl/workbook.xml'].some(has);
}

/**
 * An archive's files in the order of their names: those that hold rows, and the others that a warning should mention.
 */
export function filesOf({ entries }: ZipArchive): { wanted: ZipEntry[]; others: ZipEntry[] } {
  const files = entries
    .filter(({ fileName }) => !CLUTTER.test(fileName))
    .sort((one, other) => one.fileName.localeCompare(other.fileName, 'en', { numeric: true }));
  // Whatever its name, a CSV file is data.
  const isAbout = ({ fileName }: ZipEntry): boolean =>
    ABOUT_THE_DATA.test(baseName(fileName)) && !/^(?:csv|tsv|jsonl?|xlsx)$/.test(extensionOf(fileName));
  const candidates = files.filter((entry) => !isAbout(entry));
  const kinds = DATA_FILES.map((kind) => candidates.filter(({ fileName }) => kind.test(baseName(fileName))));
  // An archive's only file is tried whatever its name, so that the error can name its format if that is not supported.
  const wanted = new Set(kinds.find(({ length }) => length > 0) ?? (candidates.length === 1 ? candidates : []));
  return { wanted: [...wanted], others: (wanted.size > 0 ? candidates : files).filter((entry) => !wanted.has(entry)) };
}

/** The format of markup, or undefined for other text. `start` has no white space in front. */
export function markupFormatOf({ name, contentType = '' }: Input, start: string): Format | undefined {
  const extension = extensionOf(name);
  const isDocument = /^<(?:\?xml|!doctype|html|rss|feed)\b/i.test(start);
  if (EXTENSIONS.has(extension)) {
    if (!isDocument) return undefined;
    // Such a file is usually a server's error page or sign-in page, and a table in it must not be loaded in place of
    // the data.
    const advice = 'If that is meant, pass --from html or --from feed.';
    throw new RowloomError('PARSE', `${name} is not CSV or JSON, but HTML or XML. ${advice}`);
  }
  // Some CSV has names in angle brackets, such as <DATE>,<OPEN>.
  const startsWithTag = /^<(?:!--|[a-z][^<>]*>(?![,;|]|\t<[^<>]*>\t))/i.test(start) && /<\/|<table/i.test(start);
  const isNamedHTML = /^x?html?$/.test(extension);
  if (!isDocument && !startsWithTag && !(isNamedHTML && /<[a-z]/i.test(start))) return undefined;
  const written = firstTagName(start);
  const root = written.slice(written.indexOf(':') + 1).toLowerCase();
  if (root === 'opml') return 'opml';
  if (/^(?:rss|feed|rdf)$/.test(root)) return 'feed';
  const isPage = root === 'html' || doctypeName(start)?.toLowerCase() === 'html' || /html/.test(contentType);
  const isXML = /^<\?xml/i.test(start) || extension === 'xml' || /[/+]xml\b/.test(contentType);
  if (isPage || isNamedHTML || (!isXML && !/^(?:rss|atom)$/.test(extension)) || root === 'table') return 'html';
  if (/^(?:rss|atom)$/.test(extension)) return 'feed';
  if (/^(?:Workbook|office:document)$/.test(written)) throw notRead(name, 'a spreadsheet saved as XML', SAVE_AS);
  throw notRead(name, `XML whose root is <${written.slice(0, 60)}>`, 'Use rowloom extract to take rows out of it.');
}

/** The format of text that is no markup. */
export function formatOf({ name, contentType = '' }: Input, start: string): Format {
  const named = EXTENSIONS.get(extensionOf(name));
  if (named) return named;
  if (/ndjson|jsonl/.test(contentType)) return 'jsonl';
  return /^(?:\{\s*["}]|\[\s*(?:[-\d"[\]{]|$))/.test(start) ? 'json' : 'csv';
}
