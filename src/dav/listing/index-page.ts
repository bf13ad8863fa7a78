import type { Entry } from '../../drive/types.ts';
import type { Exchange } from '../../http/exchange.ts';
import { gzipped } from '../../http/gzip.ts';
import { acceptsGzip } from '../../http/headers.ts';
import { escapeHtml } from '../../http/html.ts';
import { encodePath } from '../../http/paths.ts';
import { sendChunks } from '../../http/send.ts';
import { hrefOf } from '../urls.ts';
import { renderChunks } from './body.ts';

interface Page {
  readonly status: number;
  readonly policy: string;
  /** The HTML before and after the links. */
  readonly start: string;
  readonly end?: string;
}

/**
 * Sends an HTML page with a link to each member of a folder. Mirroring tools delete their copies of unlinked members.
 */
export function sendIndex(exchange: Exchange, members: Iterable<Entry>, page: Page): Promise<void> {
  const { request, response, path } = exchange;
  const folder = hrefOf(exchange, path, 'folder');
  const line = ({ name, kind }: Entry): string => {
    const slash = kind === 'folder' ? '/' : '';
    // Some tools end an attribute at either kind of quote.
    const href = folder + encodePath(name).replaceAll("'", '%27') + slash;
    return `<li><a href="${href}">${escapeHtml(name)}${slash}</a></li>\n`;
  };
  const compress = acceptsGzip(request);
  response.writeHead(page.status, {
    'Content-Type': 'text/html; charset=utf-8',
    ...(compress && { 'Content-Encoding': 'gzip' }),
    'Content-Security-Policy': page.policy,
    'Cache-Control': 'no-store',
    'Referrer-Policy': response.getHeader('Referrer-Policy') ?? 'same-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  const chunks = renderChunks(`${page.start}<ul>\n`, [members], line, `</ul>\n${page.end ?? ''}`);
  return sendChunks(response, compress ? gzipped(chunks) : chunks);
}
