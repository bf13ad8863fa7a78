import type { Access, Found } from '../access.ts';
import { accountPath } from '../access.ts';
import { confirmed, optimistically } from '../change/current.ts';
import { Mutation } from '../change/mutation.ts';
import { isManifest, mayBeManifest } from '../chunks/manifest.ts';
import { writeChunked } from '../chunks/write.ts';
import { assertNotBlocked } from '../content.ts';
import { nameOf } from '../paths.ts';
import { inverseOf } from '../plan/steps.ts';
import type { Guard, Outcome, Upload } from '../types.ts';
import { assertMayPut, type NewFile, putFile, stepsToPut } from './commit.ts';
import { openIntake } from './intake.ts';
import { Payload } from './payload.ts';
import { type Registration, register } from './register.ts';

const MOST_LOCAL_BYTES = 2 ** 20;

export async function write(access: Access, path: string, upload: Upload, guard: Guard): Promise<Outcome> {
  const { account } = access;
  const { size, modified } = upload;
  const details: Omit<NewFile, 'content'> = { modified };
  const { spot } = await optimistically(access, path, async (found) => {
    await assertMayPut(access, found, guard);
    return found;
  });
  const [activity, end] = account.activities.begin('upload', account.email, accountPath(access, path), size);
  const payload = new Payload(account, size);
  let intake: AsyncGenerator<Buffer> | undefined;
  try {
    intake = await openIntake(account, upload, !spot.mount, activity, details);
    const isPlain = (size ?? 0) <= account.chunkFilesOver && (await fill(payload, intake, account.chunkFilesOver));
    await payload.end();
    // A user's file that would read as a manifest is stored as a chunk, and so stays what it is.
    if (isPlain && !(mayBeManifest(payload.content) && isManifest(await payload.toBuffer()))) {
      return await writePlain(access, path, payload, details, guard);
    }
    return await writeChunked(access, path, drain(payload, intake), details, guard);
  } finally {
    await intake?.return(undefined);
    await payload.dispose().finally(end);
  }
}

/** False if there are more than `limit` bytes. The rest can still be read. */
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

async function writePlain(
  access: Access,
  path: string,
  payload: Payload,
  details: Omit<NewFile, 'content'>,
  guard: Guard,
): Promise<Outcome> {
  const { account } = access;
  const { content } = payload;
  assertNotBlocked(account, content);
  const mayStayLocal = content.size <= MOST_LOCAL_BYTES && account.keepLocal?.(nameOf(accountPath(access, path)));

  async function put(mutation: Mutation, found: Found, registration: Registration): Promise<Outcome> {
    const { spot } = found;
    await assertMayPut(access, found, guard);
    const local = mayStayLocal && !spot.item ? await payload.toBuffer() : undefined;
    const outcome = await putFile(access, mutation, found, { ...details, content, local });
    const steps = stepsToPut(spot, content);
    try {
      if (!local) await registration.confirmStored(steps[0]?.home ?? spot.home);
    } catch (error) {
      await mutation.run('upload', { steps: steps.toReversed().flatMap((step) => inverseOf(step) ?? []) });
      throw error;
    }
    return outcome;
  }

  return register(account, payload, (registration) =>
    Mutation.of(access, [path], async (mutation) => {
      await registration.claimContent();
      // A name that seems free needs no check first, as `strict` refuses it if it is not.
      return optimistically(access, path, async (found) =>
        put(mutation, found.entry || mayStayLocal ? await confirmed(access, found) : found, registration),
      );
    }),
  );
}
