import './built-in.js';

export type { Attributes, ElementContent } from '../query/edit/element-content.js';
export {
  type Loader,
  type LoadOptions,
  registerLoader,
  registerSerializer,
  type SerializeOptions,
  type Serializer,
} from '../query/formats-registry.js';
export type { FormatOptions } from '../query/output/pretty.js';
export type { WalkStep } from '../query/output/tree-views.js';
export { type Creator, type CreatorOptions, creator } from './creator.js';
export { PageAssets } from './page-assets.js';
export { type ReadEachOptions, readEach } from './read-each.js';
export type { StreamContent, XMLStreamWriter } from './stream/stream-writer.js';
export { type WriteStreamOptions, writeXMLStream } from './write-stream.js';
