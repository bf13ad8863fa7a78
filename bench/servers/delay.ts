// A long wire to Tucha: it holds every packet for half of the round trip, and keeps their order.
import { connect, createServer, type Socket } from 'node:net';

const [port, target, roundTripMs] = process.argv.slice(2);
const { hostname, port: targetPort } = new URL(target);

function relay(from: Socket, to: Socket): void {
  const later = (action: () => void) => setTimeout(action, Number(roundTripMs) / 2);
  from.on('data', (packet) => later(() => to.write(packet)));
  from.on('end', () => later(() => to.end()));
  from.on('error', () => later(() => to.destroy()));
}

const wire = { noDelay: true, allowHalfOpen: true };
createServer(wire, (near) => {
  const far = connect({ ...wire, host: hostname.replace(/^\[|\]$/g, ''), port: Number(targetPort) });
  relay(near, far);
  relay(far, near);
}).listen(Number(port), '127.0.0.1');
