/** The MQTT broker as a process of its own, so that it can be killed. Its argument is the port. */
import { startBroker } from "../../src/demo/broker.ts";

console.log(`Listening at ${(await startBroker({ port: Number(Deno.args[0]) })).url}`);
