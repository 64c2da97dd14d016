import type { Context, MiddlewareHandler } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { closeSession, findSession, openSession } from "../accounts/sessions.ts";
import { findToken } from "../accounts/tokens.ts";
import type { Caller } from "../accounts/users.ts";
import { refuse } from "./problem.ts";
import type { Env, Services } from "./services.ts";

/** The longest that browsers allow. The server ends idle sessions much sooner. */
const COOKIE_LIFE_S = 400 * 24 * 3600;

/** Over HTTPS, the prefix keeps sibling domains from planting a cookie of their own. */
function cookie({ publicUrl }: Services): { name: string; secure: boolean } {
  const secure = publicUrl.startsWith("https:");
  return { name: secure ? "__Host-fobwatch" : "fobwatch", secure };
}

export async function startSession(c: Context<Env>, services: Services, caller: Caller): Promise<void> {
  const { name, secure } = cookie(services);
  const token = await openSession(services.sql, caller);
  setCookie(c, name, token, { secure, httpOnly: true, sameSite: "Strict", path: "/", maxAge: COOKIE_LIFE_S });
}

export async function endSession(c: Context<Env>, services: Services): Promise<void> {
  const { name, secure } = cookie(services);
  const token = deleteCookie(c, name, { secure, path: "/" });
  if (token) await closeSession(services.sql, token);
}

export function bearerToken(c: Context<Env>): string | undefined {
  return /^Bearer +(\S+)$/i.exec(c.req.header("authorization") ?? "")?.[1];
}

export async function identify(c: Context<Env>, services: Services): Promise<Caller | null> {
  const token = bearerToken(c);
  if (token) return await findToken(services.sql, token);
  const session = getCookie(c, cookie(services).name);
  return session ? await findSession(services.sql, session) : null;
}

export function requireCaller(services: Services): MiddlewareHandler<Env> {
  return async (c, next) => {
    const caller = await identify(c, services) ??
      refuse(401, "Sign in, or send a valid API token.", {}, { "www-authenticate": "Bearer" });
    c.set("caller", caller);
    await next();
  };
}

export const requireAdmin: MiddlewareHandler<Env> = async (c, next) => {
  if (!c.var.caller.isAdmin) refuse(403, "Only an administrator can do this.");
  await next();
};

/**
 * CSRF protection. Browsers say where a request comes from, and pages cannot forge that; a request that does not say
 * is from a program. A page on another site cannot add a bearer token, since there is no CORS.
 */
export function refuseCrossSite({ publicUrl }: Services): MiddlewareHandler<Env> {
  return async (c, next) => {
    if (c.req.method !== "GET" && c.req.method !== "HEAD" && !bearerToken(c)) {
      const site = c.req.header("sec-fetch-site");
      const origin = c.req.header("origin");
      const ownOrigin = !origin || origin === publicUrl || URL.parse(origin)?.host === new URL(c.req.url).host;
      if (site ? site !== "same-origin" : !ownOrigin) refuse(403, "This request came from another site.");
    }
    await next();
  };
}
