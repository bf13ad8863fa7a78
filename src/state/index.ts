export { DiskFullError, StateError, toUsageError } from './errors.ts';
export { createdOf, stateOf } from './history/changes.ts';
export { isAsListed } from './nodes/listings.ts';
export { pathOf } from './nodes/names.ts';
export { clientIdOf } from './nodes/rows.ts';
export { openState, type StateOptions } from './open.ts';
export type * from './types.ts';
