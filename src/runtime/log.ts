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
  const format = pretty.prettyFactory({ singleLine: true, ignore: 'url' });
  // It clears the line first, where a progress bar may stand.
  return pino(options, { write: (line) => stream.write(`\x1b[K${format(line)}`) });
}
