// The sandbox as a process of its own, so that it does not share a thread with the client.
import { startSandbox } from '../../src/sandbox/index.ts';

const sandbox = await startSandbox({ port: Number(process.argv[2]) });
process.once('SIGTERM', () => sandbox.close());
