import { onTestFinished } from 'vitest';
import { type Sandbox, type SandboxOptions, startSandbox } from '../../src/sandbox/index.ts';

export * from '../support/direct-client.ts';

export async function start(options?: SandboxOptions): Promise<Sandbox> {
  const sandbox: Sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.close());
  return sandbox;
}
