import { UserError } from '../runtime/errors.js';
import {
  type Config,
  readConfig,
  requireKeysBeyondLoopback,
  requireSource,
  type Settings,
} from './config.js';
import { readEnvFile } from './env-file.js';
import { misspeltNames } from './misspelt.js';

export interface Environment {
  readonly settings: Settings;
  /** Warnings, of which `misspelt` is a part. */
  readonly doubts: readonly string[];
  readonly misspelt: readonly string[];
}

/** A command's flags win over the environment, and that over the `.env` file. */
export function readEnvironment(flags: Settings = {}): Environment {
  const file = readEnvFile();
  const settings = { ...file.settings, ...process.env, ...flags };
  const misspelt = misspeltNames(settings);
  return { settings, misspelt, doubts: [...file.doubts, ...misspelt] };
}

/** The settings of a service. A doubt may be the cause of an error, so it is told with it. */
export function readServiceConfig({ settings, doubts }: Environment): Config {
  try {
    const config = readConfig(settings);
    requireSource(config);
    requireKeysBeyondLoopback(config);
    return config;
  } catch (error) {
    throw error instanceof UserError ? new UserError([...doubts, error.message].join('\n')) : error;
  }
}
