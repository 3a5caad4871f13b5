// Builds only if dist/ is out of date. npm runs this twice in an install from git, and a build is most of that time.
import { isStale, within } from "./staleness.mjs";

const sources = ["asconfig.json", "tsconfig.json", "package.json", ...["scripts", "assembly", "src"].flatMap(within)];
if (isStale("dist/buzen.wasm", sources)) await import("./build.mjs");
