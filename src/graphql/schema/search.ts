import { searchPage } from '../../reads/search.js';
import { builder } from './builder.js';
import { forwardArguments } from './connections.js';
import { ItemConnection } from './stored.js';

/** This lets one query hold fewer than 200 searches. The items that they scan are counted as they run. */
const SEARCH_COST = 500;

builder.prismaObjectField('Board', 'search', (t) =>
  t.field({
    description:
      "The live items that meet every test given, in the board's order and with their true positions. A cursor expires when its item's list leaves the board.",
    type: ItemConnection,
    extensions: { cost: { kind: 'connection', extra: SEARCH_COST } },
    args: {
      words: t.arg.string({
        description:
          'Each word is in the title, the ref or a string in `data`, in any order. Case, accents and the kind of apostrophe, quote or hyphen make no difference.',
      }),
      text: t.arg.string({ description: 'Is in the title, in any letter case. No character is a wildcard.' }),
      data: t.arg({ description: "Is contained in the item's data, as by PostgreSQL's `@>`.", type: 'JSON' }),
      ref: t.arg.string({ description: "Equals the item's ref." }),
      ...forwardArguments(t.arg),
    },
    resolve: (board, args, { read }) => searchPage(read(), board, args),
  }),
);
