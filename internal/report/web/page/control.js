// The form that tunes the radio.

import { byId, write } from "./dom.js";

const form = byId("control"), names = ["freq", "gain", "ppm"];
// edited has the fields that the user has typed in, which the radio's settings leave alone.
const edited = new Set();

// The token comes in the address's fragment, which no browser sends to a server.
const token = new URLSearchParams(location.hash.slice(1)).get("token");
if (token) {
  form.token.value = token;
  history.replaceState(null, "", location.pathname);
}

function showTuning(tuning) {
  const texts = { freq: `${+(tuning.freq_hz / 1e6).toFixed(6)}M`, gain: `${tuning.gain_db ?? "auto"}`, ppm: `${tuning.ppm}` };
  for (const name of names) {
    if (!edited.has(name) && form[name].value !== texts[name]) form[name].value = texts[name];
  }
}

export function showControl(now) {
  form.hidden = !now.control || Boolean(now.summary);
  if (form.hidden) return;
  form.token.parentNode.hidden = !now.control.needs_token;
  showTuning(now.control);
}

function answer(text, grade) {
  write("answer", text);
  byId("answer").className = grade;
}

for (const name of names) form[name].oninput = () => edited.add(name);

form.onsubmit = async event => {
  event.preventDefault();
  if (!edited.size) return answer("Nothing has changed.", "");
  const headers = { "Content-Type": "application/json" };
  if (form.token.value) headers.Authorization = `Bearer ${form.token.value.trim()}`;
  const body = JSON.stringify(Object.fromEntries([...edited].map(name => [name, form[name].value])));
  try {
    const response = await fetch("control", { method: "POST", headers, body });
    if (!response.ok) return answer(await response.text(), "bad");
    edited.clear();
    showTuning(await response.json());
    answer("Tuned.", "good");
  } catch {
    answer("The request did not reach rxd.", "bad");
  }
};
