import { join } from 'node:path';
import type { Config } from '../config.ts';
import type { Sandbox } from '../sandbox/index.ts';

export const DEMO_LOGIN = { email: 'demo@example.com', password: 'demo' } as const;

/** The demo has a folder of its own, so that its state never mixes with a real Tucha's. */
export function stateFolderOf({ tuchaUrl, dataDir }: Config): string {
  return tuchaUrl ? dataDir : join(dataDir, 'demo');
}

export async function startDemo(folder: string): Promise<Sandbox> {
  // A gateway in front of a real Tucha never loads the sandbox.
  const { startSandbox } = await import('../sandbox/index.ts');
  const sandbox = await startSandbox({ dataDir: join(folder, 'sandbox') });
  sandbox.addUser(DEMO_LOGIN.email, DEMO_LOGIN.password, { versionHistory: true });
  return sandbox;
}
