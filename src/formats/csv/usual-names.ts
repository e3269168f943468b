// The names that tools give to their columns. Within a role, the first name that a file has is taken.

/** Jira translates its headers, and has changed some of them between versions. */
const JIRA = {
  french: {
    title: ['Résumé'],
    list: ['État', 'Etat', 'Statut'],
    ref: ['Clé de ticket', 'Clé du ticket', 'Clé de la demande'],
  },
  german: { title: ['Zusammenfassung'], list: [], ref: ['Vorgangsschlüssel'] },
  spanish: { title: ['Resumen'], list: ['Estado'], ref: ['Clave de incidencia', 'Clave de la incidencia'] },
  portuguese: { title: ['Resumo'], list: ['Situação'], ref: ['Chave do item', 'Chave da item', 'Chave da pendência'] },
  italian: { title: ['Riepilogo', 'Sommario'], list: ['Stato'], ref: ['Chiave ticket', 'Chiave del ticket'] },
  russian: { title: ['Тема', 'Резюме'], list: ['Статус'], ref: ['Ключ проблемы', 'Ключ задачи', 'Ключ запроса'] },
  japanese: { title: ['要約'], list: ['ステータス'], ref: ['課題キー'] },
  korean: { title: ['요약'], list: ['상태'], ref: ['이슈 키'] },
  chinese: { title: ['概要', '摘要'], list: ['状态', '狀態'], ref: ['问题关键字', '事务密钥', '事务关键字'] },
};

function inJira(role: 'title' | 'list' | 'ref'): string[] {
  return Object.values(JIRA).flatMap((language) => language[role]);
}

export const USUAL_NAMES = {
  title: [
    ...['Card Name', 'Track Name', 'Title', 'Summary', 'Task Name', 'Name', 'Task', 'Item', 'Subject'],
    ...['Title 1', 'Track Title', 'Song Name', 'Song Title', 'Song', 'Video Title'],
    ...['Titre', 'Titel', 'Título', 'Titolo', 'Название', 'タイトル', '件名', '제목', '标题'],
    ...inJira('title'),
    'Content',
  ],
  list: [
    ...['List Name', 'List', 'Section/Column', 'Status', 'Section', 'Column', 'State', 'Stage'],
    ...['Playlist Name', 'Playlist Title', 'Playlist', 'Bucket Name', 'Bucket', 'Board Column', 'Lane'],
    ...['State Name', 'Status Name', 'Section Name', 'Column Name', 'Stage Name', 'List Title', 'Current State'],
    ...inJira('list'),
    ...['Liste', 'Lista', 'Список', '状態'],
  ],
  order: ['Custom field (Rank)', 'Position', 'Pos', 'Rank', 'Sort Order', 'Order'],
  ref: [
    ...['Ref', 'Issue key', ...inJira('ref')],
    ...['Card ID', 'Track ID', 'Track URI', 'Spotify ID', 'Task ID', 'Key', 'ID', 'URL'],
  ],
  archived: ['Archived', 'Archived At', 'Is Archived'],
};
