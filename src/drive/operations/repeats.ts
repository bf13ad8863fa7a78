import { hash } from 'node:crypto';
import type { Actor, Receipt, State } from '../../state/index.ts';
import { isWithin, RESERVED_FOLDER } from '../paths.ts';
import type { Guard } from '../types.ts';
import type { TransferRequest } from './transfer.ts';

type Request = Pick<TransferRequest, 'from' | 'guard'> &
  Partial<Omit<TransferRequest, 'kind'>> & { readonly kind: 'move' | 'copy' | 'remove' };

/** Runs `work` with a guard that knows a repeat. */
export type Repeatable = <Result>(request: Request, work: (guard: Guard) => Promise<Result>) => Promise<Result>;

interface Parts {
  readonly state: Pick<State, 'nodes' | 'receipts'>;
  readonly actor: Actor;
  readonly accountId: string;
}

/**
 * A client that gives up waiting sends its request again. So each move, copy and removal leaves a receipt, in the
 * transaction that ends it. The same request from the same program and sign-in is a repeat if it finds things as
 * the first one left them.
 */
export function createRepeatable({ state: { nodes, receipts }, actor, accountId }: Parts): Repeatable {
  return async ({ guard, ...request }, work) => {
    const { sender } = guard;
    if (!sender) return work(guard);
    const { kind, from, to, overwrite, shallow, modified } = request;
    const key = hash(
      'sha256',
      JSON.stringify([
        actor.account,
        actor.device,
        accountId,
        sender.name,
        kind,
        from,
        to,
        overwrite,
        shallow,
        modified,
      ]),
      'base64url',
    );
    const atArrival = await receipts.get(key);

    async function isRepeatOf({ id, isBrief, isSent, left }: Receipt): Promise<boolean> {
      // Whoever was answered before asking again means a new copy, or expects a 412 or a 404.
      const wasAnswered = isSent && id === atArrival?.id;
      if (wasAnswered && kind !== 'move' && (isBrief || overwrite)) return false;
      // A copy or a restore leaves its source, so only the content shows whether there is work to do.
      const leavesSource = kind === 'copy' || isWithin(from, RESERVED_FOLDER);
      for (const { place, node, latest } of left) {
        const current = await nodes.at(place);
        if (current?.id !== node || (leavesSource && current?.latest !== latest)) return false;
      }
      return true;
    }
    async function earlier(): Promise<Receipt | undefined> {
      const receipt = await receipts.get(key);
      return receipt && (await isRepeatOf(receipt)) ? receipt : undefined;
    }

    const result = await work({ ...guard, repeat: { key, earlier } });
    if (kind !== 'move' && sender.isWaiting()) await receipts.noteSent(key);
    return result;
  };
}
