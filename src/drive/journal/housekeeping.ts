import type { JournalEntry, State } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Plan } from '../plan/steps.ts';
import type { Discards } from './discard.ts';
import type { Sweeps } from './sweeps.ts';

/** Runs a housekeeping entry, which is a journal entry without paths. On failure, the entry stays in the journal. */
export type KeepHouse = (entry: JournalEntry, plan: Plan) => Promise<void>;

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'journal'>;
  readonly discards: Discards;
  readonly sweeps: Sweeps;
}

export function createKeepHouse({ client, state, discards, sweeps }: Parts): KeepHouse {
  return async ({ id }, plan) => {
    if (!(await state.journal.adopt(id))) return;
    try {
      if (plan.swept) await sweeps.hold(client, plan.started);
    } catch (error) {
      await state.journal.park(id);
      throw error;
    }
    await discards.run(id, plan.discards);
  };
}
