import type { IncomingMessage } from 'node:http';
import { HttpError } from '../errors.ts';
import type { Exchange } from '../exchange.ts';
import { LIMITS } from '../limits.ts';

const TOO_LARGE = new HttpError(413, `An XML body may have at most ${LIMITS.xmlBytes} bytes.`);
const UTF_8 = new TextDecoder('utf-8', { fatal: true });

export function mayHaveBody({ headers }: IncomingMessage): boolean {
  return Number(headers['content-length']) > 0 || 'transfer-encoding' in headers;
}

/** The body as text, which is empty if there is none. Clients label XML with all sorts of types, so any will do. */
export async function readXmlText(exchange: Exchange): Promise<string> {
  const { request } = exchange;
  if (!mayHaveBody(request)) return '';
  if (Number(request.headers['content-length']) > LIMITS.xmlBytes) throw TOO_LARGE;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of exchange.body()) {
    size += chunk.length;
    if (size > LIMITS.xmlBytes) throw TOO_LARGE;
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const encoding = encodingOf(bytes, request.headers['content-type'] ?? '');
  try {
    return (encoding === 'utf-8' ? UTF_8 : new TextDecoder(encoding, { fatal: true })).decode(bytes).trim();
  } catch (error) {
    if (error instanceof RangeError) throw new HttpError(415, 'The body’s encoding is unknown. Use UTF-8.');
    throw new HttpError(400, `The body is not valid ${encoding.toUpperCase()}.`);
  }
}

/** RFC 7303 §3.2: the byte order mark, then the header, then the declaration. */
function encodingOf(bytes: Buffer, contentType: string): string {
  const start = bytes.toString('latin1', 0, 100);
  if (start.startsWith('\xFF\xFE') || start.startsWith('<\0')) return 'utf-16le';
  if (start.startsWith('\xFE\xFF') || start.startsWith('\0<')) return 'utf-16be';
  if (start.startsWith('\xEF\xBB\xBF')) return 'utf-8';
  const named = /charset="?([\w-]+)/i.exec(contentType) ?? /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(start);
  const label = named?.[1]?.toLowerCase() ?? 'utf-8';
  // The bytes show that it is not: .NET declares the encoding of its strings, and sends UTF-8.
  return label.startsWith('utf-16') ? 'utf-8' : label;
}
