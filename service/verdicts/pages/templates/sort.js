// Sorts the table by the column whose heading is clicked. What is undefined goes last.
const table = document.getElementById("everyone");
const headings = [...table.tHead.rows[1].cells];
headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const numeric = heading.classList.contains("value"), before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : column === 0 || !numeric;
  const key = (row) => (numeric ? row.cells[column].dataset.value : row.cells[column].textContent);
  const compare = (a, b) => (numeric ? a - b : a.localeCompare(b, undefined, { numeric: true }));
  const rows = [...table.tBodies[0].rows].sort((a, b) =>
    (key(a) === "") - (key(b) === "") || (ascending ? 1 : -1) * compare(key(a), key(b)));
  table.tBodies[0].append(...rows);
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}));
