// Each figure holds one picture with the clean, degraded and restored image side by side, over a strip of captions.
function setUp(figure) {
  const [sheet, canvas, left, split, zoom] = ["img", "canvas", "select", ".split", ".zoom"].map((s) => figure.querySelector(s));
  const width = sheet.naturalWidth / 3, height = sheet.naturalHeight - Number(figure.dataset.strip);
  const centre = { x: width / 2, y: height / 2 }, context = canvas.getContext("2d");
  canvas.width = 768;
  canvas.height = Math.min(1536, Math.max(1, Math.round(768 * height / width)));

  function draw() {
    const w = width / zoom.value, h = height / zoom.value, share = split.value / 100;
    centre.x = Math.min(Math.max(centre.x, w / 2), width - w / 2);
    centre.y = Math.min(Math.max(centre.y, h / 2), height - h / 2);
    const show = (part, fraction) => context.drawImage(sheet, part * width + centre.x - w / 2, centre.y - h / 2,
      w * fraction, h, 0, 0, canvas.width * fraction, canvas.height);
    context.imageSmoothingEnabled = false;
    show(2, 1);
    if (share > 0) show(Number(left.value), share);
    context.fillStyle = "#e69f00";
    context.fillRect(canvas.width * share - 2, 0, 4, canvas.height);
  }

  figure.addEventListener("input", draw);
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    centre.x -= event.movementX * width / zoom.value / canvas.clientWidth;
    centre.y -= event.movementY * height / zoom.value / canvas.clientHeight;
    draw();
  });
  draw();
}
addEventListener("load", () => document.querySelectorAll(".compare").forEach(setUp));
