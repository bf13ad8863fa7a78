import type { Node, Pin } from '../../state/index.ts';
import { DriveError } from '../errors.ts';

/** Whether access that was granted to a node still holds for this one. The caller knows that it is not gone. */
export function isPinned(pin: Pin, node: Node | undefined): boolean {
  return node?.id === pin.node && (node.doubted ?? 0) <= pin.since;
}

/** The same for a node and those above it, as `NodeStore.lineage` gives them. */
export function isInForce(pin: Pin, lineage: readonly Node[]): boolean {
  return isPinned(pin, lineage.at(-1)) && lineage[0]?.parent === undefined && !lineage.some(({ gone }) => gone);
}

export function accessEnded(): DriveError {
  return new DriveError('signed-out', 'The file or folder that this was made for is gone.');
}
