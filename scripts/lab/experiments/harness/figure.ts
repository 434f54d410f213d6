import { type PlotOptions, plot } from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { escaped } from "./markup.ts";

const WIDTH = 680;
const PADDING = 16;
const LINE_HEIGHT = 20;
const CHARACTER_WIDTH = 6.8;

/**
 * Draws an Observable Plot as one standalone SVG, under its title and a key to its colours, on a white
 * card that reads on light and dark pages alike. Plot's own legends and titles are HTML, so they are off.
 */
export function toSvg(title: string, options: PlotOptions): string {
  const chart = plot({
    width: WIDTH,
    style: { fontSize: "12px" },
    marginTop: 30,
    marginBottom: 40,
    ...options,
    color: { ...options.color, legend: false },
    figure: false,
    document: parseHTML("<html></html>").document,
  });
  const width = Number(chart.getAttribute("width")) + 2 * PADDING;
  const colours = chart.scale("color");
  const series = colours?.type === "ordinal" ? [...(colours.domain ?? [])] : [];
  const key = keyOf(
    series.map((name) => ({ label: String(name), colour: colours?.apply(name) })),
    width,
  );
  const height = key.bottom + Number(chart.getAttribute("height")) + PADDING;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` role="img" color="#1f2328" fill="#1f2328" font-family="system-ui, sans-serif" font-size="12">`,
    `<title>${escaped(title)}</title><rect width="100%" height="100%" rx="8" fill="#fff"/>`,
    `<text x="${PADDING}" y="${PADDING + 12}" font-size="15" font-weight="600">${escaped(title)}</text>`,
    key.markup,
    `<g transform="translate(${PADDING},${key.bottom})">${withShortCoordinates(chart.outerHTML)}</g></svg>\n`,
  ].join("");
}

function keyOf(series: readonly { label: string; colour: string }[], width: number) {
  let x = width;
  let y = PADDING + 16;
  let markup = "";
  for (const { label, colour } of series) {
    const entryWidth = Math.ceil(32 + label.length * CHARACTER_WIDTH);
    if (x + entryWidth > width) [x, y] = [PADDING, y + LINE_HEIGHT];
    markup += `<rect x="${x}" y="${y - 10}" width="12" height="12" rx="2" fill="${escaped(colour)}"/>`;
    markup += `<text x="${x + 16}" y="${y}">${escaped(label)}</text>`;
    x += entryWidth;
  }
  return { markup, bottom: y + 8 };
}

/** A tenth of a pixel is enough, and halves the file. */
function withShortCoordinates(svg: string): string {
  return svg.replace(/ (?:d|transform|c?[xy][12]?|width|height)="[^"<>]*"(?=[^<]*>)/g, (attribute) =>
    attribute.replace(/\d+\.\d{2,}(?![\de])/g, (number) => String(Number(Number(number).toFixed(1)))),
  );
}
