// Reads a JSON list of flowcharts, and prints what Mermaid's parser found in each. NODE_PATH finds the packages.
const { readFileSync } = require("node:fs");
const { pathToFileURL } = require("node:url");
const { JSDOM } = require("jsdom");

async function main() {
  globalThis.window = new JSDOM("").window;
  globalThis.document = window.document;
  const { default: mermaid } = await import(pathToFileURL(require.resolve("mermaid")));
  const found = [];
  for (const text of JSON.parse(readFileSync(0, "utf8"))) {
    await mermaid.parse(text);
    const { db } = await mermaid.mermaidAPI.getDiagramFromText(text);
    const keys = [...db.getVertices().keys(), ...db.getSubGraphs().map((box) => box.id)];
    found.push({ keys: [...new Set(keys)].sort(), arrows: db.getEdges().length });
  }
  console.log(JSON.stringify(found));
}

main();
