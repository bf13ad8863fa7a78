import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'undici';
import { expect, onTestFinished, test } from 'vitest';
import { FAILURE_LIMITS } from '../../src/access/throttle.ts';
import { signal } from '../faults/support/fixtures.ts';
import { ownStack } from '../support/suite.ts';
import { from, MINUTE, newAppPassword, newLink, signedInAs, statusOf } from './support.ts';

const HOME = '192.0.2.200';

// On paper a wrong password is refused at once. The real server's refusal must be tried again for a while (T14).
async function start(options = {}, kind = 'paper') {
  const stack = await ownStack(kind, { trustedProxies: 'loopback', ...options });
  const user = await stack.newUser();
  let guesses = 0;
  const guess = (address) => statusOf(from(signedInAs(user.dav, user.email, `guess ${++guesses}`), address));
  const guessTimes = (times, addressOf) => Promise.all(Array.from({ length: times }, (_, at) => guess(addressOf(at))));
  return { stack, user, guess, guessTimes };
}

const count = (items, wanted) => items.filter((item) => item === wanted).length;

test('an address gets 10 guesses, even in parallel, and then 429 until its window ends', async () => {
  const { stack, user, guess, guessTimes } = await start();
  const other = await stack.newUser();
  const statuses = await guessTimes(40, () => '192.0.2.1');
  expect([count(statuses, 401), count(statuses, 429)]).toEqual([10, 30]);
  const asked = stack.proxy.calls
    .filter((call) => call.endpoint === 'token')
    .map((call) => call.fields.get('password'));
  expect(new Set(asked).size).toBe(10);

  const { status, headers } = await from(other.dav, '192.0.2.1').propfind('/');
  expect(status).toBe(429);
  expect(Number(headers['retry-after'])).toSatisfy((seconds) => seconds > 0 && seconds <= 600);
  expect(await statusOf(from(user.dav, HOME))).toBe(207);
  // Nor may it try a password against the session that is now cached.
  expect(await statusOf(from(user.dav, '192.0.2.1'))).toBe(429);

  await stack.restart();
  expect(await guess('192.0.2.1')).toBe(429);
  stack.clockSkewMs = 11 * MINUTE;
  expect(await statusOf(from(other.dav, '192.0.2.1'))).toBe(207);
});

test('an IPv6 network counts as one address, and a signed-in user in it goes on', async () => {
  const { user, guess, guessTimes } = await start();
  const neighbour = from(user.dav, '2001:db8::ffff');
  await statusOf(neighbour);
  await guessTimes(FAILURE_LIMITS.address, (at) => `2001:db8::${at + 1}`);
  expect(await guess('2001:db8:0:0:1:2:3:4')).toBe(429);
  expect(await guess('2001:db8:0:1::1')).toBe(401);
  expect(await statusOf(neighbour)).toBe(207);
});

test('guesses from many addresses close an account to strangers, but not to its own devices', async () => {
  const { stack, user, guess, guessTimes } = await start();
  const atHome = { ...user, dav: from(user.dav, HOME) };
  const nas = await newAppPassword(atHome);
  expect(count(await guessTimes(FAILURE_LIMITS.account, (at) => `192.0.2.${at}`), 401)).toBe(30);
  expect(await guess('192.0.2.99')).toBe(429);
  expect(await statusOf(atHome.dav)).toBe(207);

  // With no session cached, as on another node.
  await stack.restart();
  expect(await statusOf(from(user.dav, '192.0.2.98'))).toBe(429);
  expect(await statusOf(from(nas.dav, '192.0.2.97'))).toBe(207);
  expect(await statusOf(atHome.dav)).toBe(207);
});

test('a device that repeats an old password is slowed, and does not lock out its owner', async () => {
  const { user } = await start();
  const statuses = [];
  for (let tries = 0; tries < 14; tries++) statuses.push(await statusOf(signedInAs(user.dav, user.email, 'old')));
  expect([statuses[0], statuses.at(-1)]).toEqual([401, 429]);
  expect(await statusOf(user.dav)).toBe(207);
});

test('documents left open on expired links are told so, and neither throttle nor ban their address', async () => {
  const { stack, user } = await start();
  const colleague = await stack.newUser();
  await user.dav.put('/a.docx', 'a');
  const links = [];
  while (links.length <= FAILURE_LIMITS.address) links.push(await newLink(user.dav, '/a.docx'));
  stack.clockSkewMs = 9 * 60 * MINUTE;
  for (const { folder } of links) expect(await statusOf(folder, '/a.docx')).toBe(403);
  expect(await statusOf(colleague.dav)).toBe(207);
  expect(stack.logs.filter(({ msg }) => msg.startsWith('sign-in'))).toEqual([]);
});

test('neither a write nor a known device waits behind a crowd of guesses', async () => {
  const { stack, user, guessTimes } = await start({}, 'sandbox');
  const nas = await newAppPassword(user);
  const first = stack.proxy.calls.length;
  const tried = () =>
    new Set(
      stack.proxy.calls
        .slice(first)
        .map((call) => call.fields.get('password'))
        .filter((password) => password?.startsWith('guess')),
    ).size;
  const guessing = guessTimes(10, (at) => `192.0.2.${at}`);
  await expect.poll(tried, { timeout: 20_000 }).toBeGreaterThan(0);
  const answers = [user.dav.mkcol('/folder').then(({ status }) => status), statusOf(nas.dav)];
  expect(await Promise.all(answers)).toEqual([201, 207]);
  expect(tried()).toBeLessThan(10);
  await guessing;
});

test('X-Forwarded-For gives no fresh guesses unless a trusted proxy sent it', async () => {
  const { guess, guessTimes } = await start({ trustedProxies: '192.0.2.250' });
  await guessTimes(FAILURE_LIMITS.address, (at) => `192.0.2.${at}`);
  expect(await guess('192.0.2.99')).toBe(429);
});

test('guesses from the address of a signed-in user cannot be tested against the open session', async () => {
  const { user, guessTimes } = await start();
  const dav = from(user.dav, HOME);
  const nas = await newAppPassword({ ...user, dav });
  await guessTimes(20, () => HOME);
  const [right, wrong] = await Promise.all([dav, signedInAs(dav, user.email, 'wrong')].map((one) => one.propfind('/')));
  expect([right.status, wrong.status]).toEqual([429, 429]);
  expect(await statusOf(nas.dav)).toBe(207);
  expect(await statusOf(from(user.dav, '192.0.2.7'))).toBe(207);
});

test("without a proxy, that user's own connection goes on", async () => {
  const { stack, user, guessTimes } = await start({ trustedProxies: undefined });
  const [own, fresh] = [new Client(stack.gateway.url), new Client(stack.gateway.url)];
  onTestFinished(async () => void (await Promise.all([own.destroy(), fresh.destroy()])));
  const ask = async (client) => {
    const { statusCode, body } = await client.request({ method: 'GET', path: '/missing', headers: user.dav.headers });
    return body.dump().then(() => statusCode);
  };
  expect(await ask(own)).toBe(404);
  await guessTimes(20, () => HOME);
  expect([await ask(own), await ask(fresh)]).toEqual([404, 429]);
});

test('nor while they are still waiting for their turn', async () => {
  const { stack, user, guessTimes } = await start();
  const dav = from(user.dav, HOME);
  await statusOf(dav);
  const [waiting, released] = [signal(), signal()];
  stack.proxy.intercept = () => {
    waiting.fire();
    return released.fired;
  };
  const guessing = guessTimes(30, () => HOME);
  await waiting.fired.then(() => sleep(200));
  const right = statusOf(dav, '/.tucha');
  await sleep(100).then(released.fire);
  expect([await right, count(await guessing, 401)]).toEqual([429, 10]);
});
