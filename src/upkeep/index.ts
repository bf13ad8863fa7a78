export { consultGateway } from './gateway.ts';
export { changeIndexes } from './indexes.ts';
export type { Observer } from './observer.ts';
export { findPlaces, type Places } from './places.ts';
export { reclaim } from './reclaim.ts';
export type { Cuts } from './retention.ts';
export type { Amount, Survey } from './survey.ts';

export { verifyContent } from './verify.ts';
