import { PassThrough, Readable, Writable } from 'node:stream';
import { v2 as webdav } from 'webdav-server';
import type { Drive } from '../../drive/types.ts';
import { toServerError } from './callbacks.ts';

export async function openReading(drive: Drive, path: string, context: webdav.RequestContext): Promise<Readable> {
  const { body } = await drive.read(path);
  if (!body) throw webdav.Errors.ExpectedAFileResourceType;
  const stream = Readable.from(body, { objectMode: false }).once('close', () => body.close());
  if (context instanceof webdav.HTTPRequestContext) {
    // webdav-server neither closes the stream when the client leaves, nor the connection when the stream fails.
    context.response.once('close', () => stream.destroy());
    stream.once('error', () => context.response.destroy());
  }
  return stream;
}

/** Resolves once the drive has agreed to the write. The stream finishes only when Tucha holds the file. */
export function openWriting(drive: Drive, path: string, context: webdav.RequestContext): Promise<Writable> {
  const request = context instanceof webdav.HTTPRequestContext ? context.request : undefined;
  // webdav-server would store the fragment as the whole file.
  if (request?.headers['content-range']) return Promise.reject(webdav.Errors.IllegalArguments);
  return new Promise((resolve, reject) => {
    // The drive reads this stream and sees its errors, so they need no handling here.
    const bytes = new PassThrough().on('error', () => {});
    const stream = new Writable({
      // Copy the chunk, as the writer may reuse its buffer.
      write: (chunk, _encoding, done) => void bytes.write(Buffer.from(chunk), () => done()),
      final(done) {
        bytes.end();
        written.then(
          () => done(),
          () => {},
        );
      },
      destroy(error, done) {
        bytes.destroy(error ?? new Error('The stream was closed before its end.'));
        done(error);
      },
    });
    const cutOff = (): unknown => request?.readableEnded || stream.destroy();
    let isOpen = false;
    const written = drive.write(path, {
      body() {
        isOpen = true;
        if (request?.destroyed) cutOff();
        else request?.once('close', cutOff);
        resolve(stream);
        return bytes;
      },
    });
    written.catch((error: unknown) =>
      isOpen ? setImmediate(() => stream.destroy(toServerError(error))) : reject(error),
    );
  });
}
