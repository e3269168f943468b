import { figure, type Report } from '../report.js';
import { AGAINST, type Build, checkoutOf, type Stage } from '../stage.js';
import type { Target } from '../target.js';
import { IS_QUICK } from '../timing.js';
import { CREDENTIALS } from '../token.js';

const LISTS = 1_000;
/** A board with the first size fits in one answer. One with the second does not, and is loaded in pages. */
const ITEMS_PER_LIST = [10, 100];

async function importBoard({ port }: Target, itemsPerList: number): Promise<string> {
  const items = Array.from({ length: itemsPerList }, (_, nth) => ({ title: `Card ${nth}` }));
  const lists = Array.from({ length: LISTS }, (_, nth) => ({ name: `List ${nth}`, items }));
  const response = await fetch(`http://127.0.0.1:${port}/api/boards/import`, {
    method: 'POST',
    headers: CREDENTIALS,
    body: JSON.stringify({ inorder: 1, name: 'Many lists', lists }),
  });
  const answer = await response.text();
  const id = response.headers.get('location')?.split('/').at(-1);
  if (response.status !== 201 || !id) throw new Error(answer);
  return id;
}

/** The median time from making a live board until it shows every item. */
async function timeLoading(stage: Stage, build: Build, itemsPerList: number): Promise<number> {
  const server = await stage.start(build);
  const opener = await stage.run('opening-boards.ts', {
    BOARD_ID: await importBoard(server, itemsPerList),
    COUNT: 1,
    ITEMS: LISTS * itemsPerList,
    PORT: server.port,
    CHECKOUT: checkoutOf(build),
  });
  const times: number[] = [];
  while (times.length < (IS_QUICK ? 1 : 5)) times.push(await opener.ask());
  await Promise.all([opener.stop(), server.stop()]);
  return times.sort((a, b) => a - b)[Math.floor(times.length / 2)] ?? Number.NaN;
}

export async function manyLists(stage: Stage, report: Report): Promise<void> {
  for (const itemsPerList of ITEMS_PER_LIST) {
    const what = `loading a live board of ${figure(LISTS)} lists, with ${itemsPerList} items in each`;
    report.target(what, await timeLoading(stage, 'inorder', itemsPerList), 'at most', 1_000, ' ms');
    if (AGAINST)
      report.comparison(`${what}, in the other checkout`, await timeLoading(stage, 'other', itemsPerList), ' ms');
  }
}
