// A button prints one part of the page. The style sheet leaves out the other.
document.addEventListener("click", (event) => {
  const part = event.target.closest("button")?.dataset.print;
  if (part === undefined) return;
  document.body.dataset.only = part;
  window.print();
});
window.addEventListener("afterprint", () => delete document.body.dataset.only);
