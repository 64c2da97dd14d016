import { OpenAPIHono, z } from "@hono/zod-openapi";
import { invalid, problem } from "./problem.ts";
import type { Env } from "./services.ts";

export type Router = OpenAPIHono<Env>;

export function router(): Router {
  return new OpenAPIHono<Env>({
    defaultHook(result) {
      if (result.success) return;
      return result.target === "param" ? problem(404, "Nothing has that id.") : invalid(result.error);
    },
  });
}

interface Json<Schema> {
  content: { "application/json": { schema: Schema } };
}

export function body<Schema extends z.ZodType>(schema: Schema): Json<Schema> & { required: true } {
  return { required: true, content: { "application/json": { schema } } };
}

export function json<Schema extends z.ZodType>(
  description: string,
  schema: Schema,
): Json<Schema> & { description: string } {
  return { description, content: { "application/json": { schema } } };
}

export function pageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; next: z.ZodNullable<z.ZodString> }> {
  return z.object({ items: z.array(item), next: z.string().nullable() });
}

export const SERIAL = /^\d{1,18}$/;
export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export const UuidParam = z.object({ id: z.string().regex(UUID) });
export const SerialParam = z.object({ id: z.string().regex(SERIAL) });

export function pageQuery(
  cursor: RegExp,
): z.ZodObject<{ limit: z.ZodDefault<z.ZodCoercedNumber>; cursor: z.ZodOptional<z.ZodString> }> {
  return z.object({
    limit: z.coerce.number().int().min(1).max(1000).default(100),
    cursor: z.string().regex(cursor, "Use the `next` of an earlier page").optional(),
  });
}

/** One end of a span of time, in a query string. */
export const Bound = z.iso.datetime({ offset: true, error: "Use a time such as 2026-03-14T09:00:00Z" })
  .transform((time) => new Date(time)).optional();

/** A switch in a query string, off when absent and on when it has no value. */
export const Flag = z.stringbool({ truthy: ["true", "1", ""], falsy: ["false", "0"] }).default(false);

/** One line of text that a person typed. */
export const Line = z.string().trim().min(1, "This cannot be empty").max(200, "Use at most 200 characters")
  .refine((text) => text.isWellFormed() && !/\p{Cc}/u.test(text), "Use one line of ordinary text");

/** A token from a link, or a password or a code that is to be checked. */
export const Secret = z.string().max(1024);

export const TimeZone = z.string().max(64).refine((timeZone) => {
  try {
    return Boolean(new Intl.DateTimeFormat("en-GB", { timeZone }));
  } catch {
    return false;
  }
}, "Use a time zone such as Europe/Helsinki");
