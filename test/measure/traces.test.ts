import { describe, expect, test } from "vitest";
import { ModelError } from "../../src/index.js";
import { analyzeTrace, fitModel } from "../../src/measure/index.js";
import { expectClose, onBothEngines } from "../engines.js";
import { START, seededRandom } from "./load-tests.js";

/** Times are in milliseconds. */
const span = (id, parent, service, start, end, more = {}) => ({
  trace: "t1",
  id,
  parent,
  service,
  name: id,
  start,
  end,
  ...more,
});
const micros = (time) => START * 1e6 + Math.round(1000 * time);
const pairs = (tags = {}, wrap = (value) => value) =>
  Object.entries(tags).map(([key, value]) => ({ key, value: wrap(value) }));
const groups = (spans, field) =>
  [...new Set(spans.map((s) => s[field]))].map((key) => spans.filter((s) => s[field] === key));

const zipkin = (spans) =>
  JSON.stringify(
    spans.map((s) => ({
      ...{ traceId: s.trace, id: s.id, parentId: s.parent, name: s.name, kind: s.kind?.toUpperCase(), tags: s.tags },
      ...{
        timestamp: micros(s.start),
        duration: micros(s.end) - micros(s.start),
        localEndpoint: { serviceName: s.service },
      },
    })),
  );
const jaeger = (spans) => {
  const spanOf = (s) => ({
    ...{
      traceID: s.trace,
      spanID: s.id,
      operationName: s.name,
      processID: s.service,
      tags: pairs({ ...s.tags, "span.kind": s.kind }),
    },
    references: s.parent ? [{ refType: "CHILD_OF", traceID: s.trace, spanID: s.parent }] : null,
    ...{ startTime: micros(s.start), duration: micros(s.end) - micros(s.start) },
  });
  const processes = Object.fromEntries(spans.map(({ service }) => [service, { serviceName: service, tags: [] }]));
  return JSON.stringify(
    { data: groups(spans, "trace").map((own) => ({ spans: own.map(spanOf), processes })) },
    null,
    1,
  );
};
/** A line for each service, which is named after its spans. */
const otlp = (spans) => {
  const spanOf = (s) => ({
    ...{ traceId: s.trace, spanId: s.id, parentSpanId: s.parent ?? "", name: s.name, traceState: s.state },
    ...{
      kind: { server: 2, client: "SPAN_KIND_CLIENT", consumer: 5 }[s.kind],
      attributes: pairs(s.tags, (stringValue) => ({ stringValue })),
    },
    ...{ startTimeUnixNano: `${micros(s.start)}001`, endTimeUnixNano: `${micros(s.end)}001` },
  });
  const lineOf = (own) => ({
    resourceSpans: [
      {
        scopeSpans: [{ spans: own.map(spanOf) }],
        resource: { attributes: pairs({ "service.name": { stringValue: own[0].service } }) },
      },
    ],
  });
  return groups(spans, "service")
    .map((own) => JSON.stringify(lineOf(own)))
    .join("\n");
};
/** Milliseconds a request, by station. */
const ownTimes = ({ stations, completions }) =>
  Object.fromEntries(stations.map(({ name, jobTime }) => [name, (1000 * jobTime) / completions]));

describe.each(Object.entries({ zipkin, jaeger, otlp }))("traces from %s", (_, write) => {
  const TRACE = [
    span("query", "serve", "api", 30, 50, { kind: "client", tags: { "db.system": "postgresql" } }),
    span("serve", "call", "api", 14, 66, { kind: "server" }),
    span("call", "GET [a]", "web", 10, 70, { kind: "client" }),
    span("GET [a]", undefined, "web", 0, 100, { kind: "server" }),
  ];

  test("give each service its own time, and a call's to what it waits for", () => {
    const analysis = analyzeTrace(write(TRACE));
    expectClose(analysis, {
      format: "traces",
      completions: 1,
      responseTime: 0.1,
      requests: [{ name: "GET [a]" }],
      warnings: [],
    });
    expectClose(ownTimes(analysis), { web: 40, network: 8, api: 32, postgresql: 20 });
  });

  test("read the same wherever the text is cut", () => {
    const text = `${'{"data":[]}'.repeat(400)}${write(TRACE.map((s) => ({ ...s, name: `${s.name}\\"}]` })))}`;
    expect(analyzeTrace([...text])).toEqual(analyzeTrace(text));
  });

  test("count a span twice in the data once, and one without its parent as a request", () => {
    const { completions, responseTime, warnings } = analyzeTrace([
      write(TRACE),
      write([TRACE[0], span("lost", "gone", "api", 0, 20)]),
    ]);
    expectClose([completions, responseTime], [2, 0.06]);
    expect(warnings.join()).toMatch(/1 copies.*parent is missing for 1 of the 2/);
  });

  test("leave failed requests out of a fit", () => {
    const failed = span("GET [a]", undefined, "web", 199, 200, { trace: "t2", tags: { "http.status_code": "429" } });
    const analysis = analyzeTrace(write([...TRACE, failed]));
    expectClose(analysis, { completions: 2, failures: 1, served: { throughput: 5, responseTime: 0.1 } });
    expectClose(fitModel(analysis).model.arrivalRate, 5);
  });
});

test("both ends of a Zipkin call may share an id", () => {
  const spans = [
    span("work", "call", "api", 20, 30),
    span("call", "root", "api", 12, 48, { kind: "server" }),
    span("call", "root", "web", 10, 50, { kind: "client" }),
    span("root", undefined, "web", 0, 60),
  ];
  for (const order of [spans, spans.toReversed(), [...spans, ...spans]]) {
    expectClose(ownTimes(analyzeTrace(zipkin(order))), { web: 20, network: 4, api: 36 });
  }
});

onBothEngines("calls in parallel", (engine) => {
  const spans = [
    span("root", undefined, "web", 0, 100),
    span("a", "root", "left", 10, 70),
    span("b", "root", "right", 30, 90),
    span("mail", "root", "mailer", 120, 1000, { kind: "consumer" }),
    span("root", undefined, "web", 9900, 10_000, { trace: "t2" }),
  ];

  test("count once against their parent, and once in the model's response time", () => {
    const analysis = analyzeTrace(otlp(spans));
    expectClose(ownTimes(analysis), { web: 60, left: 30, right: 30, mailer: 440 });
    expect(analysis.warnings.join()).toContain("in parallel");
    const { responseTime, warnings } = engine.solve(fitModel(analysis).model);
    expectClose(responseTime, 0.1, 1e-5);
    expect(warnings.join()).toMatch(/capacity of "web", "left", "right", "mailer": it is unknown/);
  });

  test("count in full as work where the servers are known", () => {
    const { model } = fitModel(analyzeTrace(otlp(spans), { servers: { mailer: 1 } }));
    expectClose(model.stations[3].demand, { root: 0.44 });
    expect(model.caveats.join()).toContain("made in turn");
  });
});

/** A gateway of 2 ms, and behind it servers that take requests in order of arrival, in fixed or exponential times. */
function queuedTraces({ servers, demands, rate, isFixed = false, count = 3000 }) {
  const random = seededRandom(5);
  const free = new Array(servers).fill(0);
  const names = Object.keys(demands);
  let now = 0;
  return Array.from({ length: count }, (_, index) => {
    now -= (1000 / rate) * Math.log(random());
    const name = names[Math.floor(random() * names.length)];
    const server = free.indexOf(Math.min(...free));
    free[server] = Math.max(free[server], now + 1) + demands[name] * (isFixed ? 1 : -Math.log(random()));
    const trace = `t${index}`;
    return [
      span("r", undefined, "gate", now, free[server] + 1, { trace, name }),
      span("q", "r", "db", now + 1, free[server], { trace }),
    ];
  }).flat();
}

describe("the waiting at a service", () => {
  const FIXED = { servers: 2, demands: { read: 10, write: 50 }, rate: 50, isFixed: true };
  const want = { read: 0.01, write: 0.05 };
  const fixed = queuedTraces(FIXED);
  const fitted = (spans, options = {}) => fitModel(analyzeTrace(zipkin(spans), { servers: { db: 2 }, ...options }));

  test("is taken out exactly, for each request, where it serves in order", () => {
    expectClose(fitted(fixed).model.stations[1], { name: "db", servers: 2, demand: want }, 1e-3);
  });

  test("is taken out exactly where it shares its server", () => {
    const spans = [span("long", undefined, "db", 0, 40), span("short", undefined, "db", 10, 30, { trace: "t2" })];
    expectClose(analyzeTrace(zipkin(spans), { servers: 1 }).stations[0].requests, [{ demand: 0.03 }, { demand: 0.01 }]);
  });

  test("is found although its clock is off", () => {
    const skewed = fixed.map((s) => (s.service === "db" ? { ...s, start: s.start - 700, end: s.end - 700 } : s));
    expect(analyzeTrace(zipkin(skewed)).warnings).toEqual([expect.stringMatching(/skew.*"db" 700.0 ms later/)]);
    expectClose(fitted(skewed).model.stations, [{ demand: { read: 0.002 } }, { demand: want }], 1e-3);
  });

  const random = queuedTraces({ servers: 2, demands: { get: 20 }, rate: 60, count: 8000 });
  const everyFourth = random.filter((_, index) => index % 8 < 2);
  const marked = (mark) => everyFourth.map((s) => (s.parent ? s : { ...s, ...mark }));

  test.each([
    ["a given rate", zipkin(everyFourth), { sampleRate: 0.25 }],
    ["Jaeger's tags", zipkin(marked({ tags: { "sampler.type": "probabilistic", "sampler.param": 0.25 } })), {}],
    ["a trace state", otlp(marked({ state: "other=1,ot=rv:1;th:c" })), {}],
    [
      "clocks that wander",
      zipkin(random.map((s, i) => (s.parent ? { ...s, start: s.start + (i % 7) * 90, end: s.end + (i % 7) * 90 } : s))),
      {},
    ],
  ])("is estimated, and said to be, under %s", (_, log, options) => {
    const { model } = fitModel(analyzeTrace(log, { servers: { db: 2 }, ...options }));
    expectClose(model, { arrivalRate: 60, stations: [{ demand: { get: 0.002 } }, { demand: { get: 0.02 } }] }, 0.05);
    expect(model.caveats.join()).toMatch(/waiting at "db".*estimated/);
  });

  test("is estimated where the servers come only with the fit", () => {
    expectClose(
      fitModel(analyzeTrace(zipkin(random)), { servers: { db: 2 } }).model.stations[1].demand,
      { get: 0.02 },
      0.05,
    );
  });
});

test("traces that were kept at different rates count for the requests that they stand for", () => {
  const root = (name, k, took, rate) =>
    span(name, undefined, "web", 1000 * k, 1000 * k + took, {
      trace: `${name}${k}`,
      tags: { "sampler.type": "probabilistic", "sampler.param": rate },
    });
  const spans = [0, 1, 2, 3].flatMap((k) => [root("quick", k, 10, 1 / 32), root("slow", k, 340, 1)]);
  const analysis = analyzeTrace(zipkin(spans));
  expectClose(analysis, { responseTime: 0.02, p50: 0.01, p95: 0.01, p99: 0.34, served: { p95: 0.01 } });
  expectClose(analysis.queueLength, (4 * (32 * 0.01 + 0.34)) / 3.34);
  expectClose(analysis.requests, [{ responseTime: 0.01 }, { responseTime: 0.34 }]);
});

test("a gap of minutes between busy traces is a warning, and a caveat of the fit", () => {
  const burst = (from) =>
    Array.from({ length: 300 }, (_, k) =>
      span("get", undefined, "web", from + 100 * k, from + 100 * k + 20, { trace: `t${from + k}` }),
    );
  const analysis = analyzeTrace(zipkin([...burst(0), ...burst(120_000)]));
  expect(analysis.warnings.join()).toContain("Nothing happens from 29.92 s to 120 s");
  expect(fitModel(analysis).model.caveats.join()).toContain("a long gap");
  expect(analyzeTrace(zipkin([...burst(0), ...burst(35_000)])).warnings).toEqual([]);
});

test("a trace may be any number of spans deep", () => {
  const chain = Array.from({ length: 20_000 }, (_, k) =>
    span(`s${k}`, k ? `s${k - 1}` : undefined, "a", k, 40_000 - k),
  );
  expectClose(ownTimes(analyzeTrace(zipkin(chain))), { a: 40_000 });
});

test("a file that was cut off gives its whole traces", () => {
  const text = jaeger([span("a", undefined, "web", 0, 10), span("b", undefined, "web", 20, 40, { trace: "t2" })]);
  const { completions, warnings } = analyzeTrace(text.slice(0, text.lastIndexOf('"processes"')));
  expect([completions, warnings]).toEqual([1, [expect.stringContaining("cut off")]]);
});

test.each([
  ['{"data":[],"total":0}', /no complete span/],
  ['[{"traceId":"1","id":"2","timestamp":"soon"}]', /no complete span.*lacks its id or times/],
  ['[{"traceId":"1","id":"2","binaryAnnotations":[]}]', /version 1 of Zipkin/],
  ['[\n{"traceId":"1",,}]', /Line 2: .*not valid JSON/],
  ['{"resourceSpans":[{"scope\n{"resourceSpans":[]}', /Line 1: the JSON breaks off/],
  ["[".repeat(100), /over 20 deep/],
  [zipkin([span("a", "b", "web", 0, 1), span("b", "a", "web", 0, 1)]), /form a loop/],
])("%j is refused with its cause", (log, message) => {
  expect(() => analyzeTrace(log)).toThrow(ModelError);
  expect(() => analyzeTrace(log)).toThrow(message);
});
