// A reader's message names an option as the command line does, such as `--order none`, and has the file's own text in
// double quotes. A front end that has no flags takes the message apart here, and words each option in its own way.

interface OptionMention {
  /** The option's name in `ReadOptions`. */
  option: string;
  /** The value that the message suggests for it. */
  value?: string;
}

export type MessagePart = string | OptionMention;

/** Flags that take no value on the command line, and are set to true elsewhere. */
const SWITCHES = new Set(['shorten']);
const QUOTED_TEXT = /"(?:[^"\\]|\\.)*"/;
const FLAG = /(?<![\w-])--(?<flag>[a-z]+(?:-[a-z]+)*)(?: (?<value>none\b|[.,](?= |$)))?/;
/** Quoted text is matched only to be passed over, since a cell may hold something that looks like a flag. */
const QUOTED_TEXT_OR_FLAG = new RegExp(`${QUOTED_TEXT.source}|${FLAG.source}`, 'g');

export function partsOfMessage(message: string): MessagePart[] {
  const parts: MessagePart[] = [];
  let textStart = 0;
  for (const match of message.matchAll(QUOTED_TEXT_OR_FLAG)) {
    const { flag, value: written } = match.groups ?? {};
    if (flag === undefined) continue;
    const value = SWITCHES.has(flag) ? 'true' : written;
    const option = flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    parts.push(message.slice(textStart, match.index), { option, ...(value !== undefined && { value }) });
    textStart = match.index + match[0].length;
  }
  parts.push(message.slice(textStart));
  return parts.filter((part) => part !== '');
}
