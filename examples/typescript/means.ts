// Usage: npm install && npm start -- [URL]. The types are generated from docs/openapi-typed.json.
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

const api = createClient<paths>({ baseUrl: process.argv[2] ?? "http://127.0.0.1:8000" });

const means = await api.POST("/v1/means", {
  body: { strategy: { kind: "reactive", p_c: 0.9, p_d: 0.2 } },
});
if (means.error) throw new Error(means.error.detail);
console.log("score", means.data.metrics.score?.toFixed(6));

const mine: components["schemas"]["Strategy"] = { kind: "memory_one", name: "mine", p: [1, 0, 0, 1] };
const result = await api.POST("/v1/tournament", {
  body: { strategies: [mine], classics: true, rounds: 200 },
});
if (result.error) throw new Error(result.error.detail);
for (const { rank, name, score } of result.data.players) console.log(rank, name, score.toFixed(3));

const report = await api.POST("/v1/report", {
  body: { strategies: [mine], rounds: 200, format: "json" },
});
if (report.error) throw new Error(report.error.detail);
console.log(report.data.players[0].summary.join("\n"));
