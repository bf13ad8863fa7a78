import { z } from 'zod';
import { assertNamesFile, guardOf } from '../dav/index.ts';
import { HttpError } from '../http/errors.ts';
import type { Exchange } from '../http/exchange.ts';
import { entryJson } from './entries.ts';
import { sendJson } from './json.ts';
import { readQuery } from './parameters.ts';

const CONTENT = {
  hash: z
    .string()
    .regex(/^[0-9a-f]{40}$/i, 'it must be 40 hex digits')
    .toUpperCase(),
  size: z
    .string()
    .regex(/^\d{1,15}$/, 'it must be a number of bytes')
    .transform(Number),
};

export async function attachContent(exchange: Exchange): Promise<void> {
  assertNamesFile(exchange.request);
  const { drive, path, response } = exchange;
  const content = readQuery(exchange, CONTENT);
  for await (const _ of exchange.body()) {
    throw new HttpError(400, 'PUT with ?t=hash takes no body. To upload the body, leave the query out.');
  }
  const { entry, created } = await drive.attach(path, content, guardOf(exchange));
  sendJson(response, created ? 201 : 200, entryJson(entry));
}
