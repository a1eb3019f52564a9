// Sorts and searches the table of all players.
const table = document.getElementById("everyone");
const headings = [...table.tHead.rows[1].cells];

// A click on a heading sorts by its column. What is undefined goes last.
headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const numeric = heading.classList.contains("value"), before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : heading.classList.contains("rank") || !numeric;
  const key = (row) => (numeric ? row.cells[column].dataset.value : row.cells[column].textContent);
  const compare = (a, b) => (numeric ? a - b : a.localeCompare(b, undefined, { numeric: true }));
  const rows = [...table.tBodies[0].rows].sort((a, b) =>
    (key(a) === "") - (key(b) === "") || (ascending ? 1 : -1) * compare(key(a), key(b)));
  table.tBodies[0].append(...rows);
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  table.parentElement.scrollTop = 0;
}));

// The search ignores case, and takes a space and an underscore to be the same.
const plain = (text) => text.toLowerCase().replaceAll("_", " ").trim();
document.getElementById("search").addEventListener("input", (event) => {
  const wanted = plain(event.target.value), rows = [...table.tBodies[0].rows];
  for (const row of rows) row.hidden = !plain(row.querySelector(".name").textContent).includes(wanted);
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("found").textContent = wanted && `Showing ${shown} of ${rows.length} rows.`;
  table.parentElement.scrollTop = 0;
});
