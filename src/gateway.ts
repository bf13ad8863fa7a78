import { type GatewayOptions, resolveConfig } from './config.ts';
import { type Gateway, startGateway } from './gateway/start.ts';
import { createLog } from './log.ts';

export type { Gateway };

/** Starts a gateway. It reads neither the environment nor `.env`, and throws if an option is not valid. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const config = resolveConfig(options);
  return startGateway(config, createLog(config.logLevel));
}
