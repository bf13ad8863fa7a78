import type { IncomingMessage } from 'node:http';
import { getEncoding } from 'encoding-sniffer';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { LIMITS } from '../limits.ts';

const TOO_LARGE = new HttpError(413, `An XML body may have at most ${LIMITS.xmlBytes} bytes.`);

export function mayHaveBody({ headers }: IncomingMessage): boolean {
  return Number(headers['content-length']) > 0 || 'transfer-encoding' in headers;
}

/** Reads the body as text, which is empty if there is no body. Any media type is accepted, as clients mislabel XML. */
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
  const charset = /charset="?([\w-]+)/i.exec(request.headers['content-type'] ?? '')?.[1];
  const encoding = getEncoding(bytes, { transportLayerEncodingLabel: charset, defaultEncoding: 'utf-8' });
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).trim();
  } catch {
    throw new HttpError(400, `The body is not valid ${encoding.toUpperCase()}.`);
  }
}
