import { pino } from 'pino';
import { openState } from '../../src/state/index.ts';

const state = await openState({ ...JSON.parse(process.argv[2] as string), log: pino({ level: 'silent' }) });
await state.cluster.claim('write', [{ key: 'tucha', exclusive: true }]);
await state.apply([{ do: 'put', place: { owner: 'ann', path: '/a' }, node: { modified: 7 }, as: 'upload' }]);
const id = await state.journal.begin('ann', 'plan');
await state.journal.advance(id, 2, false);
console.log(id);
// It ends with the test's process at the latest.
process.stdin.resume().on('end', () => state.close());
