// Undo and redo are the plan's, in a field too: a field's own would put back a value that the map does not have.
addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
  if (event.target.closest?.(".q-dialog, .search")) return;
  event.preventDefault();
  emitEvent(key === "y" || event.shiftKey ? "redo" : "undo");
});

// The panel that holds the key may not be drawn yet.
function showKey(key, tries = 40) {
  const cell = document.querySelector(`[data-key="${key}"]`);
  if (!cell) return tries && setTimeout(() => showKey(key, tries - 1), 50);
  cell.scrollIntoView({ block: "center" });
  cell.classList.add("sought");
  cell.querySelector("input:not([readonly])")?.focus();
}
