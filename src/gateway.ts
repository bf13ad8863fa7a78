import { type GatewayOptions, resolveConfig } from './config.ts';
import { startGateway } from './gateway/start.ts';
import { createLog } from './log.ts';

export interface Gateway {
  /** Where this machine reaches the files: with the prefix, and no trailing slash. */
  readonly url: string;
  /** Where `/healthz` and the rest are, if `adminPort` is set. */
  readonly adminUrl?: string;
  /** Stops accepting, gives work in flight `shutdownSeconds` to finish, and frees everything. */
  close(): Promise<void>;
}

/** Starts a gateway. It reads neither the environment nor `.env`, and throws if an option is not valid. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const config = resolveConfig(options);
  return startGateway(config, createLog(config.logLevel));
}
