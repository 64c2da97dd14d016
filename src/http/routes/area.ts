import { z } from "@hono/zod-openapi";

const Lon = z.coerce.number().min(-180).max(180);
const Lat = z.coerce.number().min(-90).max(90);

/** What a map has in view: by default, the world. */
export const AreaQuery = z.object({
  west: Lon.default(-180),
  south: Lat.default(-90),
  east: Lon.default(180).describe("Less than `west` for an area across longitude 180"),
  north: Lat.default(90),
}).refine(({ south, north }) => south <= north, { path: ["south"], error: "This cannot be more than north" });
