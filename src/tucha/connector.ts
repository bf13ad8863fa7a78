import type { Socket } from 'node:net';
import { buildConnector } from 'undici';

/** The socket read size. With Node's default of 64 KiB, per-chunk overhead would be most of a download's cost. */
export const READ_BYTES = 256 * 1024;

/** A read buffer that all sockets share, which is safe because each read is copied out at once. */
const scratch = Buffer.allocUnsafeSlow(READ_BYTES);

/** undici's connector with larger reads. TLS connections keep the default, as they deliver one record at a time. */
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
