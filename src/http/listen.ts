import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { UsageError } from '../usage-error.ts';
import { hostOf } from './peer.ts';

const REACHED_AT: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Resolves to the `host:port` at which this machine reaches the server. `settings` starts the names of both. */
export async function listen(server: Server, host: string, port: number, settings: string): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const mends: Record<string, string> = {
      EADDRINUSE: `the port is taken. Stop the program that has it, or change ${settings}_PORT`,
      EACCES: `this user may not use the port. Set ${settings}_PORT to 1024 or above`,
    };
    const { code = '' } = cause as NodeJS.ErrnoException;
    const mend = mends[code] ?? `${code}. Set ${settings}_HOST to an address of this machine`;
    throw new UsageError(`Cannot listen on ${hostOf(host, port)}: ${mend}.`, { cause });
  }
  return hostOf(REACHED_AT[host] ?? host, (server.address() as AddressInfo).port);
}
