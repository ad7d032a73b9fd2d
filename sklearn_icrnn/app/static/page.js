// The browser's part of the page. A control with data-send tells the server its data-key and its value.
"use strict";

const picker = document.querySelector("input[type=file]");
const send = (name, key, value) => Shiny.setInputValue(name, { key, value }, { priority: "event" });
const tell = (control, value) => send(control.dataset.send, control.dataset.key, value);
const isTyped = (control) => control.matches("textarea, input[type=text], input[type=range]");
let hasWork = false;

// Controls

document.addEventListener("click", ({ target, detail }) => {
  const control = target.closest("button, .point");
  // The second half of a double click on the fit's button would land on Cancel.
  if (!control || (detail > 1 && control.dataset.focus)) return;
  const { dataset } = control;
  if ("choose" in dataset) {
    picker.accept = dataset.choose;
    picker.click();
  } else if (dataset.copy) {
    navigator.clipboard.writeText(document.getElementById(dataset.copy).textContent);
    control.textContent = "Copied";
    setTimeout(() => (control.textContent = "Copy"), 1500);
  } else if (dataset.send === "fit") {
    // Files that are still on their way go first.
    uploading.then(() => tell(control, null));
  } else if (dataset.send) {
    if (dataset.send === "quit" && hasWork && !confirm("Stop the program? What was not downloaded is lost.")) return;
    tell(control, null);
    if ("top" in dataset) scrollTo(0, 0);
  }
});

document.addEventListener("input", ({ target, inputType }) => {
  if (!target.dataset.send || !isTyped(target)) return;
  for (const twin of target.closest(".dial")?.querySelectorAll("input") ?? []) {
    if (twin !== target) twin.value = target.value;
  }
  if (target.dataset.when !== "done" || inputType === "insertFromPaste") {
    target.told = target.value;
    tell(target, target.value);
  }
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.send || (isTyped(target) && target.told === target.value)) return;
  target.told = target.value;
  tell(target, target.type === "checkbox" ? target.checked : target.value);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    if (event.target.dataset.when && event.target.value !== event.target.defaultValue) {
      event.target.dispatchEvent(new Event("change", { bubbles: true }));
    }
    event.preventDefault();
    document.querySelector("[data-send=fit]")?.click();
    return;
  }
  const point = event.target.closest(".point");
  if (!point) return;
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  const points = [...point.ownerSVGElement.querySelectorAll(".point")];
  if (step) points.at((points.indexOf(point) + step) % points.length).focus();
  else if (event.key === " " || event.key === "Enter") tell(point, null);
  else return;
  event.preventDefault();
});

// When the server draws a part anew, the focus, the text being typed and the open folds stay as they were.

const identity = ({ dataset, type, value }) =>
  dataset.focus ?? JSON.stringify([dataset.send, dataset.key, type, type === "radio" && value]);

$(document).on("shiny:value", ({ target: part, name }) => {
  const active = part.contains(document.activeElement) ? document.activeElement : null;
  const title = (fold) => fold.querySelector("summary").textContent;
  const open = [...part.querySelectorAll("details[open]")].map(title);
  const restore = () => {
    for (const fold of part.querySelectorAll("details")) fold.open ||= open.includes(title(fold));
    if (name === "failure" && part.querySelector(".problem")) scrollTo(0, 0);
    if (name === "results") arrive(part);
    if (name === "runs") hasWork ||= part.hasChildNodes();
    if (!active?.dataset.send || document.activeElement !== document.body) return;
    const again = [...part.querySelectorAll("[data-send]")].find((each) => identity(each) === identity(active));
    again?.focus({ preventScroll: true });
    if (again?.matches("textarea, input[type=text]") && active.value !== active.defaultValue) {
      again.value = active.value;
      again.setSelectionRange(active.selectionStart, active.selectionEnd);
    }
  };
  part.watcher?.disconnect();
  part.watcher = new MutationObserver(() => (part.watcher.disconnect(), restore()));
  part.watcher.observe(part, { childList: true });
});

function arrive(part) {
  scrollTo(0, 0);
  part.querySelector("[data-arrive]")?.focus({ preventScroll: true });
}

$(document).on("shown.bs.tab", () => {
  scrollTo(0, 0);
  // A step that the server opened takes the focus; one that the user chose leaves it on the tabs.
  if (!document.activeElement.matches(".nav-link")) {
    document.querySelector(".tab-pane.active :is([data-arrive], [data-key=reactions])")?.focus({ preventScroll: true });
  }
});

// Files travel over the websocket, in both directions, so the server needs no path for them.

let uploading = Promise.resolve();

const inBase64 = (file) =>
  new Promise((resolve) => {
    const reader = new FileReader();
    // A folder cannot be read, and arrives as an empty file.
    reader.onloadend = () => resolve(reader.result?.split(",").slice(1).pop() ?? "");
    reader.readAsDataURL(file);
  });

function upload(list) {
  const files = [...list];
  const fits = files.reduce((sum, file) => sum + file.size, 0) <= Number(picker.dataset.limit);
  const packed = async (file) => ({ name: file.name, size: file.size, content: fits ? await inBase64(file) : "" });
  if (!files.length) return;
  // What is said of a table stands in the first step. A saved fit opens at its results.
  if (!fits || files.length > 1 || !/\.json$/i.test(files[0].name)) $(".nav-link[data-value=Data]").tab("show");
  uploading = Promise.all(files.map(packed)).then((all) => send("files", "", all));
}

picker.addEventListener("change", () => {
  upload(picker.files);
  picker.value = "";
});

for (const kind of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", kind === "dragover");
    if (kind === "drop") upload(event.dataTransfer.files);
  });
}

Shiny.addCustomMessageHandler("download", ({ name, content }) => {
  const link = document.createElement("a");
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
});

// The work lives as long as the tab.

addEventListener("beforeunload", (event) => hasWork && event.preventDefault());

$(document).on("shiny:disconnected", () => {
  hasWork = false;
  document.getElementById("stopped").hidden = false;
});
