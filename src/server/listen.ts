import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { UsageError } from '../usage-error.ts';
import { hostOf } from './peer.ts';

const REACHED_AT: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

/** The `host:port` at which this machine can reach a server that is bound to `host`, which may be a wildcard. */
export function reachedAt(host: string, port: number): string {
  return hostOf(REACHED_AT[host] ?? host, port);
}

/**
 * Starts listening, and resolves to the reachable `host:port`. `settings` is the settings' prefix, for error messages.
 */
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
  return reachedAt(host, (server.address() as AddressInfo).port);
}
