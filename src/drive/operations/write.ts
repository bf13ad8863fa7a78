import type { Logger } from 'pino';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Activities } from '../basics/activities.ts';
import { isManifest, mayBeManifest } from '../basics/layout.ts';
import { isTransient } from '../basics/upstream-errors.ts';
import type { Spaces } from '../read/space.ts';
import type { Resource, View } from '../read/view.ts';
import { type Certainty, REMEMBERED, TO_READ, TO_STORE } from '../tree/certainty.ts';
import type { Guard, Outcome, Upload } from '../types.ts';
import { openIntake } from '../upload/intake.ts';
import type { NewPayload, Payload } from '../upload/payload.ts';
import type { Details } from './commit.ts';
import type { Rules } from './rules.ts';
import type { WriteChunked } from './write-chunked.ts';
import type { WritePlain } from './write-plain.ts';

/** Up to this size, receiving a body, or even storing it in vain, is cheaper than confirming its path twice. */
const SMALL_BYTES = 64 * 1024;

export type WriteFile = (path: string, upload: Upload, guard: Guard) => Promise<Outcome>;

interface Parts {
  readonly client: TuchaClient;
  readonly view: View;
  readonly rules: Rules;
  readonly spaces: Spaces;
  readonly activities: Activities;
  readonly newPayload: NewPayload;
  readonly writePlain: WritePlain;
  readonly writeChunked: WriteChunked;
  readonly chunkFilesOver: number;
  readonly log: Logger;
}

/** Receives a client's body, and stores it whole or as chunks. */
export function createWrite(parts: Parts): WriteFile {
  const { client, view, rules, spaces, activities, newPayload, writePlain, writeChunked, chunkFilesOver, log } = parts;

  /**
   * Checks the upload before its body is read. The commit checks again, so cached answers are enough to admit it; only
   * a refusal is confirmed with Tucha.
   */
  function admit(path: string, guard: Guard, isSmall: boolean): Promise<Resource> {
    const judge = async (certainty: Certainty): Promise<Resource> => {
      const target = await view.resolve(path, certainty);
      await rules.assertMayPut(target, guard);
      return target;
    };
    return judge(isSmall ? REMEMBERED : TO_READ).catch((error: unknown) => {
      if (isTransient(error)) throw error;
      return judge(TO_STORE);
    });
  }

  return async (path, upload, guard) => {
    const { size, modified } = upload;
    const details: Details = { modified, repeat: guard.repeat };
    const isSmall = size !== undefined && size <= SMALL_BYTES;
    const { mount, entry } = await admit(path, guard, isSmall);
    // Tucha does not tell a guest the owner's free space.
    const roomFor = async (bytes: number): Promise<number> =>
      mount ? Number.POSITIVE_INFINITY : spaces.roomFor(client, bytes);
    const [activity, end] = activities.begin('upload', client.email, view.accountPath(path), size);
    const payload = newPayload(size);
    let intake: AsyncGenerator<Buffer> | undefined;
    try {
      intake = await openIntake(upload, roomFor, activity, details);
      const isPlain = (size ?? 0) <= chunkFilesOver && (await fill(payload, intake, chunkFilesOver));
      await payload.end();
      // A user's file that parses as a manifest is stored as a chunked file, so that it reads back unchanged.
      if (isPlain && !(mayBeManifest(payload.content) && isManifest(await payload.toBuffer()))) {
        return await writePlain(path, payload, details, guard, isSmall && !entry);
      }
      return await writeChunked(path, drain(payload, intake), details, guard, mount !== undefined);
    } catch (error) {
      // Free the spool before answering, as the client's retry may need the disk space.
      await payload.dispose();
      throw error;
    } finally {
      await intake?.return(undefined);
      // Removing a large spool takes tenths of a second, which the client need not wait for.
      void payload
        .dispose()
        .catch((err: unknown) => log.warn({ err }, 'A spool file stays until the next start'))
        .finally(end);
    }
  };
}

/** Reads the intake into the payload. Returns false once it has over `limit` bytes, leaving the rest in the intake. */
async function fill(payload: Payload, intake: AsyncIterator<Buffer>, limit: number): Promise<boolean> {
  while (payload.size <= limit) {
    const next = await intake.next();
    if (next.done) return true;
    await payload.append(next.value);
  }
  return false;
}

async function* drain(payload: Payload, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield* payload.read();
  await payload.dispose();
  yield* rest;
}
