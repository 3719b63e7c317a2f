import { type LevelWithSilent, type Logger, pino } from 'pino';
import pretty from 'pino-pretty';

/** JSON lines, or lines for people on a terminal. */
export function createLog(level: LevelWithSilent, stream: NodeJS.WriteStream = process.stdout): Logger {
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return pino(options, stream.isTTY ? pretty({ destination: stream, singleLine: true, sync: true }) : stream);
}
