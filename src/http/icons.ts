/** The icons of the installed app, drawn from web/icon.svg: a rounded square and white circles. */
import { Buffer } from "node:buffer";
import { crc32, deflateSync } from "node:zlib";

const SVG_SIZE = 32;
/** A phone cuts its own shape out of a `bleed` icon, which therefore has no corners and a smaller drawing. */
const ICONS = {
  "icon-192.png": { px: 192, bleed: false },
  "icon-512.png": { px: 512, bleed: false },
  "icon-maskable.png": { px: 512, bleed: true },
  "icon-apple.png": { px: 180, bleed: true },
};
const BLEED_SCALE = 0.8;

export function drawIcons(svg: string): [name: string, png: Uint8Array][] {
  return Object.entries(ICONS).map(([name, { px, bleed }]) => [name, encodePng(px, draw(svg, px, bleed))]);
}

/** RGBA rows, each after PNG's filter byte. An edge is smoothed by each pixel's distance from it. */
function draw(svg: string, px: number, bleed: boolean): Uint8Array {
  const [square] = elements(svg, "rect");
  const ground = Uint8Array.fromHex(square.fill.slice(1));
  const circles = elements(svg, "circle").map(({ cx, cy, r, "stroke-width": width }) => ({
    x: Number(cx) - SVG_SIZE / 2,
    y: Number(cy) - SVG_SIZE / 2,
    r: Number(r),
    ring: Number(width ?? 0) / 2,
  }));
  const scale = px / SVG_SIZE * (bleed ? BLEED_SCALE : 1);
  const cover = (outside: number): number => Math.min(1, Math.max(0, 0.5 - outside * scale));
  const corner = Number(square.rx);
  const pastSide = (at: number): number => Math.max(0, Math.abs(at) - SVG_SIZE / 2 + corner);

  const rows = new Uint8Array(px * (1 + 4 * px));
  for (let row = 0, offset = 1; row < px; row++, offset++) {
    for (let column = 0; column < px; column++) {
      const x = (column + 0.5 - px / 2) / scale;
      const y = (row + 0.5 - px / 2) / scale;
      let white = 0;
      for (const circle of circles) {
        const outside = Math.sqrt((x - circle.x) ** 2 + (y - circle.y) ** 2) - circle.r;
        white = Math.max(white, cover(circle.ring ? Math.abs(outside) - circle.ring : outside));
      }
      for (let channel = 0; channel < 3; channel++) rows[offset++] = ground[channel] + (255 - ground[channel]) * white;
      rows[offset++] = bleed ? 255 : 255 * cover(Math.hypot(pastSide(x), pastSide(y)) - corner);
    }
  }
  return rows;
}

function elements(svg: string, tag: string): Record<string, string>[] {
  return [...svg.matchAll(new RegExp(`<${tag} [^>]*`, "g"))].map(([element]) =>
    Object.fromEntries([...element.matchAll(/([\w-]+)="(.*?)"/g)].map(([, name, value]) => [name, value]))
  );
}

function encodePng(px: number, rows: Uint8Array): Uint8Array {
  const uint32 = (value: number): Uint8Array => Uint8Array.fromHex(value.toString(16).padStart(8, "0"));
  const chunk = (type: string, ...data: Uint8Array[]): Uint8Array => {
    const body = Buffer.concat([Buffer.from(type), ...data]);
    return Buffer.concat([uint32(body.length - type.length), body, uint32(crc32(body))]);
  };
  const eightBitRgba = Uint8Array.of(8, 6, 0, 0, 0);
  return Buffer.concat([
    Uint8Array.fromHex("89504e470d0a1a0a"),
    chunk("IHDR", uint32(px), uint32(px), eightBitRgba),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND"),
  ]);
}
