import { existsSync } from 'node:fs';
import { readEnvFile } from '../config/env-file.ts';
import { ALL_SETTINGS, flagOf, isUnknownVariable } from '../config/settings.ts';
import type { GatewayOptions } from '../config.ts';
import type { Arguments, Flag } from './command.ts';

export const CONFIG_FLAG: Record<string, Flag> = {
  config: { placeholder: 'FILE', help: 'Read the settings from this file instead of .env.' },
};

export const SETTING_FLAGS: Record<string, Flag> = {
  ...CONFIG_FLAG,
  ...Object.fromEntries(
    ALL_SETTINGS.map(([, setting]) => {
      const { env, help, kind, default: fallback } = setting;
      const source = fallback === undefined ? env : `${env}, default ${fallback}`;
      return [flagOf(setting), { placeholder: kind.placeholder, help: `${help} [${source}]` }];
    }),
  ),
};

/** A flag outranks the environment, which outranks the file. */
export function readSettings({ values, switches }: Arguments): GatewayOptions {
  const file = values.config ?? (existsSync('.env') ? '.env' : undefined);
  const saved = file === undefined ? {} : readEnvFile(file);
  // Only a warning: the environment is shared, and Kubernetes fills it with the names of services.
  for (const name of Object.keys(process.env).filter(isUnknownVariable)) {
    console.error(`${name} is not a setting of tucha-dav, and is ignored.`);
  }
  return Object.fromEntries(
    ALL_SETTINGS.map(([name, setting]) => {
      const flag = flagOf(setting);
      return [name, switches.has(flag) ? 'true' : (values[flag] ?? process.env[setting.env] ?? saved[setting.env])];
    }),
  );
}
