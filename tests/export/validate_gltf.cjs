// Prints Khronos's validator's report on each file, as one JSON list. NODE_PATH says where the validator is.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

const reports = process.argv.slice(2).map((file) => validateBytes(new Uint8Array(readFileSync(file))));
Promise.all(reports).then((all) => console.log(JSON.stringify(all.map((report) => report.issues))));
