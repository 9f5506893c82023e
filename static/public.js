// The public page compares a PDF as soon as it is chosen, or dropped anywhere on the page.
const chooser = document.getElementById("file");
chooser.addEventListener("change", () => chooser.files.length && chooser.form.submit());

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  if (!event.dataTransfer.files.length) return;
  const one = new DataTransfer();
  one.items.add(event.dataTransfer.files[0]);
  chooser.files = one.files;
  chooser.form.submit();
});
