// JSON.parse rounds long integers, and on Node 20 does not show what was written. So text from outside is read
// here, where such an integer becomes a bigint, which `jsonOf` in inputs.ts then refuses by its path.
import { randomUUID } from 'node:crypto';

/** Fewer than 16 digits always survive; more than 309 make Infinity, which is refused anyway. */
const LONG_INTEGER = /^(-?\d{16,309})(?:\.0+)?$/;
const TOKENS = /\\.|"|(?<![\d.eE+-])-?\d{16,309}(?:\.0+)?(?![\d.eE])/g;

/** A bigint if the number is written as an integer that would come back with other digits. */
export function numberFrom(written: string): number | bigint {
  const value = Number(written);
  const integer = LONG_INTEGER.exec(written)?.[1];
  if (integer === undefined || !Number.isFinite(value)) return value;
  return integer.replace(/^-|0+$/g, '') === value.toExponential().replace(/e.*|\D/g, '') ? value : BigInt(integer);
}

/** A quick look, which clears nearly every request. */
export function mayBeRounded(json: string): boolean {
  return /(?:^|[:,[])\s*-?\d{16}/.test(json);
}

/** Like JSON.parse, but with numbers as `numberFrom` reads them. */
export function parseJson(json: string): unknown {
  const parsed: unknown = JSON.parse(json);
  if (!mayBeRounded(json)) return parsed;
  const mark = randomUUID();
  let isInString = false;
  const marked = json.replace(TOKENS, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString || token === '"') return token;
    const value = numberFrom(token);
    return typeof value === 'bigint' ? `"${mark}${value}"` : token;
  });
  return marked === json ? parsed : unmarked(JSON.parse(marked), mark);
}

/** Not a reviver, which is slow and overflows the stack on deep input. */
function unmarked(root: unknown, mark: string): unknown {
  const top = [root];
  const holders: object[] = [top];
  for (let holder = holders.pop(); holder; holder = holders.pop()) {
    for (const [key, value] of Array.isArray(holder) ? holder.entries() : Object.entries(holder)) {
      if (typeof value === 'object' && value !== null) holders.push(value);
      else if (typeof value === 'string' && value.startsWith(mark))
        Reflect.set(holder, key, BigInt(value.slice(mark.length)));
    }
  }
  return top[0];
}
