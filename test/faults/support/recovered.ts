import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import type { Stage } from './scenarios.ts';
import { assertStored, differences, servedTree } from './tree.ts';

/** After the account's next request, an operation is either wholly done or wholly undone. Returns which. */
export async function assertWhole(
  { user, before, after }: Stage,
  wasAcknowledged: boolean,
): Promise<'done' | 'undone'> {
  const served = await servedTree(user.dav);
  const isUndone = !wasAcknowledged && isDeepStrictEqual(served, before);
  if (!isUndone) expect(differences(served, after), 'what the gateway serves').toEqual([]);
  await assertStored(user.direct, served);
  return isUndone ? 'undone' : 'done';
}

/** Says where a sweep was when it failed. */
export async function at<Result>(place: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    (error as Error).message = `${place}: ${(error as Error).message}`;
    throw error;
  }
}
