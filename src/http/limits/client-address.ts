import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/**
 * Gives the function that says who is calling. X-Forwarded-For is read from its end for as long as a trusted proxy
 * wrote it, since the client wrote the rest. An IPv6 client is named by its /64, all of which it can use.
 */
export function clientAddresses(trustedProxies: string[]): (peer: string, forwardedFor: string | null) => string {
  const ranges = trustedProxies.map((text): [Address, number] => {
    if (text.includes("/")) return ipaddr.parseCIDR(text);
    const address = ipaddr.process(text);
    return [address, address.toByteArray().length * 8];
  });
  const isProxy = (address: Address): boolean =>
    ranges.some((range) => range[0].kind() === address.kind() && address.match(range));

  return (peer, forwardedFor) => {
    let client = parse(peer);
    if (!client) return peer;
    const hops = forwardedFor?.split(",") ?? [];
    for (let hop; isProxy(client) && (hop = parse(hops.pop() ?? ""));) client = hop;
    if (client.kind() === "ipv4" || client.range() === "loopback") return client.toString();
    return `${ipaddr.fromByteArray(client.toByteArray().fill(0, 8))}/64`;
  };
}

/** Some proxies add the port. */
function parse(text: string): Address | null {
  const bare = text.trim().replace(/^\[(.*)\](:\d+)?$/, "$1").replace(/^([\d.]+):\d+$/, "$1");
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare) : null;
}
