// Some tools do not write one plain row for each item. A layout turns their rows into such rows.
import { type Notes, nameOfFile, type ReadOptions } from '../reading.js';
import { columnNamed, type Header } from './header.js';
import type { Row } from './rows.js';

interface Layout {
  /** The header of the rows that `arrange` gives. It may have more columns than the file. */
  header: Header;
  arrange(rows: Iterable<Row>, notes: Notes): Iterable<Row>;
}

function withCell(row: Row, column: number, text: string): Row {
  const cells = [...row.cells];
  cells[column] = text;
  return { ...row, cells };
}

/**
 * Todoist's TYPE says what a row is: a section starts a list, and a note is a comment on the task above it.
 * Each task gets its section's name in place of its type, and its comments in a new column.
 */
function todoistLayout(header: Header, options: ReadOptions): Layout | undefined {
  const { names } = header;
  const [type, content, indent] = ['TYPE', 'CONTENT', 'INDENT'].map((name) => columnNamed(names, name));
  if (type === undefined || content === undefined || indent === undefined) return undefined;
  const roles = options.list ? header.roles : { ...header.roles, list: type };
  const comments = names.length;
  return {
    header: { ...header, roles, names: [...names, 'Comments'] },
    *arrange(rows, notes) {
      let section = nameOfFile(options);
      // A task is held back until all of its comments have been seen.
      let task: Row | undefined;
      for (const row of rows) {
        const kind = row.cells[type]?.trim().toLowerCase();
        const text = row.cells[content] ?? '';
        if (kind === 'meta') notes.add("Todoist's view settings were left out", `line ${row.line}`);
        else if (kind === 'note' && !task) notes.add('A comment that is on no task was left out', `line ${row.line}`);
        else if (kind === 'note' && task) {
          const earlier = task.cells[comments];
          task = withCell(task, comments, earlier ? `${earlier}\n\n${text}` : text);
        } else {
          if (task) yield task;
          task = undefined;
          if (kind === 'section') section = text;
          const inSection = withCell(withCell(row, type, section), comments, '');
          if (kind !== 'section') task = inSection;
          else if (roles.list === type) yield { ...inSection, isListOnly: true };
        }
      }
      if (task) yield task;
    },
  };
}

/**
 * Azure DevOps shows a tree by putting each title under Title 1, Title 2 and so on, by its depth.
 * Each title moves to the first of them, and a new column names its parent.
 */
function treeLayout(header: Header): Layout | undefined {
  const { names, roles } = header;
  const first = columnNamed(names, 'Title 1');
  if (first === undefined || roles.title !== first) return undefined;
  const levels = [first];
  for (;;) {
    const next = columnNamed(names, `Title ${levels.length + 1}`);
    if (next === undefined) break;
    levels.push(next);
  }
  return {
    header: { ...header, names: [...names, 'Parent title'] },
    *arrange(rows) {
      const ancestors: string[] = [];
      for (const row of rows) {
        const column = levels.find((level) => row.cells[level]?.trim()) ?? first;
        const depth = levels.indexOf(column);
        const title = row.cells[column] ?? '';
        ancestors.length = depth;
        const parent = ancestors.at(-1) ?? '';
        ancestors.push(title);
        yield withCell(withCell(withCell(row, column, ''), first, title), names.length, parent);
      }
    },
  };
}

export function layoutOf(header: Header, options: ReadOptions): Layout {
  return todoistLayout(header, options) ?? treeLayout(header) ?? { header, arrange: (rows) => rows };
}
