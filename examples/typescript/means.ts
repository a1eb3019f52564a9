// Usage: npm install && npm start -- [URL]. The types are generated from docs/openapi.json.
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const api = createClient<paths>({ baseUrl: process.argv[2] ?? "http://127.0.0.1:8000" });

const means = await api.POST("/v1/means", { body: { strategy: [1, 0.9, 0.2] } });
if (means.error) throw new Error(means.error.detail);
console.log("score", means.data.metrics.score?.toFixed(6));

const result = await api.POST("/v1/tournament", {
  body: {
    strategies: ["tit_for_tat", "always_defect", { kind: "memory_one", name: "mine", p: [1, 0, 0, 1] }],
    rounds: 200,
  },
});
if (result.error) throw new Error(result.error.detail);
for (const { rank, name, score } of result.data.players) console.log(rank, name, score.toFixed(3));
