import { figure } from './report.js';

export interface Series {
  name: string;
  colour: string;
  points: { size: number; milliseconds: number }[];
}

/** Move time against list size, both on logarithmic scales. */
export function drawChart(series: Series[]): string {
  const times = series.flatMap(({ points }) => points.map(({ milliseconds }) => Math.log10(milliseconds)));
  const [low, high] = [Math.floor(Math.min(...times)), Math.ceil(Math.max(...times))];
  const x = (size: number): number => Math.round(110 + (Math.log10(size) - 2) * 130);
  const y = (milliseconds: number): number => Math.round(310 - ((Math.log10(milliseconds) - low) / (high - low)) * 250);
  const text = (left: number, top: number, content: string, more = ''): string =>
    `<text x="${left}" y="${top}" ${more}>${content}</text>`;

  const grid = Array.from({ length: high - low + 1 }, (_, nth) => 10 ** (low + nth)).flatMap((value) => [
    `<path d="M80 ${y(value)}H680" stroke="#e2e5ee"/>`,
    text(72, y(value) + 4, `${figure(value)} ms`, 'text-anchor="end"'),
  ]);
  const sizes = [1e2, 1e3, 1e4, 1e5, 1e6].map((size) => text(x(size), 334, figure(size)));
  const lines = series.flatMap(({ name, colour, points }, nth) => [
    `<polyline fill="none" stroke="${colour}" stroke-width="2.5" points="${points.map((at) => `${x(at.size)},${y(at.milliseconds)}`).join(' ')}"/>`,
    ...points.flatMap(({ size, milliseconds }) => [
      `<circle cx="${x(size)}" cy="${y(milliseconds)}" r="4" fill="${colour}"/>`,
      text(x(size), y(milliseconds) + (nth === 0 ? 19 : -10), figure(milliseconds), `fill="${colour}"`),
    ]),
    text(450 + nth * 130, 30, `● ${name}`, `fill="${colour}" font-weight="bold"`),
  ]);
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 710 370" font-family="sans-serif" font-size="13" text-anchor="middle" fill="#565d73">
<title>Median time of a move, against list size</title>
<rect width="710" height="370" rx="8" fill="#fff"/>
${[text(24, 30, 'Median time of a move', 'text-anchor="start" font-size="16" fill="#1b1f2e"'), ...grid, ...sizes, text(370, 356, 'items in the list'), ...lines].join('\n')}
</svg>
`;
}
