// Polls the receiver and fills in the page. Text from the air or from the user only ever
// goes into textContent.

import { drawAir, forgetSpectra, rememberSpectrum } from "./air.js";
import { drawChannels, drawTrends, exponent, fixed, lossOf } from "./link.js";
import { minus } from "./plot.js";

// In milliseconds: between polls, between tries while offline, the longest wait for an
// answer, and between updates of the tables, which nobody could read at the poll rate.
const pollEvery = 200, retryEvery = 1000, patience = 4000, tablesEvery = 1000;
const historyPoints = 240;

const byId = id => document.getElementById(id);
let now, history = [], chosen, paused = false, online = false, tablesDrawn = -Infinity;

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function holding(tag, className, ...children) {
  const parent = element(tag, "", className);
  parent.append(...children);
  return parent;
}

// write leaves unchanged text alone, which keeps a selection and spares a screen reader.
function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

const count = n => n.toLocaleString("en");
const percent = (share, decimals) => Number.isFinite(share) ? `${fixed(100 * share, decimals)} %` : "–";
const msps = hz => `${+(hz / 1e6).toPrecision(6)} Msps`;

function showVerdict({ grade, title, advice, stages = [], clipping = false }, snr) {
  byId("verdict").className = `card ${grade}`;
  write("title", title);
  write("advice", advice);
  write("aim", fixed(snr, 1));
  byId("aim").parentNode.classList.toggle("unknown", snr === undefined);
  byId("stages").replaceChildren(...stages.map(s => holding("li", s.grade, element("b", s.name), element("span", minus(s.value)))));
  byId("clipping").hidden = !clipping;
  document.title = `${title} · rxd`;
}

function showUsers() {
  const users = now.recent_users, body = byId("user-rows");
  byId("users").hidden = users.length < 2;
  document.body.classList.toggle("single", users.length < 2);
  // The buttons outlive the figures beside them, so that they keep the focus.
  if (body.rows.length !== users.length) {
    body.replaceChildren(...users.map((_, user) => {
      const button = element("button", user);
      button.style.setProperty("--colour", `var(--user${user % 8})`);
      button.onclick = () => {
        chosen = chosen === user ? undefined : user;
        redraw();
      };
      return holding("tr", "", holding("td", "text", button));
    }));
  }
  users.forEach((s, user) => {
    const row = body.rows[user];
    row.querySelector("button").setAttribute("aria-pressed", chosen === user);
    while (row.cells.length > 1) row.deleteCell(1);
    row.append(
      element("td", fixed(s.frames_ok / now.recent.seconds, 1)), element("td", fixed(lossOf(s), 1)),
      element("td", fixed(s.snr_db, 1)), element("td", fixed(s.evm_db, 1), "wide"), element("td", fixed(s.cfo_hz, 0)),
      element("td", fixed(s.clock_ppm, 1), "wide"), element("td", exponent(s.ber), "wide"), element("td", fixed(s.throughput_bps / 1e3, 1)));
  });
}

function showFrames() {
  byId("frames").replaceChildren(...now.frames.map(f => holding("tr", "",
    element("td", fixed(f.time, 3)), element("td", f.user, "user"), element("td", f.seq ?? "–"),
    element("td", f.ok ? "ok" : "failed", f.ok ? "text good" : "text bad"), element("td", f.length),
    element("td", `${f.mod} ${f.fec === "none" ? "uncoded" : f.fec}`, "text wide"),
    element("td", fixed(f.snr_db, 1)), element("td", fixed(f.evm_db, 1), "wide"), element("td", fixed(f.cfo_hz, 0), "wide"),
    element("td", f.payload, "text payload"))));
}

function showFacts() {
  const { recent, total } = now, fault = (name, n) => [name, count(n), n > 0];
  const source = now.verdict.stages[0];
  const facts = [
    ["Source", source.grade === "bad" ? "no samples" : source.value, source.grade !== "good"],
    ["Signal time", `${fixed(total.seconds, 0)} s`],
    ["Noise floor", `${fixed(recent.noise_dbfs, 1)} dBFS`],
    ["Load on one core", percent(recent.load, 1)],
    ["Sample buffer in use", percent(now.queue, 0)],
    ["Good frames", count(total.frames_ok)],
    ["Failed frames", count(total.frames - total.frames_ok)],
    ["Missed frames", count(total.frames_missed)],
    ...Object.entries(total.foreign ?? {}).map(([kind, n]) => [`${kind} bursts`, count(n)]),
    fault("Gaps", total.gaps), fault("Reconnects", now.reconnects),
    fault("Dropped samples", total.dropped_samples), fault("Dropped records", total.dropped_records),
    ...total.invalid_samples ? [fault("Invalid samples", total.invalid_samples)] : [],
  ];
  byId("facts").replaceChildren(...facts.flatMap(([name, value, amiss]) => [element("dt", name), element("dd", value, amiss ? "warn" : "")]));
}

function draw() {
  const users = chosen === undefined ? [...now.recent_users.keys()] : [chosen];
  write("profile", now.profile);
  write("source", now.source);
  write("tuning", (now.freq_hz ? `${+(now.freq_hz / 1e6).toFixed(6)} MHz, ` : "") + msps(now.source_rate_hz) +
    (now.source_rate_hz === now.rate_hz ? "" : ` to ${msps(now.rate_hz)}`));
  // The large SNR is for aiming, so it follows the newest point where that has one.
  const aimed = users.length === 1 ? history.at(-1)?.users[users[0]].snr_db ?? now.recent_users[users[0]].snr_db : now.recent.snr_db;
  if (online) showVerdict(now.verdict, now.verdict.stages[0].grade === "bad" ? undefined : aimed);
  drawAir(now);
  drawChannels(now, users);
  if (performance.now() - tablesDrawn < tablesEvery) return;
  tablesDrawn = performance.now();
  drawTrends(now, history, users);
  showUsers();
  showFrames();
  showFacts();
}

function redraw() {
  tablesDrawn = -Infinity;
  if (now) draw();
}

async function fetchState(from) {
  const response = await fetch(`state?from=${from}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(await response.text(), { cause: "refused" });
  return response.json();
}

async function poll() {
  let state;
  try {
    state = await fetchState(history.length ? history.at(-1).index + 1 : 0);
    if (now && state.now.run !== now.run) {
      state = await fetchState(0);
      history = [];
      chosen = undefined;
      forgetSpectra();
    }
  } catch (error) {
    const advice = error.cause === "refused" ? error.message : "rxd has stopped or cannot be reached. This page keeps trying.";
    showVerdict({ grade: "idle", title: "Not connected", advice });
  }
  online = Boolean(state);
  document.body.classList.toggle("offline", !online);
  if (!online || paused) return;
  now = state.now;
  history = [...history, ...state.history].slice(-historyPoints);
  rememberSpectrum(now);
  draw();
}

async function run() {
  try {
    if (!paused && !document.hidden) await poll();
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
