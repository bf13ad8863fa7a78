import { randomUUID } from 'node:crypto';
import type { OutgoingHttpHeaders } from 'node:http';
import parseRange from 'range-parser';
import { DriveError } from '../../drive/errors.ts';
import type { Body, ByteRange, Entry } from '../../drive/types.ts';
import { contentTypeOf } from '../../http/content-type.ts';
import { HttpError } from '../../http/errors.ts';
import type { Exchange } from '../../http/exchange.ts';
import { escapeHtml } from '../../http/html.ts';
import { sendChunks } from '../../http/send.ts';
import { shownTime } from '../clients/client.ts';
import { clientOf, phantomAt } from '../clients/index.ts';
import { guardOf } from '../conditions/guard.ts';
import { checkPreconditions, etagOf, mayServeRange } from '../conditions/validators.ts';
import { httpDate } from '../dates.ts';
import { LIMITS } from '../limits.ts';
import { sendIndex } from '../listing/index-page.ts';

/** Types served without a CSP sandbox: browsers would not display them in one, and they cannot run as a page. */
const NEEDS_NO_SANDBOX = /^(?:application\/pdf$|audio\/|video\/)(?!.*xml)/;

/** The ranges to send. An empty array means the whole file. */
type Answer = 'not-modified' | readonly ByteRange[];

/** Serves GET and HEAD. `extraHeaders` override the default headers whose names have the same case. */
export async function serveFile(exchange: Exchange, extraHeaders: OutgoingHttpHeaders = {}): Promise<void> {
  const { request, response, drive, path } = exchange;
  const phantom = phantomAt(clientOf(request), path);
  if (phantom && !(await drive.stat(path))) {
    return void response.writeHead(200, { ...headersOf(exchange, phantom), 'Content-Length': 0 }).end();
  }

  let answer = [] as Answer;
  const { entry, body } = await drive.read(path, async (current) => {
    answer = await chooseAnswer(exchange, current);
    return answer === 'not-modified' || request.method === 'HEAD' ? 'nothing' : (answer[0] ?? 'all');
  });
  if (entry.kind === 'folder') return serveFolder(exchange, entry);
  if (answer === 'not-modified') return void response.writeHead(304, validatorsOf(exchange, entry)).end();

  const headers = { ...headersOf(exchange, entry), 'Content-Length': entry.size, ...extraHeaders };
  if (!body) return void response.writeHead(200, headers).end();
  const [range] = answer;
  // Close the body when the client leaves, even while waiting for Tucha's next bytes.
  const close = (): void => body.close();
  response.once('close', close);
  try {
    if (answer.length > 1) return await sendParts(exchange, entry, answer, body, headers);
    const part = range && { 'Content-Length': lengthOf(range), 'Content-Range': contentRange(range, entry) };
    await sendChunks(response, body, () => response.writeHead(part ? 206 : 200, { ...headers, ...part }));
  } finally {
    response.off('close', close);
    close();
  }
}

/** Serves a plain index; browsers get the page from `web/` instead. Office and gvfs use HEAD to test for a folder. */
async function serveFolder(exchange: Exchange, entry: Entry): Promise<void> {
  const { request, response, drive, path } = exchange;
  await guardOf(exchange).check?.(entry);
  const members = request.method === 'GET' ? await drive.list(path) : [];
  response.setHeader('Last-Modified', httpDate(entry.modified));
  const start = `<!doctype html>\n<meta charset="utf-8">\n<title>${escapeHtml(path)}</title>\n`;
  return sendIndex(exchange, members, { status: 200, policy: "default-src 'none'", start });
}

async function chooseAnswer(exchange: Exchange, entry: Entry): Promise<Answer> {
  const { headers, method } = exchange.request;
  if ('if' in headers) await guardOf(exchange).check?.(entry);
  if ((await checkPreconditions(exchange, entry)) === 'not-modified') return 'not-modified';
  const { range = '' } = headers;
  if (method !== 'GET' || entry.size === 0 || !/^bytes=/i.test(range)) return [];
  if (range.split(',').length > LIMITS.ranges || !(await mayServeRange(exchange, entry))) return [];
  // A suffix longer than the file means all of it (RFC 9110 §14.1.2), where range-parser would refuse.
  const clamped = range.replace(/([=,]\s*-)(\d+)/g, (_, dash, length) => dash + Math.min(Number(length), entry.size));
  const ranges = parseRange(entry.size, clamped, { combine: true });
  if (ranges === -1) {
    const message = `The range lies outside the file, which has ${entry.size} bytes.`;
    throw new HttpError(416, message, { headers: { 'Content-Range': `bytes */${entry.size}` } });
  }
  return ranges === -2 ? [] : ranges;
}

function validatorsOf({ request }: Exchange, entry: Entry): OutgoingHttpHeaders {
  // A proxy that compresses makes the ETag weak, and a weak one never passes `If-Match`.
  const cache = 'private, no-cache, no-transform';
  const [etag, modified] = [etagOf(entry), httpDate(shownTime(clientOf(request), entry.modified))];
  return { ETag: etag, 'OC-ETag': etag, 'Last-Modified': modified, 'Cache-Control': cache };
}

function headersOf(exchange: Exchange, entry: Entry): OutgoingHttpHeaders {
  const type = contentTypeOf(entry.name);
  return {
    ...validatorsOf(exchange, entry),
    'Content-Type': type,
    'Accept-Ranges': 'bytes',
    // A stored page must not run as our origin, where the browser would sign its requests.
    'X-Content-Type-Options': 'nosniff',
    ...(!NEEDS_NO_SANDBOX.test(type) && { 'Content-Security-Policy': 'sandbox' }),
  };
}

function lengthOf({ start, end }: ByteRange): number {
  return end - start + 1;
}

function contentRange({ start, end }: ByteRange, { size }: Entry): string {
  return `bytes ${start}-${end}/${size}`;
}

/** Sends a `multipart/byteranges` response (RFC 9110 §14.6). `first` is the body of the first range. */
function sendParts(
  { response, drive, path }: Exchange,
  entry: Entry,
  ranges: readonly ByteRange[],
  first: Body,
  headers: OutgoingHttpHeaders,
): Promise<void> {
  const boundary = randomUUID();
  const headOf = (range: ByteRange): string =>
    `--${boundary}\r\nContent-Type: ${headers['Content-Type']}\r\nContent-Range: ${contentRange(range, entry)}\r\n\r\n`;
  const end = `--${boundary}--\r\n`;

  async function open(range: ByteRange): Promise<Body> {
    const { body } = await drive.read(path, (current) => (etagOf(current) === etagOf(entry) ? range : 'nothing'));
    if (!body) throw new DriveError('conflict', 'The file changed while it was being read.');
    return body;
  }

  async function* parts(): AsyncGenerator<Buffer | string> {
    for (const range of ranges) {
      yield headOf(range);
      yield* range === ranges[0] ? first : await open(range);
      yield '\r\n';
    }
    yield end;
  }

  const length = ranges.reduce((sum, range) => sum + headOf(range).length + lengthOf(range) + 2, end.length);
  const type = `multipart/byteranges; boundary=${boundary}`;
  response.writeHead(206, { ...headers, 'Content-Type': type, 'Content-Length': length });
  return sendChunks(response, parts());
}
