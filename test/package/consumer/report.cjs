// Uses each entry point of an installed buzen, however it was loaded, and prints what came back.
const { readFileSync } = require("node:fs");

module.exports = async ({ buzen, reference, io, parallel, measure }) => {
  const model = io.readModel(readFileSync("model.yaml"));
  let startedThreads = false;
  process.on("worker", () => {
    startedThreads = true;
  });
  // Large enough to be worth threads. Its first row is the model itself.
  const steps = Array.from({ length: 3000 }, (_, step) => step / 1000);
  const grid = { "a.demand": steps.map((step) => 2 + step), "b.demand": steps.map((step) => 3 + step) };
  const { columns } = await parallel.sweepParallel(model, { grid, outputs: ["throughput"] }, { workers: 2 });
  const report = {
    backend: buzen.backend(),
    solved: buzen.solve(model).throughput,
    onReference: reference.solve(model).throughput,
    swept: columns.throughput[0],
    startedThreads,
    simulate: typeof measure.simulate,
    rawModuleIsValid: WebAssembly.validate(readFileSync(require.resolve("buzen/buzen.wasm"))),
    schemaType: require("buzen/model.schema.json").type,
  };
  console.log(JSON.stringify(report));
};
