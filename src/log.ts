import pino, { type DestinationStream, type Logger } from 'pino';
import { PinoPretty } from 'pino-pretty';

let output: DestinationStream | undefined;

/** JSON lines are written in batches. If the reader of stdout stalls, lines beyond the buffer's limit are dropped. */
function openOutput(): DestinationStream {
  if (process.stdout.isTTY) return PinoPretty({ singleLine: true, sync: true, translateTime: 'SYS:HH:MM:ss' });
  return pino.destination({ sync: false, minLength: 8192, periodicFlush: 100, maxLength: 16 * 1024 * 1024 });
}

/** Only these fields of an error are logged: others may hold a request, and a password or token with it. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return String(error);
  const { name, message, stack, cause, code } = error as NodeJS.ErrnoException;
  return { type: name, message, code, stack, cause: cause === undefined ? undefined : describeError(cause) };
}

export function createLog(level: string, destination?: DestinationStream): Logger {
  if (level === 'silent') return pino({ level }, { write() {} });
  if (!destination) output ??= openOutput();
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination ?? output,
  );
}
