// A sender is a user of the link or an LTE cell. It is known by its number.

const colours = 8;
// Cells take the colours in the order in which they are found.
let cellOrder = new Map();

export function forgetCells() {
  cellOrder = new Map();
}

// sendersOf lists those that can be shown now; of cells, the strongest is the first.
export const sendersOf = now => now.cellular ? (now.recent.cells ?? []).map(c => c.cell_id) : [...now.recent_users.keys()];

// figuresOf returns a sender's share of a point of the history.
export const figuresOf = (now, point, sender) => (now.cellular ? point.cells?.find(c => c.cell_id === sender) : point.users[sender]) ?? {};

export const recentOf = (now, sender) => figuresOf(now, { cells: now.recent.cells, users: now.recent_users }, sender);

// colourOf names a sender's colour in the style sheet.
export function colourOf(now, sender) {
  if (now.cellular && !cellOrder.has(sender)) cellOrder.set(sender, cellOrder.size);
  return `user${(now.cellular ? cellOrder.get(sender) : sender) % colours}`;
}
