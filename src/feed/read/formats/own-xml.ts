// Follows the paths of the option `fields` through an item of RSS, RDF or Atom.
import type { OwnFields } from '../own-fields.js';
import type { OwnPath, PathName, PathStep } from '../own-paths.js';
import { Repairs } from '../repairs.js';
import { readOwnValue } from '../values.js';
import { splitContent } from '../xml/markup.js';
import { isSameNamespace, usualVocabularyOf } from '../xml/namespaces.js';
import type { XMLReader } from '../xml/reader.js';
import { localName, prefixOf, type Tag } from '../xml/tags.js';

/** The survey leaves out longer content, which is an article rather than a record. */
const LONGEST_SURVEYED = 8192;

/** Collects the fields that are attributes of the item itself. The reader is at the item's start tag. */
export function pickFromItem(xml: XMLReader, own: OwnFields): void {
  for (const path of own.paths) {
    if (path.steps.length === 0) own.offer(path, attributeOf(xml, path.attribute as PathName));
  }
  if (own.isSurveying) surveyAttributes(xml.tag, '', own);
}

/** Collects the fields that lie in one child of the item. The reader has just moved past that child's content. */
export function pickFromChild(xml: XMLReader, own: OwnFields): void {
  const source = xml.lastSource;
  for (const path of own.paths) follow(xml, source, path, 0, own);
  if (own.isSurveying) survey(xml, source, own);
}

function follow(xml: XMLReader, source: string, path: OwnPath, depth: number, own: OwnFields): void {
  const step = path.steps[depth];
  if (!step || !own.wants(path) || !isAt(xml, step)) return;
  if (depth + 1 < path.steps.length)
    xml.eachChild((child) => follow(child, child.source(), path, depth + 1, own), source);
  else own.offer(path, path.attribute ? attributeOf(xml, path.attribute) : readOwnValue(xml, source));
}

function isAt(xml: XMLReader, step: PathStep): boolean {
  const { name } = xml.tag;
  if (!hasLocalName(name, step)) return false;
  const prefix = prefixOf(name);
  // A feed may give its own elements a prefix, as in <a:entry><a:title>.
  const isInNamespace = step.prefix === '' ? prefix === '' || xml.scope.isNative(prefix) : hasPrefix(xml, prefix, step);
  return isInNamespace && step.conditions.every(({ attribute, value }) => attributeOf(xml, attribute) === value);
}

function attributeOf(xml: XMLReader, wanted: PathName): string {
  const { attributes } = xml.tag;
  for (let at = 0; at < attributes.length; at += 2) {
    const name = attributes[at] as string;
    if (!hasLocalName(name, wanted)) continue;
    const prefix = prefixOf(name);
    // An attribute without a prefix is in no namespace, whatever the default is.
    const isWanted = prefix === '' || wanted.prefix === '' ? prefix === wanted.prefix : hasPrefix(xml, prefix, wanted);
    if (isWanted) return xml.document.references.resolve(attributes[at + 1] as string).trim();
  }
  return '';
}

function hasLocalName(written: string, { local }: PathName): boolean {
  return written.length - written.indexOf(':') - 1 === local.length && localName(written) === local;
}

/** Whether the prefix that the feed wrote means what the path's prefix means. */
function hasPrefix({ scope }: XMLReader, written: string, wanted: PathName): boolean {
  const uri = scope.uriOf(written);
  const wantedURI = wanted.uri ?? scope.uriOf(wanted.prefix);
  if (uri !== undefined && wantedURI !== undefined) return isSameNamespace(uri, wantedURI);
  if (written === wanted.prefix) return true;
  const usual = usualVocabularyOf(wanted.prefix, wantedURI);
  return usual !== undefined && usual === scope.vocabularyFor(written);
}

/** Reports each path below the current element that has a value. */
function survey(xml: XMLReader, source: string, own: OwnFields): void {
  const open = [xml.tag.name];
  surveyAttributes(xml.tag, xml.tag.name, own);
  if (source.length > LONGEST_SURVEYED || !source.includes('<')) {
    if (/\S/.test(source)) own.survey(xml.tag.name);
    return;
  }
  // No field is read from this content, so its faults go to a throwaway `Repairs` and give no warning.
  for (const part of splitContent(source, { ...xml.document, repairs: new Repairs() })) {
    const path = open.at(-1) as string;
    if (part.kind !== 'tag') {
      if (/\S/.test(part.source)) own.survey(path);
    } else if (!part.tag.isEnd) {
      surveyAttributes(part.tag, `${path}/${part.tag.name}`, own);
      if (!part.tag.isEmpty) open.push(`${path}/${part.tag.name}`);
    } else if (open.length > 1) open.pop();
  }
}

function surveyAttributes({ attributes }: Tag, path: string, own: OwnFields): void {
  for (let at = 0; at < attributes.length; at += 2) {
    const name = attributes[at] as string;
    if (!name.startsWith('xmlns') && /\S/.test(attributes[at + 1] as string)) own.survey(`${path}@${name}`);
  }
}
