// The least that any gateway in Node must do: pipe each request to Tucha, and its answer back.
// With `hashing` it also hashes what it is sent, as one that checks its uploads must.
import { createHash } from 'node:crypto';
import { Agent, createServer, request } from 'node:http';

const [port, target, mode] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true });

createServer((incoming, response) => {
  const { url: path, method, headers } = incoming;
  const outgoing = request(target, { path, method, headers, agent }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode as number, answer.headers));
  });
  if (mode === 'hashing') {
    const hash = createHash('sha1');
    incoming.on('data', (piece) => hash.update(piece)).on('end', () => hash.digest());
  }
  incoming.pipe(outgoing.on('error', () => response.destroy()));
}).listen(Number(port), '127.0.0.1');
