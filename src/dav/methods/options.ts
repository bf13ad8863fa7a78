import type { ServerResponse } from 'node:http';
import { HttpError } from '../../http/errors.ts';

const METHODS = 'OPTIONS GET HEAD PUT DELETE PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK'.split(' ');

/** The value of an `Allow` header. */
function allowAllBut(...refused: string[]): string {
  return METHODS.filter((method) => !refused.includes(method)).join(', ');
}

export function notAllowed(message: string, ...refused: string[]): HttpError {
  return new HttpError(405, message, { headers: { Allow: allowAllBut(...refused) } });
}

/**
 * Answers OPTIONS. No sign-in is needed, as the answer reveals nothing about files. Word opens files read-only if the
 * status is 204 or `MS-Author-Via` is missing.
 */
export function answerOptions(response: ServerResponse, more: readonly string[] = []): void {
  response.writeHead(200, {
    DAV: '1, 2, 3',
    Allow: [...METHODS, ...more].join(', '),
    'MS-Author-Via': 'DAV',
    'Accept-Ranges': 'bytes',
    'Content-Length': 0,
  });
  response.end();
}
