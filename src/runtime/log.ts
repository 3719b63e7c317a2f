import { createRequire } from 'node:module';
import { type LevelWithSilent, type Logger, pino } from 'pino';

/** JSON lines, or lines for people on a terminal. */
export function createLog(level: LevelWithSilent, stream: NodeJS.WriteStream = process.stdout): Logger {
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  if (!stream.isTTY) return pino(options, stream);
  // Loaded only for a terminal, to keep a restart short.
  const pretty = createRequire(import.meta.url)('pino-pretty') as typeof import('pino-pretty');
  return pino(options, pretty({ destination: stream, singleLine: true, sync: true }));
}
