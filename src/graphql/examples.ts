export const EXAMPLE_IDS = {
  board: '00000000-0000-4000-8000-000000000001',
  toDo: '00000000-0000-4000-8000-000000000002',
  doing: '00000000-0000-4000-8000-000000000003',
  done: '00000000-0000-4000-8000-000000000004',
};

const { board, toDo, doing } = EXAMPLE_IDS;

/** GraphiQL's first tabs. They name items by position, so that they can be run again and again. */
export const EXAMPLE_TABS = [
  `# Press the play button to read the example board.
# To see a change live, run "Watch" in a second
# browser tab, then "Move" in this one.
query Board {
  board(id: "${board}") {
    name
    version
    lists {
      name
      items { nodes { id position title } }
    }
  }
}
`,
  `# Starts with CAUGHT_UP, then shows every change, once and in order.
subscription Watch {
  boardEvents(boardId: "${board}") {
    kind
    version
    changes {
      __typename
      ... on ItemInserted { content { title } to { position } }
      ... on ItemMoved { item { title } from { position } to { position } }
      ... on ItemDeleted { item { title } from { position } }
    }
  }
}
`,
  `# Moves the first item of "To do" to position 3.
mutation Move {
  moveItem(input: {
    find: { listId: "${toDo}", position: 1 }
    to: { position: 3 }
  }) {
    version
    item { title position }
  }
}
`,
  `# Puts a new item at the top of "Doing".
mutation Insert {
  insertItem(input: {
    listId: "${doing}"
    title: "Something urgent"
    to: { edge: TOP }
  }) {
    version
    item { id title position }
  }
}
`,
  `# Deletes the top item of "Doing". Give its id to restoreItem to bring it back.
mutation Delete {
  deleteItem(input: {
    find: { listId: "${doing}", position: 1 }
  }) {
    version
    item { id title deletedAt }
  }
}
`,
  `# Takes back one earlier change. Run
# "Move" first, and copy the version
# from its answer in place of the 4.
# "History" shows older versions.
# To redo, undo the version that this
# answers with.
mutation Undo {
  undo(input: {
    version: 4 # Put your version here.
    boardId: "${board}"
  }) {
    version
    changes { __typename }
    skipped { id reason }
  }
}
`,
  `# The latest events, and a search of the whole board.
query History {
  board(id: "${board}") {
    recentEvents(first: 5) { version undoes changes { __typename } }
    search(text: "release") { nodes { title position } }
  }
}
`,
  `# Sets one key of the data, and leaves the others as they are.
mutation Patch {
  updateItem(input: {
    find: { listId: "${toDo}", position: 1 }
    dataPatch: { points: 8 }
  }) {
    item { title data }
  }
}
`,
];
