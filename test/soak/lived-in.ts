import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { livedIn, PHOTOS, usualTree } from '../../bench/lab/lived-in.ts';
import { openSqlite } from '../../src/sqlite.ts';
import { Refused } from '../faults/support/tree.ts';
import { Client } from '../support/direct-client.ts';
import type { Run } from './run.ts';

const TOPS = ['/Photos', '/restic'];

/** The benchmark's account. The soak's clients work beside its files, which one of them reads and none may change. */
export class LivedIn {
  readonly account: Client;
  readonly #file: string;
  readonly #rows: string;

  private constructor(account: Client, file: string) {
    this.account = account;
    this.#file = file;
    this.#rows = this.#readRows();
  }

  static async fill(tuchaUrl: string, tuchaDb: string): Promise<LivedIn> {
    const { email, password } = await livedIn({ tuchaUrl, tuchaDb } as never, `soak-${randomUUID()}`);
    return new LivedIn(await Object.assign(new Client(tuchaUrl, email), { password }).signIn(), tuchaDb);
  }

  async browse(run: Run): Promise<void> {
    const days = [...usualTree()].filter(([, files]) => files === PHOTOS).map(([home]) => home);
    for (; !run.isOver; await sleep(10_000)) {
      const day = days[randomInt(days.length)];
      await run.persist(this.account, async (dav) => {
        const { status } = await dav.get(`${day}/${PHOTOS[0]}`);
        if (status !== 200) throw new Refused(`GET ${day}/${PHOTOS[0]}`, status);
      });
    }
  }

  /** Checks that the files are as they were. Then it takes them out, so that the rest can be compared byte by byte. */
  assertUnchangedAndRemove(): void {
    if (this.#readRows() !== this.#rows) throw new Error('The files of the lived-in account have changed.');
    this.#query('delete from nodes', ' returning 1');
  }

  #readRows(): string {
    return JSON.stringify(this.#query('select id, parent_id, home, hash, size from nodes', ' order by id'));
  }

  #query(start: string, end: string): unknown[] {
    const database = openSqlite(this.#file);
    try {
      database.exec('pragma foreign_keys = off');
      const isOwn = 'user_id = (select id from users where email = ?) and (home glob ? or home glob ?)';
      return database.prepare(`${start} where ${isOwn}${end}`).all(this.account.email, ...TOPS.map((top) => `${top}*`));
    } finally {
      database.close();
    }
  }
}
