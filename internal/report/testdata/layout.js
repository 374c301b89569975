// Replaces the page with a list of the texts that overlap, are cut off, or overflow their place.
const faults = [];
const slack = 2.5; // pixels: a line's box is taller than its letters
for (const svg of document.querySelectorAll("svg")) {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((t) => [t.textContent, t.getBoundingClientRect()]);
  texts.forEach(([text, a], i) => {
    if (Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom) > slack) {
      faults.push(`${text} is cut off`);
    }
    for (const [other, b] of texts.slice(i + 1)) {
      if (Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > slack) {
        faults.push(`${text} overlaps ${other}`);
      }
    }
  });
}
for (const box of document.querySelectorAll("main, section, td, th, dd, pre, figure, .tiles > div")) {
  if (box.scrollWidth > box.clientWidth + slack) {
    faults.push(`${box.tagName} overflows at ${box.textContent.slice(0, 40)}`);
  }
}
document.body.textContent = `faults: ${faults.join("; ")}.`;
