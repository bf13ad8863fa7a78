import type { Cluster } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { claimShape } from '../basics/claims.ts';
import { newStagingName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import type { Step } from '../plan/steps.ts';
import { newFolderOf } from '../plan/steps.ts';
import type { News } from '../tree/news.ts';
import type { Discards } from './discard.ts';
import { StepRunner } from './step-runner.ts';

/** A hidden folder for work in progress. Its path is ASCII and unique, so Tucha's own moves are safe in it (T1, T2). */
export interface Staging {
  readonly home: string;
  run(step: Step): Promise<void>;
  /** Runs a call that is not a `Step` and creates folders inside the staging folder. */
  fill(call: () => Promise<unknown>): Promise<void>;
}

/** Runs `work` with a new staging folder. The folder is removed afterwards, or by recovery after a crash. */
export type WithStaging = <Result>(work: (staging: Staging) => Promise<Result>) => Promise<Result>;

interface Parts {
  readonly client: TuchaClient;
  readonly cluster: Cluster;
  readonly discards: Discards;
  readonly news: News;
  readonly retries: Retries;
}

export function createWithStaging({ client, cluster, discards, news, retries }: Parts): WithStaging {
  async function makeFolders(call: () => Promise<unknown>, folders: readonly string[]): Promise<void> {
    const release = await claimShape(cluster, client.email, 'makes-folders');
    try {
      await call();
    } finally {
      await news.announce({ writer: client.email, folders }).finally(release);
    }
  }

  function run(step: Step): Promise<void> {
    const runner = new StepRunner(client, retries);

    return step.do === 'add-file' ? runner.run(step) : makeFolders(() => runner.run(step), newFolderOf(step));
  }

  return async (work) => {
    const home = `/${newStagingName()}`;
    const id = await discards.promise(home);
    try {
      await run({ do: 'add-folder', home });
      return await work({ home, run, fill: (call) => makeFolders(call, [home]) });
    } finally {
      await discards.run(id, [home]);
    }
  };
}
