// The most that any server on node:http can do: no sign-in, no look-up, no log, and always the same answer.
import { createServer } from 'node:http';

const [port, status] = process.argv.slice(2).map(Number);
const body = 'x'.repeat(status === 404 ? 30 : 500);

createServer((request, response) => {
  request.resume().on('end', () => response.writeHead(status, { 'content-length': body.length }).end(body));
}).listen(port, '127.0.0.1');
