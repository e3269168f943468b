import { describe, expect, it } from 'vitest';
import { useWorld } from '../support/server.js';

const world = useWorld();
const SEARCH = 'query ($id: ID!, $words: String) { board(id: $id) { search(words: $words) { nodes { title } } } }';

async function boardOf(items) {
  const ids = await world.api.seed({ P: '' });
  await world.api.mutate('insertItems', { listId: ids.P, items }, 'version');
  const find = async (words) =>
    (await world.api.query(SEARCH, { id: ids.board, words })).board.search.nodes.map(({ title }) => title);
  return { ...ids, find };
}

describe('a search by words', () => {
  it('finds every spelling of a word, and no other letter', async () => {
    const cases = [
      ['Don’t Stop', ["don't", 'DON`T', 'stop don’t'], ['dont stop it']],
      ['Café', ['cafe', 'CAFÉ', 'cafe\u0301'], ['cafes']],
      ['Cre\u0300me bru\u0302le\u0301e', ['crème brulee'], []],
      ['Fix the login page', ['page login', 'page\u00a0log', '  ＬＯＧＩＮ\u3000fix'], ['page logout']],
      ['Maßstab', ['massstab', 'MASS', 'mas', 'maß'], ['masstab']],
      ['Grosse ﬁle', ['große file'], []],
      ['Łódź Ærø İstanbul', ['lodz aero istanbul', 'ıstanbul'], []],
      ['“Quoted” e–mail', ['"quoted"', '«quoted»', 'e-mail'], ['email']],
      ['ΟΔΥΣΣΕΎΣ', ['οδυσσευς'], []],
      ['がっこう', ['がっこう', 'か\u3099っ'], ['かっこう', 'か']],
      ['か\u3099らす', ['がらす'], ['からす', 'か']],
      ['ｶﾞﾗｽ', ['ガラス'], ['カラス', 'カ']],
      ['काल', ['काल'], ['कल']],
      ['한글'.normalize('NFD'), ['한글'], ['하']],
      ['Мой ёж', ['мой еж', 'МОЙ'], ['мои']],
      ['чай'.normalize('NFD'), ['чай'], ['чаи']],
      ['a.c (x) 50% 🎵 C:\\dir', ['a.c', '(x)', '%', '🎵', 'c:\\dir'], ['abc', 'a.*x', '[a]', '_', '🎶']],
    ];
    const { find } = await boardOf(cases.map(([title]) => ({ title })));
    for (const [title, hits, misses] of cases) {
      for (const words of hits) expect(await find(words), words).toContain(title);
      for (const words of misses) expect(await find(words), words).not.toContain(title);
    }
    expect(await find(' ')).toHaveLength(cases.length);
  });

  it('looks in the ref and in the strings of data, but not in its keys or numbers', async () => {
    const { find, P, board } = await boardOf([
      {
        title: 'One',
        ref: 'KEY-7',
        data: { description: 'Says "héllo"\nthere', labels: [{ name: 'bug' }], points: 42 },
      },
      { title: 'Two', data: 'hello' },
      { title: 'Three' },
    ]);
    expect(await find('hello')).toEqual(['One', 'Two']);
    for (const words of ['bug one key-7', '"hello"', 'there']) expect(await find(words), words).toEqual(['One']);
    for (const words of ['description', '42', 'nthere', 'bug two']) expect(await find(words), words).toEqual([]);
    await world.sql(`UPDATE inorder.item SET data = '"na\\u00efve"' WHERE "listId" = $1 AND title = 'Three'`, [P]);
    expect(await find('naive')).toEqual(['Three']);

    const first = await (await fetch(`${world.url}/api/boards/${board}/search?words=H%C3%89LLO&first=1`)).json();
    expect(first).toMatchObject({ items: [{ title: 'One', position: 1 }], totalCount: 2 });
    const second = await (await fetch(world.url + first.links.next)).json();
    expect(second).toMatchObject({ items: [{ title: 'Two', position: 2 }], links: { next: null } });
  });

  it('takes the longest text that it allows, and names the limit beyond that', async () => {
    const longest = 'abcdefghijklmnopqrstuvwxy'.repeat(8);
    const { find } = await boardOf([{ title: longest }]);
    expect(await find(longest)).toEqual([longest]);
    await expect(find(`${longest}z`)).rejects.toThrow('200 characters at most');
    await expect(find([...'abcdefghijklmnopq'].join(' '))).rejects.toThrow('16 words at most');
  });
});
