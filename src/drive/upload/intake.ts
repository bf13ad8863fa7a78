import type { Checksums } from '../../state/index.ts';
import { Summer } from '../basics/summer.ts';
import { DriveError } from '../errors.ts';
import type { Activity, Upload } from '../types.ts';

/** Up to this size, receiving a body and then refusing it is cheaper than asking Tucha for the free space. */
const ASK_FOR_ROOM_BYTES = 64 * 1024;
/** Up to this size, checksums are computed during every upload, in case a client asks for them later. */
const ALWAYS_SUMMED_BYTES = 8 * 2 ** 20;
const ALGORITHMS = ['sha1', 'md5'] as const;

/**
 * Wraps a client's body in a stream that throws unless the length and checksums are as announced. `roomFor` returns the
 * free bytes, or throws if they are too few. At the end, `found.checksums` is set if the body is small or came with a
 * checksum.
 */
export async function openIntake(
  upload: Upload,
  roomFor: (size: number) => Promise<number>,
  activity: Activity,
  found: { checksums?: Checksums },
): Promise<AsyncGenerator<Buffer>> {
  const { size } = upload;
  let room = ASK_FOR_ROOM_BYTES;
  if (size !== undefined && size > room) room = await roomFor(size);
  let summer: Summer | undefined = new Summer();

  async function* checked(): AsyncGenerator<Buffer> {
    for await (const bytes of upload.body()) {
      activity.done += bytes.length;
      if (size !== undefined && activity.done > size) break;
      if (activity.done > room) room = await roomFor(activity.done);
      if (!upload.sha1 && !upload.md5 && (size ?? activity.done) > ALWAYS_SUMMED_BYTES) summer = undefined;
      summer?.update(bytes);
      yield bytes;
    }
    if (size !== undefined && activity.done !== size) {
      throw new DriveError(
        'invalid',
        `The body does not have the ${size} bytes that were announced. Nothing was saved.`,
        { code: 'wrong-length', args: [size] },
      );
    }
    found.checksums = summer?.digest();
    for (const name of ALGORITHMS) {
      if (!upload[name] || found.checksums?.[name] === upload[name].toLowerCase()) continue;
      throw new DriveError('invalid', `The body does not match its ${name.toUpperCase()} checksum. Nothing was saved.`);
    }
  }
  return checked();
}
