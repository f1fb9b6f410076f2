#!/usr/bin/env bash
# Installs the last commit outside the checkout, from a tarball and from a git URL, and uses each as a newcomer would.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
demo=
trap '[ -z "$demo" ] || { kill "$demo"; wait "$demo"; } || true; rm -rf "$work"' EXIT
# As root, the embedded PostgreSQL runs as another user, who must be able to reach its programs.
chmod 755 "$work"
export XDG_STATE_HOME=$work/state npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false

use() {
  local from=$1 url=
  mkdir "$work/$from" && cd "$work/$from"
  echo '{"private": true, "type": "module"}' >package.json
  npm install --loglevel error "$2"
  local wardbeat=node_modules/.bin/wardbeat

  node --input-type=module >ecg.csv <<'JS'
import { Simulator } from "wardbeat";
const [lead] = new Simulator({ script: [{ kind: "sinus", seconds: 20, bpm: 60 }] }).next(20_000).channels;
console.log(`Sample rate: 250 Hz\n${lead.samples.join("\n")}`);
JS
  $wardbeat analyze ecg.csv | grep -E 'Heart rate +(59|60|61) bpm'
  sed -n '/^```js$/,/^```$/{/```/!p}' node_modules/wardbeat/docs/library.md >example.mjs
  node example.mjs ecg.csv | grep -E '^15 s: (5|6)[0-9] bpm'
  echo 'import { type Second, Analysis } from "wardbeat"; export const f = (a: Analysis): Promise<Second[]> => a.flush();' >typed.ts
  "$checkout/node_modules/.bin/tsc" --noEmit --strict --module nodenext --typeRoots "$checkout/node_modules/@types" --types node typed.ts

  $wardbeat demo --port 0 >demo.log &
  demo=$!
  for _ in $(seq 120); do
    url=$(grep -Eo -m1 'http://[0-9.:]+' demo.log) && break
    kill -0 "$demo" && sleep 1
  done
  node --input-type=module - "$url" <<'JS'
const get = async (path) => {
  const response = await fetch(new URL(path, process.argv[2]));
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.text();
};
await get("/healthz");
// An unknown address answers with the page, so look at what came.
if (!(await get("/service-worker.js")).includes("notificationclick")) throw new Error("No service worker");
JSON.parse(await get("/manifest.webmanifest"));
await get(/src="([^"]+\.js)"/.exec(await get("/"))[1]);
JS
  $wardbeat replay ecg.csv --speed 100
  kill "$demo" && wait "$demo"
  demo=
  echo "The package works when installed from $from."
}

git clone --quiet "$checkout" "$work/source"
ln -s "$checkout/node_modules" "$work/source/node_modules"
(cd "$work/source" && npm pack --loglevel error --pack-destination "$work")
use tarball "$work"/wardbeat-*.tgz
use git "git+file://$work/source"
