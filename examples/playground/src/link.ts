// A link holds a scenario after its "#", which browsers never send to a server: `#v=2&s=DATA`.
// DATA is the scenario as JSON, compressed by zlib, in base64url. Links of every version must stay readable.
// Version 2 added `grow`, `limits.targets` and `limits.maxRejectedShare`, which a reader of version 1 would drop unseen.
import type { Target } from "buzen";
import type { Scenario } from "./scenario.js";

const VERSION = "2";
const KNOWN_VERSIONS = ["1", VERSION];
/** Chromium stops at 2 MB and Firefox at 1 MB; mail and chat programs cut links far sooner. */
const LONGEST_LINK = 100_000;
/** Several times what the longest link holds in practice. It stops a small link from unpacking without end. */
const MOST_BYTES = 2 ** 21;
const TOO_LARGE = "This model is too large for a link. Save it as YAML and share the file.";

export async function encodeLink(scenario: Scenario): Promise<string> {
  const json = new Blob([JSON.stringify(scenario)]);
  if (json.size > MOST_BYTES) throw new Error(TOO_LARGE);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  if ((packed.byteLength * 4) / 3 > LONGEST_LINK) throw new Error(TOO_LARGE);
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return `#v=${VERSION}&s=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Undefined where the address holds no scenario. The model in the result is not checked yet. */
export async function decodeLink(hash: string): Promise<Scenario | undefined> {
  const fields = new URLSearchParams(hash.slice(1));
  const version = fields.get("v");
  if (version === null) return undefined;
  if (!KNOWN_VERSIONS.includes(version)) {
    throw new Error(
      `This link is in format ${version}, and this playground reads up to format ${VERSION}. Use a newer one.`,
    );
  }
  try {
    const { model, inSeconds, limits, grow } = JSON.parse(await unpack(fields.get("s") ?? ""));
    const limit = (name: string): number | undefined => (typeof limits[name] === "number" ? limits[name] : undefined);
    return {
      model,
      inSeconds: inSeconds === true,
      limits: {
        maxResponseTime: limit("maxResponseTime"),
        maxUtilization: limit("maxUtilization"),
        maxRejectedShare: limit("maxRejectedShare"),
        targets: limits.targets?.map(targetOf),
      },
      grow: typeof grow === "string" ? grow : undefined,
    };
  } catch {
    throw new Error("This link is damaged, perhaps cut short when it was copied. Ask for it again.");
  }
}

function targetOf({ of, quantile, maxResponseTime }: Target): Target {
  const isSound =
    typeof (of ?? "") === "string" && typeof (quantile ?? 0) === "number" && typeof maxResponseTime === "number";
  if (!isSound) throw new TypeError("The link's target is not one.");
  return { of: of ?? undefined, quantile: quantile ?? undefined, maxResponseTime };
}

function unpack(data: string): Promise<string> {
  const packed = Uint8Array.from(atob(data.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
  let size = 0;
  const withinLimit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      size += chunk.length;
      if (size > MOST_BYTES) throw new RangeError("The link unpacks to too much.");
      output.enqueue(chunk);
    },
  });
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(unpacked.pipeThrough(withinLimit)).text();
}
