import type { Account } from '../account.ts';
import { claimShape } from '../claims.ts';
import { cleanupPlan } from '../journal/operation.ts';
import { StepRunner } from '../journal/step-runner.ts';
import { newStagingName } from '../names.ts';
import type { Step } from '../plan/steps.ts';
import { discardChunks } from './discard.ts';

/** A hidden folder for work in progress. Its path is ASCII and unique, so Tucha's own moves are safe in it (T1, T2). */
export interface Staging {
  readonly home: string;
  run(step: Step): Promise<void>;
}

/** Whatever is left in the folder is removed afterwards, or after a crash by the journal. */
export async function withStaging<Result>(
  account: Account,
  work: (staging: Staging) => Promise<Result>,
): Promise<Result> {
  const home = `/${newStagingName()}`;
  const id = await account.state.journal.begin(account.email, cleanupPlan([home]));

  async function run(step: Step): Promise<void> {
    const release = step.do === 'add-file' ? undefined : await claimShape(account, account.email, 'makes-folders');
    await new StepRunner(account, account.retryMs, false).run(step).finally(release);
  }

  try {
    await run({ do: 'add-folder', home });
    return await work({ home, run });
  } finally {
    await discardChunks(account, id, [home]);
  }
}
