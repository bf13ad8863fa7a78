import type { Socket } from 'node:net';
import { buildConnector } from 'undici';

/** Node reads 64 KiB at a time, and the work for each piece on its way to a client would be most of a download's cost. */
export const READ_BYTES = 256 * 1024;

/** All sockets share it, as each read is copied out at once. */
const scratch = Buffer.allocUnsafeSlow(READ_BYTES);

/** undici's own connector, with larger reads. TLS gains nothing from them: it gives out one record at a time. */
export function createConnector(timeout: number): buildConnector.connector {
  const secure = buildConnector({ timeout });
  return (target, callback) => {
    if (target.protocol === 'https:') return secure(target, callback);
    let socket: Socket | null;
    const onRead = (length: number): boolean => (socket as Socket).push(Buffer.from(scratch.subarray(0, length)));
    buildConnector({ timeout, onread: { buffer: scratch, callback: onRead } })(target, (...outcome) => {
      socket = outcome[1];
      callback(...outcome);
    });
  };
}
