import type { Node, Pin } from '../../state/index.ts';
import { DriveError } from '../errors.ts';

/**
 * Whether `node` is the pinned node, and its identity has not been in doubt since the pin was made. The caller must
 * check that the node is not gone.
 */
export function isPinned(pin: Pin, node: Node | undefined): boolean {
  return node?.id === pin.node && (node.doubted ?? 0) <= pin.since;
}

/** As `isPinned`, and also checks that neither the node nor an ancestor is gone. Takes a `NodeStore.lineage`. */
export function isInForce(pin: Pin, lineage: readonly Node[]): boolean {
  return isPinned(pin, lineage.at(-1)) && lineage[0]?.parent === undefined && !lineage.some(({ gone }) => gone);
}

export function accessEnded(): DriveError {
  return new DriveError('signed-out', 'The file or folder that this was made for is gone.');
}
