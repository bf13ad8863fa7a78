import { setTimeout as sleep } from 'node:timers/promises';
import { memoryOf } from '../../test/support/gateway-process.ts';
import { ALL_PROPERTIES, Dav, FOUR_PROPERTIES } from '../lab/dav.ts';
import { Fixture } from '../lab/fixture.ts';
import { drain } from '../lab/http.ts';
import { LONG_CACHE, type Row } from '../lab/lab.ts';
import {
  atLeast,
  atMost,
  type Finding,
  figure,
  interleave,
  inWords,
  longestWaitDuring,
  millisecondsOf,
  noteCpu,
  under,
} from '../lab/measure.ts';

const QUESTIONS = { 'four properties': FOUR_PROPERTIES, allprop: ALL_PROPERTIES };
/** Shorter than the default, only so that the wait for a stale parent folder is short. */
const COLD_CACHE_SECONDS = 1;

function timeListing(dav: Dav, folder: string, body?: string): Promise<number> {
  return millisecondsOf(async () => drain(await dav.list(folder, body)));
}

async function timeWarm(dav: Dav, folder: string, body?: string): Promise<number> {
  await timeListing(dav, folder, body);
  return timeListing(dav, folder, body);
}

async function timeExpired(dav: Dav, folder: string): Promise<number> {
  await sleep(COLD_CACHE_SECONDS * 1000 + 50);
  return timeListing(dav, folder);
}

async function timeCold(dav: Dav, fixture: Fixture): Promise<number> {
  await fixture.makeCold();
  return timeExpired(dav, fixture.path);
}

function timeTucha({ account, path, files }: Fixture): Promise<number> {
  return millisecondsOf(() => account.receiveListing(path, files));
}

export const warmListing: Row = async (lab) => {
  const { account, path, files } = await Fixture.open(lab.options.tuchaUrl, lab.scaled(10_000));
  const gateway = new Dav((await lab.gateway(LONG_CACHE)).url, account);
  const { rclone, Apache } = await lab.peers(account, path, files);
  const findings: Finding[] = [];
  for (const [question, body] of Object.entries(QUESTIONS)) {
    for (const dav of [gateway, rclone, Apache]) await dav.assertLists(path, files, body);
    const times = await interleave(lab.rounds(7), {
      gateway: () => timeWarm(gateway, path, body),
      rclone: () => timeWarm(rclone, path, body),
      Apache: () => timeWarm(Apache, path, body),
    });
    findings.push({
      work: `PROPFIND of ${figure(files)} files, warm, ${question}`,
      measured: inWords(times, 'ms'),
      ...atLeast(
        Math.min(times.rclone.median, times.Apache.median) / times.gateway.median,
        5,
        "the faster peer's speed",
      ),
    });
  }
  return findings;
};

export const coldListing: Row = async (lab) => {
  const fixture = await Fixture.open(lab.options.tuchaUrl, lab.scaled(10_000));
  const server = await lab.gateway({ DAV_CACHE_SECONDS: COLD_CACHE_SECONDS });
  const gateway = new Dav(server.url, fixture.account);
  await gateway.assertLists(fixture.path, fixture.files);
  const times = await noteCpu('gateway, all rounds', server, () =>
    interleave(lab.rounds(11), {
      gateway: () => timeCold(gateway, fixture),
      'gateway, expired but unchanged': () => timeExpired(gateway, fixture.path),
      Tucha: () => timeTucha(fixture),
    }),
  );
  return [
    {
      work: `PROPFIND of ${figure(fixture.files)} files, cold`,
      measured: inWords(times, 'ms'),
      ...atMost(times.gateway.median / times.Tucha.median, 1.3, "Tucha's own time"),
    },
  ];
};

export const hugeListing: Row = async (lab) => {
  const large = await Fixture.open(lab.options.tuchaUrl, lab.scaled(10_000));
  const huge = await Fixture.open(lab.options.tuchaUrl, lab.scaled(100_000));
  const [few, many] = [large, huge].map(({ files }) => `${figure(files)} files`);

  const coldServer = await lab.gateway({ DAV_CACHE_SECONDS: COLD_CACHE_SECONDS });
  const [coldLarge, coldHuge] = [large, huge].map(({ account }) => new Dav(coldServer.url, account));
  await coldLarge.assertLists(large.path, large.files);
  await coldHuge.stat('/');
  const cold = await interleave(lab.rounds(5), {
    [many]: () => timeCold(coldHuge, huge),
    [few]: () => timeCold(coldLarge, large),
    [`Tucha, ${many}`]: () => timeTucha(huge),
    [`Tucha, ${few}`]: () => timeTucha(large),
  });
  const coldPeak = memoryOf(coldServer.pid).peak;
  await coldServer.stop();

  const server = await lab.gateway(LONG_CACHE);
  const [davLarge, davHuge] = [large, huge].map(({ account }) => new Dav(server.url, account));
  const bystander = new Dav(server.url, await lab.account());
  await davLarge.assertLists(large.path, large.files);
  await bystander.stat('/');
  const coldThenWarm = noteCpu(`gateway, ${many} cold and warm`, server, () => timeWarm(davHuge, huge.path));
  const wait = await longestWaitDuring(() => bystander.stat('/'), coldThenWarm);
  await davHuge.assertLists(huge.path, huge.files);
  const warm = await interleave(lab.rounds(7), {
    [many]: () => timeWarm(davHuge, huge.path),
    [few]: () => timeWarm(davLarge, large.path),
  });
  const { peak } = memoryOf(server.pid);

  const growth = (times: typeof warm) => atMost(times[many].median / times[few].median, 12, `the time of ${few}`);
  return [
    { work: `PROPFIND of ${many}, warm`, measured: inWords(warm, 'ms'), ...growth(warm) },
    { work: 'The same, cold', measured: inWords(cold, 'ms'), ...growth(cold) },
    {
      work: 'Peak memory meanwhile',
      measured: `warm rounds ${figure(peak)} MiB<br>cold rounds ${figure(coldPeak)} MiB`,
      ...under(Math.max(peak, coldPeak), 300, 'MiB'),
    },
    {
      work: "Another account's requests meanwhile",
      measured: 'the longest of one every 10 ms',
      ...under(wait, 100, 'ms'),
    },
  ];
};
