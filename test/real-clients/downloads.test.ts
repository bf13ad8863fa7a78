import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { withClient } from './support/desk.ts';

const SAVERS = { curl: ['-sSf', '-OJ'], wget: ['-q', '--content-disposition'] };

withClient('downloads', (newDesk, stack) => {
  test.each(Object.entries(SAVERS))(
    '%s saves a link’s zip and a link’s file under their names',
    async (program, flags) => {
      const desk = await newDesk();
      const [folder, file] = ["Фото (it's; 100%)", 'Отчёт за год.txt'];
      await seed(desk.dav, { [`/${folder}/${file}`]: 'report' });
      const links = [await makeLink(stack(), desk, `/${folder}`), await makeLink(stack(), desk, `/${folder}/${file}`)];
      for (const url of [`${links[0].url}?t=zip`, links[1].url])
        await desk.run(program, [...flags, url], { env: { LANG: 'C.UTF-8' } });
      expect(readdirSync(desk.home).sort()).toEqual([file, `${folder}.zip`]);
      expect(readFileSync(desk.at(file), 'utf8')).toBe('report');
    },
  );

  test.each(['Asia/Vladivostok', 'America/Los_Angeles'])(
    'unzip in %s gives files and folders the same instants',
    async (TZ) => {
      const desk = await newDesk();
      await seed(desk.dav, { '/top': null });
      await desk.dav.mkcol('/top/sub', { 'x-oc-mtime': 1_400_000_001 });
      await desk.dav.put('/top/a', 'a', { 'x-oc-mtime': 1_500_000_001 });
      await desk.run('curl', ['-sSf', '-OJ', `${(await makeLink(stack(), desk, '/top')).url}?t=zip`]);
      await desk.run('unzip', ['top.zip'], { env: { TZ } });
      expect(['sub', 'a'].map((name) => statSync(desk.at(name)).mtimeMs / 1000)).toEqual([
        1_400_000_001, 1_500_000_001,
      ]);
      expect(statSync(desk.at('a')).mode & 0o777).toBe(0o644);
    },
  );
});
