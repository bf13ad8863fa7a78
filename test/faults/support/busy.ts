import { setTimeout as sleep } from 'node:timers/promises';
import type { Answer } from '../../support/direct-client.ts';

/** Repeats a call to Tucha's own API that may meet another client's write (T14). */
export async function insist(call: () => Promise<Answer>, isDone = (answer: Answer) => answer.status === 200) {
  for (let attempt = 1; ; attempt++) {
    const answer = await call();
    if (isDone(answer)) return answer;
    if (attempt === 200) throw new Error(`Tucha keeps refusing: ${JSON.stringify(answer)}`);
    await sleep(Math.random() * Math.min(attempt * 2, 50));
  }
}
