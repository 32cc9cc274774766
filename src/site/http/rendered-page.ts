import { checksumOf } from '../files/checksum.js';
import { compress, type Encoding, encodingFor } from './compression.js';
import { conditionalStatus } from './conditions.js';
import { type HeaderList, type HttpRequest, type Reply, replyWith } from './replies.js';

/** The headers that a page's replies share. */
export interface PageHeaders {
  list: HeaderList;
  isCompressible: boolean;
  /** Overrides the usual status of the reply. */
  status?: number | undefined;
}

/** A page's bytes, and the replies that have been made of them. A page from the cache is sent with no more work. */
export class RenderedPage {
  readonly kind = 'rendered';
  readonly #headers: PageHeaders;
  readonly #body: Buffer;
  readonly #etag: string;
  #plain: Reply | undefined;
  #compressed: Partial<Record<Encoding, Reply>> | undefined;

  constructor(headers: PageHeaders, body: Buffer, crc: number) {
    this.#headers = headers;
    this.#body = body;
    this.#etag = `W/"${checksumOf(body.length, crc)}"`;
  }

  /** `usual` is 200, or 404 for the page that stands in for missing ones. */
  replyTo(request: HttpRequest, usual: number): Reply | Promise<Reply> {
    const { list, isCompressible, status = usual } = this.#headers;
    const instead = status === 200 ? conditionalStatus(request, { etag: this.#etag }) : undefined;
    if (instead === 304) return { status: instead, headers: [...list, 'etag', this.#etag], body: undefined };
    if (instead) return replyWith(instead, list, Buffer.alloc(0));

    const encoding = isCompressible ? encodingFor(request, this.#body.length) : undefined;
    const known = encoding ? this.#compressed?.[encoding] : this.#plain;
    if (known?.status === status) return known;
    if (encoding) return this.#compress(status, encoding);
    this.#plain = this.#reply(status, this.#body);
    return this.#plain;
  }

  async #compress(status: number, encoding: Encoding): Promise<Reply> {
    const reply = this.#reply(status, await compress(this.#body, encoding, this.#etag), encoding);
    this.#compressed = { ...this.#compressed, [encoding]: reply };
    return reply;
  }

  #reply(status: number, body: Buffer, encoding?: Encoding): Reply {
    const headers = this.#headers.list.slice();
    headers.push('content-length', String(body.length));
    if (status === 200) headers.push('etag', this.#etag);
    if (encoding) headers.push('content-encoding', encoding);
    return { status, headers, body };
  }
}
