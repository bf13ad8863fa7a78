import type { IncomingMessage } from 'node:http';

const MAX_FORM_BYTES: number = 10 * 2 ** 20;

export interface Request {
  readonly message: IncomingMessage;
  readonly method: string;
  /** Decoded once. */
  readonly path: string;
  readonly query: URLSearchParams;
}

export function decode(path: string): string | undefined {
  try {
    return decodeURIComponent(path);
  } catch {
    return undefined;
  }
}

/** Split by hand, as `URL` would turn a backslash in a name into a slash. */
export function parseRequest(message: IncomingMessage): Request | undefined {
  const [target = '', ...query] = (message.url ?? '').split('?');
  const path = decode(target);
  if (path === undefined) return undefined;
  return { message, method: message.method ?? 'GET', path, query: new URLSearchParams(query.join('?')) };
}

/** A body that is too large, or is not a form, counts as an empty form. */
export async function readForm({ message }: Request): Promise<URLSearchParams> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of message as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_FORM_BYTES) chunks.push(chunk);
  }
  const isForm: boolean = /^application\/x-www-form-urlencoded/i.test(message.headers['content-type'] ?? '');
  return new URLSearchParams(isForm && size <= MAX_FORM_BYTES ? Buffer.concat(chunks).toString() : '');
}
