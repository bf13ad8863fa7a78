import type { Dispatcher } from 'undici';
import { badResponse, networkFailure, refusalOf, TuchaError } from './errors.ts';
import { EXPIRED, type Session } from './session.ts';
import type { ByteRange } from './types.ts';

/** The bytes as Tucha sends them. They are not checked against the file's hash. */
export interface Download extends AsyncIterable<Buffer> {
  /** The size of all the stored content, if Tucha says. */
  readonly size?: number;
  readonly type?: string;
  /** Must be called unless the bytes are read to their end. */
  close(): void;
}

/** Starts a download. If the server ignores `Range` and sends the whole file, the range is cut out here. */
export async function download(session: Session, endpoint: string, url: string, range?: ByteRange): Promise<Download> {
  return session.withTokens(endpoint, async ({ access }) => {
    const response = await session.server.open({
      endpoint,
      method: 'GET',
      url: `${url}?client_id=cloud-win&token=${access}`,
      headers: range && { range: `bytes=${range.start}-${range.end}` },
    });
    const { statusCode: status } = response;
    if (status === 200 || status === 206 || status === 416) return toDownload(endpoint, response, range);
    await response.body.dump();
    if (status === 401) return EXPIRED;
    throw status === 404 ? new TuchaError(endpoint, 'not_exists') : refusalOf(endpoint, status);
  });
}

function toDownload(endpoint: string, response: Dispatcher.ResponseData, range: ByteRange | undefined): Download {
  const { statusCode: status, headers, body } = response;
  // Errors reach the reader of the body. Without a listener they would also crash the process.
  body.on('error', () => {});
  const close = (): void => {
    // Drop the buffered bytes, as a paused download may stay referenced for a long time.
    body.read();
    body.destroy();
  };
  const [, first = '0', total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)$/.exec(String(headers['content-range'])) ?? [];
  const length = status === 200 ? headers['content-length'] : total;
  let skip = (range?.start ?? 0) - Number(first);
  if (skip < 0 || (status === 206 && total === undefined)) {
    close();
    throw badResponse(endpoint, 'it sent another range');
  }
  let left = range ? range.end - range.start + 1 : Number.POSITIVE_INFINITY;

  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of status === 416 ? [] : (body as AsyncIterable<Buffer>)) {
        const wanted = skip === 0 && chunk.length <= left ? chunk : chunk.subarray(skip, skip + left);
        skip = Math.max(0, skip - chunk.length);
        left -= wanted.length;
        if (wanted.length > 0) yield wanted;
        if (left === 0 && status === 200) return;
      }
    } catch (error) {
      throw networkFailure(endpoint, error);
    } finally {
      close();
    }
  }
  const type = typeof headers['content-type'] === 'string' ? headers['content-type'] : undefined;
  return { size: length === undefined ? undefined : Number(length), type, close, [Symbol.asyncIterator]: bytes };
}
