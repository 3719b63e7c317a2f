import { type Logger, pino } from 'pino';
import pretty from 'pino-pretty';
import type { Config } from '../settings/config.js';

/** JSON lines, or lines for people on a terminal. */
export function createLog(level: Config['LOG_LEVEL'], stream: NodeJS.WriteStream = process.stdout): Logger {
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return pino(options, stream.isTTY ? pretty({ destination: stream, singleLine: true, sync: true }) : stream);
}
