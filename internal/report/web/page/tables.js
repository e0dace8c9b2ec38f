// The tables: users or cells, interferers, the latest frames and the receiver's facts.

import { byId, element, holding, write } from "./dom.js";
import { exponent, fixed, lossOf } from "./link.js";
import { colourOf, recentOf, sendersOf } from "./senders.js";

const count = n => n.toLocaleString("en");
const percent = (share, decimals) => Number.isFinite(share) ? `${fixed(100 * share, decimals)} %` : "–";
const figure = (v, decimals, className) => element("td", fixed(v, decimals), className);

const userCells = (s, seconds) => [
  figure(s.frames_ok / seconds, 1), figure(lossOf(s), 1), figure(s.snr_db, 1), figure(s.ebn0_db, 1, "wide"), figure(s.evm_db, 1, "wide"),
  figure(s.cfo_hz, 0), figure(s.clock_ppm, 1, "wide"), element("td", exponent(s.ber), "wide"), figure(s.throughput_bps / 1e3, 1),
];

const cellCells = (c, seconds) => [
  element("td", c.duplex.toUpperCase(), "text"), element("td", c.prefix, "text wide"), element("td", c.ports), element("td", c.resource_blocks),
  figure(c.frames_ok / seconds, 1, "wide"), figure(c.snr_db, 1), figure(c.evm_db, 1, "wide"), figure(c.cfo_hz, 0), figure(c.clock_ppm, 1, "wide"),
];

// showSenders lists the users or the cells, each with a button that calls choose.
export function showSenders(now, chosen, choose) {
  const senders = sendersOf(now).sort((a, b) => a - b), body = byId(now.cellular ? "cell-rows" : "user-rows");
  byId("users").hidden = now.cellular || senders.length < 2;
  byId("cells").hidden = !now.cellular || !senders.length;
  document.body.classList.toggle("single", !now.cellular && senders.length < 2);
  // The buttons outlive the figures beside them, so that they keep the focus.
  if (body.dataset.senders !== senders.join()) {
    body.dataset.senders = senders.join();
    body.replaceChildren(...senders.map(sender => {
      const button = element("button", sender);
      button.onclick = () => choose(sender);
      return holding("tr", "", holding("td", "text", button));
    }));
  }
  senders.forEach((sender, i) => {
    const row = body.rows[i], button = row.querySelector("button");
    button.style.setProperty("--colour", `var(--${colourOf(now, sender)})`);
    button.setAttribute("aria-pressed", chosen === sender);
    while (row.cells.length > 1) row.deleteCell(1);
    row.append(...(now.cellular ? cellCells : userCells)(recentOf(now, sender), now.recent.seconds));
  });
}

export function showInterference({ impulses, recent: { interferers = [], blanked } }) {
  byId("interference").hidden = !interferers.length && !impulses;
  byId("interferers").closest("table").hidden = !interferers.length;
  write("impulses", impulses ? `impulses hit ${+(100 * blanked).toPrecision(2)} % of the samples` : "");
  byId("interferers").replaceChildren(...interferers.map(i => holding("tr", "",
    figure(i.freq_hz / 1e6, 3), figure(i.offset_hz / 1e3, 0, "wide"), figure(i.width_hz / 1e3, 0), figure(i.power_dbfs, 1), figure(100 * i.duty, 1))));
}

export function showFrames(now) {
  write("sender", now.cellular ? "Cell" : "User");
  write("number", now.cellular ? "SFN" : "Seq");
  byId("frames").replaceChildren(...now.frames.map(f => holding("tr", "",
    figure(f.time, 3), element("td", f.sender, "user"), element("td", f.seq ?? "–"),
    element("td", f.ok ? "ok" : "failed", f.ok ? "text good" : "text bad"), element("td", f.length),
    element("td", `${f.mod} ${f.fec === "none" ? "uncoded" : f.fec}`, "text wide"),
    figure(f.snr_db, 1), figure(f.ebn0_db, 1, "wide link"), figure(f.evm_db, 1, "wide"), figure(f.cfo_hz, 0, "wide"),
    element("td", f.payload, "text payload"))));
}

export function showFacts(now) {
  const { recent, total } = now, fault = (name, n) => [name, count(n), n > 0];
  const source = now.verdict.stages[0];
  const facts = [
    now.summary ? ["Source", "ended"] : ["Source", source.grade === "bad" ? "no samples" : source.value, source.grade !== "good"],
    ["Signal time", `${fixed(total.seconds, 0)} s`],
    now.cellular ? ["Crystal error", `${fixed(recent.crystal_ppm, 2)} ppm`] : ["Noise floor", `${fixed(recent.noise_dbfs, 1)} dBFS`],
    ["Load on one core", percent(recent.load, 1)],
    ["Sample buffer in use", percent(now.queue, 0)],
    ["Good frames", count(total.frames_ok)],
    ["Failed frames", count(total.frames - total.frames_ok)],
    ...now.cellular ? [] : [["Missed frames", count(total.frames_missed)]],
    ...Object.entries(total.foreign ?? {}).map(([kind, n]) => [`${kind} bursts`, count(n)]),
    fault("Gaps", total.gaps), fault("Reconnects", now.reconnects),
    fault("Dropped samples", total.dropped_samples), fault("Dropped records", total.dropped_records),
    ...total.invalid_samples ? [fault("Invalid samples", total.invalid_samples)] : [],
  ];
  byId("facts").replaceChildren(...facts.flatMap(([name, value, amiss]) => [element("dt", name), element("dd", value, amiss ? "warn" : "")]));
}
