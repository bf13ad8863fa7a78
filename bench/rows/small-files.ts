import { randomBytes } from 'node:crypto';
import { KIB } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import { Direct } from '../lab/direct.ts';
import { fileName } from '../lab/fixture.ts';
import { inParallel } from '../lab/http.ts';
import { helper, type Lab, type Row } from '../lab/lab.ts';
import { atLeast, figure, interleave, inWords, noteCpu, perSecond } from '../lab/measure.ts';

/** Each run fills a new account, as every file makes Tucha slower for the next. Any failure ends the row. */
async function race(lab: Lab, tuchaUrl: string, files: { gateway: number; direct: number }) {
  const server = await lab.gateway({ TUCHA_URL: tuchaUrl });
  const rateOf = async (count: number, width: number, connect: (account: Direct) => Promise<Dav | Direct>) => {
    const account = await Direct.open(lab.options.tuchaUrl);
    await account.post('folder/add', { home: '/photos' });
    const store = await connect(account);
    const contents = Array.from({ length: count }, () => randomBytes(4 * KIB));
    const rate = await perSecond(count, () =>
      inParallel(width, count, (index) => store.put(`/photos/${fileName(index)}`, contents[index])),
    );
    const stored = (await account.folder('/photos', 1)).count.files;
    if (stored !== count) throw new Error(`Tucha holds ${stored} of ${count} files.`);
    return rate;
  };
  const signIn = async (account: Direct) => {
    const dav = new Dav(server.url, account);
    await dav.stat('/');
    return dav;
  };
  return interleave(lab.rounds(3), {
    gateway: () => noteCpu('gateway', server, () => rateOf(files.gateway, 16, signIn)),
    direct: () => rateOf(files.direct, 1, async (account) => account.via(tuchaUrl)),
  });
}

export const smallFiles: Row = async (lab) => {
  const files = lab.scaled(5000);
  const rates = await race(lab, lab.options.tuchaUrl, { gateway: files, direct: files });
  return [
    {
      work: `${figure(files)} new files of 4 KiB, 16 connections`,
      measured: inWords(rates, 'a second'),
      ...atLeast(rates.gateway.median / rates.direct.median, 0.9, 'direct, one at a time; no failure'),
    },
  ];
};

export const smallFilesFarAway: Row = async (lab) => {
  const wire = await lab.start((port) => helper('delay', port, lab.options.tuchaUrl, 20));
  const files = lab.scaled(5000);
  // All of them would take the direct client four minutes a round. The first are the quickest, so this favours it.
  const rates = await race(lab, wire.url, { gateway: files, direct: lab.scaled(200) });
  return [
    {
      work: `${figure(files)} new files of 4 KiB, 20 ms from Tucha`,
      measured: inWords(rates, 'a second'),
      ...atLeast(rates.gateway.median / rates.direct.median, 1.5, 'direct, one at a time; no failure'),
    },
  ];
};
