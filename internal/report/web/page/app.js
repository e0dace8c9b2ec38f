// Polls the receiver and fills in the page.

import { drawAir, forgetSpectra, nextRow, rememberSpectra } from "./air.js";
import { showControl } from "./control.js";
import { byId, element, holding, write } from "./dom.js";
import { drawChannels, drawTrends, fixed } from "./link.js";
import { minus } from "./plot.js";
import { figuresOf, forgetCells, recentOf, sendersOf } from "./senders.js";
import { showFacts, showFrames, showInterference, showSenders } from "./tables.js";

// In milliseconds: between polls, between tries while offline, the longest wait for an
// answer, and between updates of the tables, which nobody could read at the poll rate.
const pollEvery = 200, retryEvery = 1000, patience = 4000, tablesEvery = 1000;
const historyPoints = 240;

let now, history = [], chosen, paused = false, online = false, awaitingEnd = false, tablesDrawn = -Infinity;

const msps = hz => `${+(hz / 1e6).toPrecision(6)} Msps`;

function showVerdict({ grade, title, advice, stages = [], clipping = false }, snr) {
  byId("verdict").className = `card ${grade}`;
  write("title", title);
  write("advice", advice.replaceAll(/ -(?=\d)/g, " −"));
  write("aim", fixed(snr, 1));
  byId("aim").parentNode.classList.toggle("unknown", snr === undefined);
  byId("stages").replaceChildren(...stages.map(s => holding("li", s.grade, element("b", s.name), element("span", minus(s.value)))));
  byId("clipping").hidden = !clipping;
  document.title = `${title} · rxd`;
}

// aimingSNR is the large figure. It follows the newest point where that has one.
function aimingSNR(senders) {
  if (now.summary || now.verdict.stages[0].grade === "bad") return undefined;
  if (senders.length !== 1) return now.recent.snr_db;
  return (history.length ? figuresOf(now, history.at(-1), senders[0]).snr_db : undefined) ?? recentOf(now, senders[0]).snr_db;
}

function choose(sender) {
  chosen = chosen === sender ? undefined : sender;
  redraw();
}

function draw() {
  const all = sendersOf(now), senders = all.includes(chosen) ? [chosen] : all;
  const detailed = now.cellular ? senders.slice(0, 1) : senders; // cells share their subbands
  document.body.classList.toggle("cellular", now.cellular);
  write("profile", now.profile);
  write("source", now.source);
  write("tuning", (now.freq_hz ? `${+(now.freq_hz / 1e6).toFixed(6)} MHz, ` : "") + msps(now.source_rate_hz) +
    (now.source_rate_hz === now.rate_hz ? "" : ` to ${msps(now.rate_hz)}`));
  if (now.summary) showVerdict({ grade: "idle", title: "The run has ended", advice: "The plots show its last moments." });
  else if (online) showVerdict(now.verdict, aimingSNR(detailed));
  byId("summary").hidden = !now.summary;
  write("summary", now.summary ?? "");
  showControl(now);
  drawAir(now);
  drawChannels(now, detailed);
  if (performance.now() - tablesDrawn < tablesEvery) return;
  tablesDrawn = performance.now();
  drawTrends(now, history, senders);
  showSenders(now, chosen, choose);
  showInterference(now);
  showFrames(now);
  showFacts(now);
}

function redraw() {
  tablesDrawn = -Infinity;
  if (now) draw();
}

// accept takes in a state, whose history and waterfall may overlap what the page has.
function accept(state) {
  if (now?.summary && state.now.run === now.run) return;
  if (state.now.run !== now?.run) {
    history = [];
    chosen = undefined;
    forgetCells();
  }
  if (state.now.run !== now?.run || state.now.freq_hz !== now.freq_hz) forgetSpectra();
  now = state.now;
  history = [...history, ...state.history.filter(p => p.index > (history.at(-1)?.index ?? -1))].slice(-historyPoints);
  rememberSpectra(now, state.waterfall);
  if (now.summary) {
    document.body.classList.remove("offline");
    redraw();
  } else {
    draw();
  }
}

async function fetchState(from, row) {
  const response = await fetch(`state?from=${from}&row=${row}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(await response.text(), { cause: "refused" });
  return response.json();
}

// awaitEnd keeps a request open for the last state, which comes even to a page that is
// hidden or paused, and so does not poll.
async function awaitEnd() {
  awaitingEnd = true;
  try {
    let response;
    do response = await fetch("end"); while (response.status === 204);
    if (response.ok) accept(await response.json());
  } catch {
    // The next poll tells that rxd has gone.
  }
  awaitingEnd = false;
}

async function poll() {
  let state;
  try {
    state = await fetchState(history.length ? history.at(-1).index + 1 : 0, nextRow());
    if (now && state.now.run !== now.run) state = await fetchState(0, 0);
  } catch (error) {
    state = undefined;
    const advice = error.cause === "refused" ? error.message : "rxd has stopped or cannot be reached. This page keeps trying.";
    if (!now?.summary) showVerdict({ grade: "idle", title: "Not connected", advice });
  }
  online = Boolean(state);
  document.body.classList.toggle("offline", !online && !now?.summary);
  if (online && !awaitingEnd && !state.now.summary) awaitEnd();
  if (online && !paused) accept(state);
}

async function run() {
  try {
    if (!now || !paused && !document.hidden) await poll();
  } finally {
    setTimeout(run, online ? pollEvery : retryEvery);
  }
}

byId("pause").onclick = () => {
  paused = !paused;
  byId("pause").setAttribute("aria-pressed", paused);
  write("pause", paused ? "Resume" : "Pause");
  redraw();
};
addEventListener("resize", redraw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
run();
