import type { ServerResponse } from 'node:http';
import type { z } from 'zod';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';

const MAX_JSON_BYTES = 64 * 1024;

function tooLarge(): HttpError {
  return new HttpError(413, `This body may have ${MAX_JSON_BYTES} bytes at most.`);
}

export async function readSmallBody({ request, body }: Pick<Exchange, 'request' | 'body'>): Promise<Buffer> {
  if (Number(request.headers['content-length']) > MAX_JSON_BYTES) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body()) {
    size += chunk.length;
    if (size > MAX_JSON_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readForm(exchange: Pick<Exchange, 'request' | 'body'>): Promise<URLSearchParams> {
  return new URLSearchParams((await readSmallBody(exchange)).toString());
}

/**
 * Reads and validates a JSON body. It requires `application/json`, which other sites cannot send without a CORS grant.
 */
export async function readJson<Value>(exchange: Exchange, schema: z.ZodType<Value>): Promise<Value> {
  const { headers } = exchange.request;
  if (!/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? '')) {
    throw new HttpError(415, 'Send the body with Content-Type: application/json.');
  }
  const bytes = await readSmallBody(exchange);
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw new HttpError(400, 'The body is not JSON in UTF-8.');
  }
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  throw badFields(parsed.error, 'The body');
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = `${JSON.stringify(value)}\n`;
  response.writeHead(status, {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(body);
}

export function methodNotAllowed(...allowed: string[]): HttpError {
  return new HttpError(405, `This address takes ${allowed.join(', ')}.`, { headers: { Allow: allowed.join(', ') } });
}

/**
 * A 400 for failed validation. The error code's arguments are the bad fields' names; `whole` names the input itself.
 */
export function badFields({ issues }: z.ZodError, whole: string): HttpError {
  const problems = issues.map(({ path, message }) => `${path.join('.') || whole}: ${message}.`);
  return new HttpError(400, problems.join(' '), {
    code: 'bad-field',
    args: issues.slice(0, 4).map(({ path }) => String(path[0] ?? '')),
  });
}
