import { STATUS_CODES } from 'node:http';

/** Rowloom's built-in page, for a status that the site has no page for. It shows the status, and then `markup`. */
export function statusPage(status: number, markup = ''): Buffer {
  const title = `${status} ${STATUS_CODES[status]}`;
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>${title}</title>`;
  return Buffer.from(`<!DOCTYPE html><html lang="en">${head}<main><h1>${title}</h1>${markup}</main></html>\n`);
}
