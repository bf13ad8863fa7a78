import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { nameOf } from '../paths.ts';
import { inverseOf } from '../plan/steps.ts';
import { asOfNow, TO_STORE } from '../tree/certainty.ts';
import type { Guard, Outcome } from '../types.ts';
import type { Payload } from '../upload/payload.ts';
import type { Register, Registration } from '../upload/register.ts';
import { againIfTaken, type Claiming } from './claiming.ts';
import { type CommitFile, type Details, stepsToPut } from './commit.ts';
import type { Rules } from './rules.ts';

const MOST_LOCAL_BYTES = 2 ** 20;

export type WritePlain = (
  path: string,
  payload: Payload,
  details: Details,
  guard: Guard,
  isLikelyNew: boolean,
) => Promise<Outcome>;

interface Parts {
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly register: Register;
  readonly commitFile: CommitFile;
  readonly blocklist: Blocklist;
  readonly cacheMs: number;
  readonly keepLocal?: (name: string) => boolean;
}

export function createWritePlain(parts: Parts): WritePlain {
  const { claiming, rules, register, commitFile, blocklist, cacheMs, keepLocal } = parts;
  return (path, payload, details, guard, isLikelyNew) => {
    const { content } = payload;
    assertNotBlocked(blocklist, content);
    const certainty = asOfNow(TO_STORE, cacheMs);
    const add = ({ claimContent, confirmStored }: Registration): Promise<Outcome> =>
      claiming({ path, certainty, alsoClaim: claimContent }, async (mutation, target) => {
        await rules.assertMayPut(target, guard);
        const staysLocal = !target.item && content.size <= MOST_LOCAL_BYTES && keepLocal?.(nameOf(target.path));
        const local = staysLocal ? await payload.toBuffer() : undefined;
        const outcome = await commitFile(mutation, target, { ...details, content, local });
        const steps = stepsToPut(target, content);
        try {
          if (!local) await confirmStored(steps[0]?.home ?? target.home);
        } catch (error) {
          await mutation.run('upload', { steps: steps.toReversed().flatMap((step) => inverseOf(step) ?? []) });
          throw error;
        }
        return outcome;
      });
    return againIfTaken(() => register(payload, add, isLikelyNew && !keepLocal?.(nameOf(path))));
  };
}
