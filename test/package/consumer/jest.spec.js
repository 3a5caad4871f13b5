const { backend, ModelError, solve, sweep } = require("buzen");
const { ModelFileError, readModel, writeSweep } = require("buzen/io");
const { simulate } = require("buzen/measure");
const reference = require("buzen/reference");

test("buzen works under Jest", () => {
  const model = readModel(require("node:fs").readFileSync("model.yaml"));
  expect(backend()).toBe("wasm");
  for (const { throughput } of [solve(model), reference.solve(model)]) expect(throughput).toBeCloseTo(5 / 19, 14);
  expect(simulate(model, { completions: 5000 }).throughput.mean).toBeCloseTo(5 / 19, 1);
  expect(writeSweep(sweep(model, { grid: { population: [1] } }), "parquet").length).toBeGreaterThan(100);
  expect(() => readModel("{")).toThrow(ModelFileError);
  for (const call of [readModel, simulate, reference.solve]) expect(() => call("")).toThrow(ModelError);
});
