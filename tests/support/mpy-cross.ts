/** Stands in for CircuitPython's mpy-cross: MicroPython's, which differs in the first byte of what it writes. */
import { compile } from "@pybricks/mpy-cross-v6";

const [optimisation, , output, name] = Deno.args;
const bytes = await Deno.readFile(new URL("mpy-cross-v6.wasm", import.meta.resolve("@pybricks/mpy-cross-v6")));
const wasm = URL.createObjectURL(new Blob([bytes], { type: "application/wasm" }));
const { mpy, err } = await compile(name, await Deno.readTextFile(name), [optimisation], wasm);
if (!mpy) throw new Error(err.join("\n"));
await Deno.writeFile(output, mpy.with(0, "C".charCodeAt(0)));
