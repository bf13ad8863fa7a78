import { randomBytes } from 'node:crypto';
import { KIB } from '../lab/content.ts';
import { Dav } from '../lab/dav.ts';
import { drain } from '../lab/http.ts';
import type { Row } from '../lab/lab.ts';
import { livedIn, PHOTOS, tidy } from '../lab/lived-in.ts';
import { type Finding, interleave, inWords, within } from '../lab/measure.ts';
import { SHORT_CACHE, timeAfterCache } from './known.ts';

const ALBUM = '/Photos/2019/Album 23';

export const sharing: Row = async (lab) => {
  const [account, friend] = [await livedIn(lab.options), await lab.account()];
  const { url } = await lab.gateway(SHORT_CACHE);
  const [owner, guest] = [new Dav(url, account), new Dav(url, friend)];
  const post = async (dav: Dav, route: string, value: object, expect: number) => {
    const call = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(value),
      expect,
    };
    return (await dav.send(`/.tucha/api/${route}`, call)).text();
  };
  const photo = `/Day 5/${PHOTOS[7]}`;
  const linkTo = async (path: string) => `/.tucha/s/${JSON.parse(await post(owner, 'links', { path }, 201)).id}`;
  const [toFile, toFolder] = [await linkTo(ALBUM + photo), await linkTo(ALBUM)];
  await post(owner, 'members', { path: ALBUM, email: friend.email, access: 'read-write', delegate: true }, 204);
  const [invite] = (await (await guest.get('/.tucha/api/invites')).json()) as { id: string }[];
  await post(guest, 'mounts', { invite: invite.id }, 204);

  const onNewFile = (dav: Dav, top: string, work: (dav: Dav, path: string) => Promise<unknown>) => async () => {
    const path = `${top}/Day 5/NEW_${randomBytes(4).toString('hex')}`;
    await dav.put(path, randomBytes(KIB));
    return timeAfterCache(() => work(dav, path));
  };
  const bothSides = (work: Parameters<typeof onNewFile>[2]) => [
    onNewFile(guest, '/Album 23', work),
    onNewFile(owner, ALBUM, work),
  ];
  const read = (path: string) => () => timeAfterCache(() => owner.get(path).then(drain));
  const works = {
    'GET through a link to the file': [read(toFile), read(ALBUM + photo)],
    'GET through a link to its album': [read(toFolder + photo), read(ALBUM + photo)],
    'DELETE by a guest of a team folder': bothSides((dav, path) => dav.do('DELETE', path, 204)),
    'Renaming a file there': bothSides((dav, path) => dav.transfer('MOVE', path, `${path}2`)),
  };
  const findings: Finding[] = [];
  for (const [work, [other, own]] of Object.entries(works)) {
    const times = await interleave(lab.rounds(7), { other, owner: own });
    findings.push({
      work,
      measured: inWords(times, 'ms'),
      ...within(3, [[times.other.median, times.owner.median]], 'the owner'),
    });
  }
  await account.post('folder/unshare', { home: ALBUM, invite: JSON.stringify({ email: friend.email }) });
  tidy(lab.options, account, '*/NEW_*');
  return findings;
};
