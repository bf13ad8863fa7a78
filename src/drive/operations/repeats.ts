import { hash } from 'node:crypto';
import type { Actor, Receipt, State } from '../../state/index.ts';
import { isWithin, RESERVED_FOLDER, TRASH_FOLDER } from '../paths.ts';
import type { Guard } from '../types.ts';
import type { TransferRequest } from './transfer.ts';

type Request = Pick<TransferRequest, 'from' | 'guard'> &
  Partial<Omit<TransferRequest, 'kind'>> & { readonly kind: 'move' | 'copy' | 'remove' };

/** Runs `work` with a guard whose `repeat` detects a resent request. */
export type Repeatable = <Result>(request: Request, work: (guard: Guard) => Promise<Result>) => Promise<Result>;

interface Parts {
  readonly state: Pick<State, 'nodes' | 'receipts'>;
  readonly actor: Actor;
  readonly accountId: string;
}

/**
 * A client that times out sends its request again. So each move, copy and removal stores a receipt in its final
 * transaction. The same request from the same program and sign-in counts as a repeat if the nodes are still as the
 * first request left them.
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

    // A copy or a restore leaves its source, so only the content shows whether there is work to do.
    const leavesSource = kind === 'copy' || isWithin(from, RESERVED_FOLDER);
    const takesSource = kind === 'move' && (!leavesSource || isWithin(from, TRASH_FOLDER));

    async function isRepeatOf({ id, isBrief, isSent, isPartial, left }: Receipt): Promise<boolean> {
      // A second removal finishes a partial one. A second move would put the rest in place of all that has arrived.
      if (isPartial && (kind !== 'move' || leavesSource)) return false;
      // A client that had its answer before it asked again wants a new copy, or expects a 412 or a 404.
      const wasAnswered = isSent && id === atArrival?.id;
      if (wasAnswered && !takesSource && (isBrief || overwrite)) return false;
      for (const { place, node, latest } of isPartial ? left.slice(-1) : left) {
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
    if (!takesSource && sender.isWaiting()) await receipts.noteSent(key);
    return result;
  };
}
