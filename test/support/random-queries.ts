import { getNamedType, isAbstractType, isLeafType, isNonNullType, isUnionType } from 'graphql';
import { schema } from '../../src/graphql/schema/index.js';

/** Names that mean something to JavaScript, or to the code that the compiler writes. */
const ODD_NAMES = ['constructor', 'toString', 'index', 'idx1', 'then', 'a_b', 'input'];
const ODD_VALUES = [undefined, null, null, 1.5, 7, 'x', [], {}];

const literal = (value) =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? `{ ${Object.entries(value).map(([key, inner]) => `${key}: ${JSON.stringify(inner)}`)} }`
    : JSON.stringify(value);

/**
 * A random query over the whole schema, with aliases, repeated fields, reused and nested fragments, directives and
 * defaults. `values` suit its arguments. Each call of `variables` gives another set, now and then an odd one.
 */
export function randomQuery({ pick, chance, below, some }, values) {
  const declared = [];
  const fragments = [];
  const conditions = [];
  let names = 0;
  const variable = (type, draw) => {
    const name = `v${names++}`;
    const fallback = chance(30) ? draw() : undefined;
    const hasDefault = fallback !== undefined;
    const shownType = hasDefault && chance(50) ? String(type).replace(/!$/, '') : type;
    const text = `$${name}: ${shownType}${hasDefault ? ` = ${literal(fallback)}` : ''}`;
    declared.push({ name, text, draw, mayOmit: hasDefault || !String(type).endsWith('!') });
    return `$${name}`;
  };
  const condition = () => {
    if (chance(25)) return chance(50);
    if (conditions.length > 0 && chance(70)) return pick(conditions);
    conditions.push(variable('Boolean!', () => chance(50)));
    return conditions.at(-1);
  };
  const directives = (percent) =>
    chance(percent)
      ? some(['skip', 'include'], 2)
          .map((name) => `@${name}(if: ${condition()})`)
          .join(' ')
      : '';

  const field = ({ name, args, type }, depth) => {
    const valued = args.flatMap((arg) => {
      const value = values(name, arg.name);
      if (value === undefined) return [];
      const draw = () => values(name, arg.name) ?? value;
      if (arg.name === 'data' && chance(20)) return `data: [${variable('JSON', draw)}]`;
      return `${arg.name}: ${chance(50) ? literal(value) : variable(arg.type, draw)}`;
    });
    const named = getNamedType(type);
    const needsAlias = args.length > 0 || !isNonNullType(type) || !isLeafType(named) || chance(15);
    const alias = needsAlias ? `${chance(1) ? pick(ODD_NAMES) : `a${names++}`}:` : '';
    const once = () => {
      const inner = isLeafType(named) ? '' : `{ ${selections(named, depth + 1)} }`;
      return `${alias} ${name}${valued.length > 0 ? `(${valued})` : ''} ${directives(10)} ${inner}`;
    };
    return chance(8) ? `${once()}\n${once()}` : once();
  };
  const selections = (type, depth) => {
    const narrowed = isAbstractType(type) ? fragment(pick(schema.getPossibleTypes(type)), depth) : '';
    if (isUnionType(type)) return `__typename ${narrowed}`;
    const all = Object.values(type.getFields());
    const leaves = all.filter((each) => isLeafType(getNamedType(each.type)));
    const others = depth > 3 ? [] : all.filter((each) => !leaves.includes(each));
    const chosen = [...some(leaves, 4), ...Array.from({ length: 1 + below(2) }, () => pick(others) ?? []).flat()];
    const parts = chosen.map((each) => field(each, depth));
    if (parts.length === 0 || chance(40)) parts.unshift('__typename');
    while (chance(25)) parts.splice(below(parts.length + 1), 0, fragment(type, depth + 2));
    return `${parts.join(' ')} ${narrowed}`;
  };
  const fragment = (type, depth) => {
    // Only a finished fragment is reused, so there is never a cycle.
    const earlier = pick(fragments.filter((each) => each.type === type));
    if (earlier && chance(80)) return `...${earlier.name} ${directives(50)}`;
    const body = `{ ${selections(type, depth)} }`;
    if (chance(25)) return `... on ${type} ${directives(30)} ${body}`;
    const name = `F${names++}`;
    fragments.push({ name, type, text: `fragment ${name} on ${type} ${body}` });
    return `...${name} ${directives(50)}`;
  };

  const body = selections(schema.getQueryType(), 0);
  const head = declared.length > 0 ? `(${declared.map(({ text }) => text)})` : '';
  return {
    query: [`query ${head} { ${body} }`, ...fragments.map(({ text }) => text)].join('\n'),
    variables() {
      const given = declared.filter(({ mayOmit }) => !mayOmit || chance(60));
      const variables = Object.fromEntries(given.map(({ name, draw }) => [name, draw()]));
      if (declared.length > 0 && chance(25)) variables[pick(declared).name] = pick(ODD_VALUES);
      return variables;
    },
  };
}
