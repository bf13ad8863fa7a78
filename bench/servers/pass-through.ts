// The least that any gateway in Node must do: pipe each request to Tucha, and its answer back.
import { Agent, createServer, request } from 'node:http';

const [port, target] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true });

createServer((incoming, response) => {
  const { url: path, method, headers } = incoming;
  const outgoing = request(target, { path, method, headers, agent }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode as number, answer.headers));
  });
  incoming.pipe(outgoing.on('error', () => response.destroy()));
}).listen(Number(port), '127.0.0.1');
